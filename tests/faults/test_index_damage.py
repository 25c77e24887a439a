"""The embedded engine's index is derived from SQLite, and is rebuilt whatever happens to it."""

import json
import shutil

import pytest

from tests.faults.insides import insides
from tests.faults.ledger import Ledger
from tests.support import eventually, ok, only_embedded

pytestmark = only_embedded


def segment_files(inside, suffix):
    generation = inside.folder / inside.serving()
    segments = json.loads((generation / "meta.json").read_bytes())["segments"]
    return [generation / f"{segment['segment_id'].replace('-', '')}.{suffix}" for segment in segments]


def zero_the_columns(inside):
    """The files still open, so only their checksums tell."""
    for path in segment_files(inside, "fast"):
        with path.open("r+b") as file:
            file.seek(path.stat().st_size // 8)
            file.write(bytes(path.stat().st_size // 2))


DAMAGES = {
    "deleted": lambda inside: shutil.rmtree(inside.store / "index"),
    "a file deleted": lambda inside: segment_files(inside, "term")[0].unlink(),
    "a file emptied": lambda inside: segment_files(inside, "idx")[0].write_bytes(b""),
    "columns zeroed": zero_the_columns,
    "listing garbled": lambda inside: (inside.folder / inside.serving() / "meta.json").write_bytes(b"\xff{"),
    "state garbled": lambda inside: (inside.folder / "state").write_bytes(b"\xff{"),
}


@pytest.fixture
def damageable(start_server):
    """A server, and a loaded database for each kind of damage but the first, which would hide the others."""
    server, databases = start_server(), []
    for _ in range(len(DAMAGES) - 1):
        api = server.new_database()
        ledger = Ledger(api).load(600)
        ledger.compare(whole_batches=True)
        databases.append((ledger, insides(server, api)))
    return server, databases


def damage_each(databases):
    before = [inside.serving() for _, inside in databases]
    for damage, (_, inside) in zip(list(DAMAGES.values())[1:], databases, strict=True):
        damage(inside)
    return before


def test_an_index_damaged_while_stopped_never_answers(damageable):
    server, databases = damageable
    server.stop()
    before = damage_each(databases)
    server.start()

    for (ledger, inside), generation in zip(databases, before, strict=True):
        assert len(ledger.apis[0].ids("made:eq:1")) == 600
        assert inside.serving() != generation

    server.stop()
    DAMAGES["deleted"](databases[0][1])
    server.start()
    assert [len(ledger.apis[0].ids("made:eq:1")) for ledger, _ in databases] == [600] * len(databases)


def test_an_index_damaged_while_running_is_rebuilt_unasked(damageable):
    _, databases = damageable
    for (ledger, inside), generation in zip(databases, damage_each(databases), strict=True):
        eventually(lambda inside=inside, generation=generation: inside.serving() not in (generation, None))
        ledger.compare(whole_batches=True)


def test_deleting_the_index_under_writes_fails_no_request(start_server):
    server = start_server(CATALOG_QUERY_TIMEOUT="60")
    api = server.new_database()
    ledger, inside = Ledger(api).load(2000), insides(server, api)

    with ledger.writing():
        for _ in range(3):
            generation = eventually(inside.serving)
            shutil.rmtree(inside.store / "index", ignore_errors=True)
            eventually(lambda generation=generation: inside.serving() not in (generation, None))
            ledger.wait_for("read back", more=3)

    ledger.compare(whole_batches=True)
    assert ledger.failures == {}


def test_properties_beyond_the_spare_slots_can_be_filtered_on_at_once(start_server):
    server = start_server(CATALOG_QUERY_TIMEOUT="60")
    api = server.new_database()
    ledger, inside = Ledger(api).load(2000), insides(server, api)
    first = eventually(inside.serving)

    with ledger.writing():
        for group, size in enumerate((3, 20, 1, 1, 1, 30)):
            names = [f"p{group}_{number}" for number in range(size)]
            api.define(dict.fromkeys(names, "unicode16"))
            api.write([{"item_id": f"new{group}", **dict.fromkeys(names, "red sofa")}])
            found = api.page(f"{names[-1]}:eq:red sofa", f"{names[0]}:ftsearch:sofa", properties="item_id")
            assert ok(found)["items"] == [{"item_id": f"new{group}"}]

    ledger.compare(whole_batches=True)
    assert ledger.failures == {}
    assert inside.serving() != first
