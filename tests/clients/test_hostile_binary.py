import pickle
import zlib

import pytest

from tests.support import refused

BINARY = {"Content-Type": "application/xminds-pkl", "Content-Encoding": "gzip"}
GOOD = pickle.dumps({"items": [{"item_id": "a"}]}, 4)


def holding_itself():
    items = []
    items.append(items)
    return items


def doubled(times):
    value = [0]
    for _ in range(times):
        value = [value, value]
    return value


BODIES = {
    "truncated pickle": zlib.compress(GOOD[:-5]),
    "truncated stream": zlib.compress(GOOD)[:-5],
    "not compressed": GOOD,
    "not a pickle": zlib.compress(b'{"items": []}'),
    "not an object": zlib.compress(pickle.dumps([1], 4)),
    "self-referring": zlib.compress(pickle.dumps({"items": holding_itself()}, 4)),
    "a billion shared lists": zlib.compress(pickle.dumps({"items": doubled(30)}, 4)),
    "deeply nested": zlib.compress(b"\x80\x04" + b"]" * 50_000 + b"a" * 49_999 + b"."),
    "a length of an exabyte": zlib.compress(b"\x80\x04\x8e" + (2**60).to_bytes(8, "little") + b"."),
    "a lone surrogate": zlib.compress(pickle.dumps({"items": [{"item_id": "\ud800"}]}, 4)),
    "a set": zlib.compress(pickle.dumps({"items": {1}}, 4)),
}


@pytest.fixture(scope="module")
def shop(new_database):
    return new_database()


@pytest.mark.parametrize("name", BODIES)
def test_a_hostile_body_is_refused_and_writes_nothing(shop, name):
    refused(shop.put(shop.bulk, data=BODIES[name], headers=BINARY))
    assert shop.ids() == []


def test_a_pickle_that_calls_a_function_runs_nothing(shop, tmp_path):
    class Call:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    body = zlib.compress(pickle.dumps({"email": Call()}, 4))
    assert "open" in refused(shop.post("login/root/", data=body, headers=BINARY))["message"]
    assert not (tmp_path / "ran").exists()


def test_a_small_stream_that_expands_past_the_limit_is_refused(shop):
    body = zlib.compress(bytes(65 << 20), 1)
    assert "64 MB" in refused(shop.put(shop.bulk, data=body, headers=BINARY), 413)["message"]


@pytest.mark.parametrize("value", [b"raw", float("nan"), {1: 2}, 10**5000], ids=["bytes", "nan", "key", "huge"])
def test_what_json_cannot_hold_is_refused_as_metadata(shop, value):
    body = zlib.compress(pickle.dumps({"metadata": {"value": value}}, 4))
    refused(shop.patch("databases/current/", data=body, headers=BINARY))
