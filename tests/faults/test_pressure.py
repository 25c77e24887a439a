"""The embedded engine when the disk is full, the indexer is behind, or rows are very large."""

import contextlib
import os
import sqlite3
import subprocess

import pytest
from filelock import FileLock

from catalog_service import create_app
from tests.faults.ledger import Ledger
from tests.support import ROOT_EMAIL, ROOT_PASSWORD, eventually, ok, only_embedded, refused

pytestmark = only_embedded


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    try:
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", disk], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("filling a disk needs the right to mount a small tmpfs")
    yield disk
    subprocess.run(["umount", disk], check=True)


def fill(path):
    with contextlib.suppress(OSError), path.open("ab", buffering=0) as ballast:
        while True:
            ballast.write(bytes(1 << 16))


def test_a_full_disk_refuses_writes_serves_reads_and_recovers(small_disk, start_server):
    server = start_server(CATALOG_STORE=f"{small_disk}/store", CATALOG_QUERY_TIMEOUT="2")
    api = server.new_database()
    ledger, ballast = Ledger(api, refusals=(429, 503)).load(1000), small_disk / "ballast"
    large = [{"item_id": f"large{number}", "title": "x" * 1_000_000} for number in range(12)]

    with ledger.writing():
        for _ in range(2):
            before = ledger.counts["refused"]
            eventually(lambda before=before: fill(ballast) or ledger.counts["refused"] > before + 8, timeout=90)
            response = api.put(api.bulk, {"items": large})
            assert "disk is full" in refused(response, 503)["message"]
            assert response.headers["Retry-After"]
            assert api.read("0000-1")["made"] == 1
            assert len(ok(api.page(amt=5))["items"]) == 5
            ballast.unlink()
            ledger.wait_for("read back")

    ledger.compare(whole_batches=True)
    refused(api.get(api.path("large0")), 404)
    print(dict(ledger.counts))


def test_writers_are_held_back_while_the_index_is_far_behind(start_server):
    server = start_server(CATALOG_QUERY_TIMEOUT="1")
    api = server.new_database().define(stock="int32")
    api.write([{"item_id": "first", "stock": 1}])
    eventually(lambda: api.page("stock:eq:1").ok)
    server.stop()

    def write(batch):
        rows = [{"item_id": f"{batch}-{number}", "stock": 2} for number in range(8000)]
        return api.put(api.bulk, {"items": rows, "wait_for_completion": False})

    with FileLock(os.path.join(server.settings["CATALOG_STORE"], "indexer.lock")):  # as an indexer that hangs would
        server.start()
        assert [write(batch).status_code for batch in range(4)] == [202] * 4
        assert refused(response := write(4), 429) and response.headers["Retry-After"]
        refused(api.get(api.path("4-0")), 404)
        assert api.read("3-0")["stock"] == 2
        assert api.ids("stock:gt:0") == ["first"]

    eventually(lambda: write(4).status_code == 202)
    eventually(lambda: api.post("items-search/", {"filters": ["stock:eq:2"]}).json().get("total") == 40_000, timeout=90)


def test_rows_that_together_pass_sqlites_largest_value_are_read_and_indexed(store_settings, monkeypatch):
    def connect(*arguments, connect=sqlite3.connect, **options):
        connection = connect(*arguments, **options)
        connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 100_000)  # instead of 1 GB
        return connection

    monkeypatch.setattr(sqlite3, "connect", connect)
    app = create_app(store_settings())
    with contextlib.closing(app.extensions["catalog"]):
        client = app.test_client()
        login = client.post("/login/root/", json={"email": ROOT_EMAIL, "password": ROOT_PASSWORD})
        client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {login.json['token']}"
        client.post("/items-properties/", json={"property_name": "body", "value_type": "text"})
        items = [{"item_id": str(number), "body": "oak " * 10_000} for number in range(5)]
        assert client.put("/items-bulk/properties/", json={"items": items}).status_code == 200
        assert client.get("/items-bulk/properties/?filters=body:ftsearch:oak").json["items"] == items
