"""Clients that make numbered writes and record how each ended, and the comparison of a store with that record."""

import contextlib
import itertools
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import requests

from tests.support import eventually, ok

TYPES = {"made": "uint32", "changed": "uint32", "title": "text"}
BATCH = 8


@dataclass
class Batch:
    """Rows that are always written together: made once, and then at most changed once and deleted once."""

    number: int
    size: int = BATCH
    possible: list = field(default_factory=lambda: [None])
    """The values that its rows may have now. None is absence."""

    @property
    def ids(self):
        return [f"{row:04}-{self.number}" for row in range(self.size)]


class Ledger:
    def __init__(self, *apis, pause=0.02, refusals=(429,)):
        """`refusals` are the statuses that promise that nothing was written."""
        self.apis, self.pause, self._refusals = apis, pause, refusals
        self.counts, self._batches, self._numbers = Counter(), [], itertools.count(1)
        self._lock, self._clients, self._others = threading.Lock(), [], []
        apis[0].define(TYPES)

    def load(self, size):
        """One large batch, so that a rebuild takes a while."""
        batch = Batch(next(self._numbers), size)
        batch.possible = [{"made": batch.number, "title": "oak lamp " * 20}]
        self.apis[0].write({"item_id": id, **batch.possible[0]} for id in batch.ids)
        self._batches.append(batch)
        return self

    def begin_large_write(self, size):
        """Returns its first id. A catalog that stores such a batch in parts shows that id before the last part."""
        self._batches.append(batch := Batch(next(self._numbers), size))
        values = {"made": batch.number, "title": "oak lamp " * 20}
        self._others.append(self._pool.submit(self._write, self.apis[0], batch, "PUT", values, values, True))
        return batch.ids[0]

    @contextlib.contextmanager
    def writing(self, clients=4):
        stop = threading.Event()
        with ThreadPoolExecutor(clients + 1) as self._pool:
            self._clients = [self._pool.submit(self._client, random.Random(seed), stop) for seed in range(clients)]
            try:
                self.wait_for("acknowledged")
                yield self
                self.wait_for("acknowledged")
            finally:
                stop.set()
        for client in (*self._clients, *self._others):
            client.result()

    def wait_for(self, outcome, more=8, timeout=90):
        wanted = self.counts[outcome] + more

        def reached():
            for client in self._clients:
                if client.done():
                    client.result()
            return self.counts[outcome] >= wanted

        eventually(reached, timeout)

    @property
    def failures(self):
        return {name: count for name, count in self.counts.items() if name in ("refused", "unknown", "failed read")}

    def _client(self, random, stop):
        mine = []
        while not stop.wait(self.pause):
            api, waits = random.choice(self.apis), random.random() < 0.7
            if mine and random.random() < 0.4:
                batch = mine.pop(random.randrange(len(mine)))
                [held] = batch.possible
                if "changed" in held or random.random() < 0.5:
                    method, values, after, waits = "DELETE", {}, None, True
                else:
                    method, values = "PATCH", {"changed": next(self._numbers)}
                    after = held | values
            else:
                self._batches.append(batch := Batch(next(self._numbers)))
                method = "PUT"
                after = values = {"made": batch.number, "title": f"oak lamp {batch.number}"}
            if self._write(api, batch, method, values, after, waits) != "acknowledged":
                stop.wait(0.1)
                continue
            mine += [batch] if after else []
            if waits and random.random() < 0.5:
                self._read_back(random.choice(self.apis), batch)

    def _write(self, api, batch, method, values, after, waits):
        rows = {"items": [{"item_id": id, **values} for id in batch.ids], "wait_for_completion": waits}
        try:
            response = api.request(method, api.bulk, rows if after else {"items_id": batch.ids})
        except requests.RequestException as error:
            outcome = "refused" if "Connection refused" in str(error) else "unknown"
        else:
            assert response.status_code in (200, 202, 204, 429, 503), (method, batch, response.text)
            outcome = (
                "acknowledged" if response.ok else "refused" if response.status_code in self._refusals else "unknown"
            )
        batch.possible = {"acknowledged": [after], "refused": batch.possible, "unknown": [*batch.possible, after]}[
            outcome
        ]
        self._count(outcome)
        return outcome

    def _read_back(self, api, batch):
        """Right after a 200, a filter shows the write whole, or the request fails."""
        [held] = batch.possible
        name = "changed" if held and "changed" in held else "made"
        try:
            response = api.page(f"{name}:eq:{held[name] if held else batch.number}")
        except requests.RequestException:
            response = None
        if response is None or response.status_code == 503:
            self._count("failed read")
            return
        assert ok(response)["items"] == [{"item_id": id, **held} for id in batch.ids if held], f"{batch} is not shown"
        self._count("read back")

    def _count(self, outcome):
        with self._lock:
            self.counts[outcome] += 1

    def compare(self, whole_batches):
        """By id first. Then by filter, which a 202 write or a rebuild may keep waiting."""
        api, stored = self.apis[0], {}
        ids = [id for batch in self._batches for id in batch.ids]
        for start in range(0, len(ids), 5000):
            found = api.post(f"{api.bulk}list/", {"items_id": ids[start : start + 5000]})
            stored |= {row["item_id"]: {name: row[name] for name in TYPES if name in row} for row in ok(found)["items"]}
        for batch in self._batches:
            rows = [stored.get(id) for id in batch.ids]
            assert all(row in batch.possible for row in rows), f"{batch} is stored as {rows[:BATCH]}"
            assert not whole_batches or all(row == rows[0] for row in rows), f"{batch} is half applied: {rows[:BATCH]}"
        for filter, name in (("made:gt:0", "made"), ("changed:gt:0", "changed"), ("title:ftsearch:lamp", "title")):
            _until_equal(api, filter, sorted(id for id, row in stored.items() if name in row))
        self.counts["rows compared"] = len(ids)


def _until_equal(api, filter, expected, seconds=30):
    """The total too, for an index that has a row twice, or one that is gone, can still list the right ids."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            total = ok(api.post("items-search/", {"filters": [filter], "amt": 1}))["total"]
            assert total == len(expected), f"{filter} counts {total} rows, not {len(expected)}"
            found = api.ids(filter, properties="item_id")
            same = found == expected
            assert same, f"{filter} differs in {sorted(set(found) ^ set(expected))[:20]}"
            return
        except AssertionError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.3)
