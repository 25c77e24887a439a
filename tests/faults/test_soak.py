"""32 clients read and write for CATALOG_SOAK_SECONDS. From five minutes on, memory must also be level."""

import os
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from statistics import median

import psutil
import pytest
import requests

SECONDS = float(os.environ.get("CATALOG_SOAK_SECONDS", "3"))
CLIENTS = 32
ITEMS = 5000
WORDS = [f"{start}{end}" for start in ("oak", "lamp", "sofa", "wool", "pine") for end in ("", "wood", "shade", "work")]
BULK = "items-bulk/properties/"


def item(chance, id=None):
    return {
        "item_id": str(chance.randrange(ITEMS) if id is None else id),
        "title": " ".join(chance.choices(WORDS, k=12)),
        "brand": chance.choice(WORDS),
        "price": chance.randrange(100_000) / 100,
    }


def one(chance):
    return f"items/{chance.randrange(ITEMS)}/properties/"


def bulk(chance):
    rows = [item(chance, id) for id in chance.sample(range(ITEMS), 50)]
    return "PUT", BULK, {"items": rows, "wait_for_completion": chance.random() < 0.5}


def search(chance):
    extras = chance.choice([{}, {"facets": ["brand", "price"]}, {"sort": "price:asc"}, {"highlight": True}])
    return "POST", "items-search/", {"q": f"{chance.choice(WORDS)} {chance.choice(WORDS)[:-1]}", **extras}


def patch(chance):
    return "PATCH", one(chance), {"item": {"price": chance.random()}, "create_if_missing": True}


REQUESTS = {
    (lambda chance: ("GET", one(chance), None)): 30,
    (lambda chance: ("GET", f"{BULK}?amt=20&filters=price:gt:{chance.uniform(0, 1000)}", None)): 20,
    search: 30,
    patch: 12,
    bulk: 5,
    (lambda chance: ("DELETE", one(chance), None)): 3,
}


def client(api, seed, stop):
    chance, statuses = random.Random(seed), Counter()
    with requests.Session() as session:
        session.trust_env = False
        while not stop.is_set():
            method, path, body = chance.choices(list(REQUESTS), list(REQUESTS.values()))[0](chance)
            response = session.request(method, f"{api.url}/{path}", json=body, headers=api.headers, timeout=120)
            statuses[response.status_code] += 1
    return statuses


def private_megabytes(processes):
    """Without pages that files back, which the system takes back as it needs them."""
    return sum((memory := one.memory_info()).rss - getattr(memory, "shared", 0) for one in processes) / 2**20


@pytest.mark.timeout(300 + SECONDS)
def test_mixed_load_gives_no_server_error_and_level_memory(start_server, engine):
    server = start_server(CATALOG_QUERY_TIMEOUT="60")
    api, chance = server.new_database().define(title="text", brand="unicode32", price="float32"), random.Random(0)
    api.write(item(chance, id) for id in range(ITEMS))
    master, stop, samples = psutil.Process(server.pid), threading.Event(), {}
    workers = master.children()

    with ThreadPoolExecutor(CLIENTS) as pool:
        clients, start = [pool.submit(client, api, seed, stop) for seed in range(CLIENTS)], time.monotonic()
        try:
            while (elapsed := time.monotonic() - start) < SECONDS:
                samples.setdefault(elapsed // 60, []).append(private_megabytes([master, *workers]))
                time.sleep(1)
        finally:
            stop.set()

    statuses = sum((one.result() for one in clients), Counter())
    by_minute = [round(median(minute)) for minute in samples.values()]
    print(f"{engine}: {statuses.total()} requests in {SECONDS:g} s, {dict(statuses)}. MB by minute: {by_minute}")
    assert {200} <= set(statuses) <= {200, 202, 204, 404}, server.log
    assert set(master.children()) == set(workers), "a worker died"
    if len(by_minute) >= 5:  # caches and the allocator's arenas fill in the first minutes
        assert by_minute[-1] <= 1.05 * by_minute[len(by_minute) // 2 - 1]
