"""The embedded engine opens a busy index anew, to free what Tantivy keeps for each commit."""

import threading
from collections import Counter

from catalog_service import create_app
from catalog_service.stores.embedded import reader, upkeep
from catalog_service.stores.embedded.folder import IndexFolder
from tests.support import only_embedded
from tests.support.in_process import new_database

pytestmark = only_embedded


def test_the_reader_and_the_writer_reopen_and_miss_no_change(store_settings, monkeypatch, request):
    openings, open_index = Counter(), IndexFolder.open

    def counted(folder, state, create=False):
        openings[threading.current_thread().name == "indexer", state.generation] += 1
        return open_index(folder, state, create)

    monkeypatch.setattr(IndexFolder, "open", counted)
    for module in (reader, upkeep):
        monkeypatch.setattr(module, "COMMITS_AN_OPENING", 3)
    app = create_app(store_settings())
    request.addfinalizer(app.extensions["catalog"].close)
    send = new_database(app, "shop", item_id_type="uint32")
    send("POST", "items-properties/", {"property_name": "round", "value_type": "int32"}, status=201)

    for round in range(1, 25):  # each replaces the last one's new item, and adds one
        rows = [{"item_id": id, "round": round} for id in (round, round + 1)]
        send("PUT", "items-bulk/properties/", {"items": rows})
        assert send("POST", "items-search/", {"filters": [f"round:eq:{round}"]})["items"] == rows
        assert send("POST", "items-search/", {"filters": ["round:gt:0"]})["total"] == round + 1

    assert len(openings) == 2, "the index was rebuilt"
    assert min(openings.values()) >= 4
