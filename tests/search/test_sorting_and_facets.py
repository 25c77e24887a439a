"""Sorted walks and facet counts against Python's, over three shards or many segments.

The walk covers 30,000 items when CATALOG_SORT_ITEMS=30000, as `make test-model` sets it, and 3,000 otherwise.
"""

import base64
import os
import random
from collections import Counter
from datetime import datetime

import pytest

from tests.support import refused

pytestmark = pytest.mark.three_shards

COUNT = int(os.environ.get("CATALOG_SORT_ITEMS", 3000))
BATCHES = 12


def b64(raw):
    return base64.urlsafe_b64encode(raw).rstrip(b"=").decode()


VALUES = {
    "int8": [-128, -1, 0, 1, 127],
    "int64": [-(2**63), -(2**63) + 1, 0, 2**53 + 1, 2**63 - 2, 2**63 - 1],
    "uint64": [0, 1, 2**63 - 1, 2**63, 2**64 - 2, 2**64 - 1],
    "float32": [n / 100 for n in range(-500, 5000, 7)],
    "float64": [-1.7976931348623157e308, -5e-324, 0.0, 0.1 + 0.2, 0.3, 1.7976931348623157e308],
    "bool": [False, True],
    "unicode16": ["", " ", "a", "B", "é", "\uffff", "\U0001f600", "a\0", *(f"brand {n}" for n in range(1500))],
    "bytes4": [b64(raw) for raw in (b"", b"\0", b"\x01", b"\xd0", b"\xfb\xff", b"\xff")],
    "url": ["/a", "/a/b", "https://shop.example/"],
    "image_url": ["/a.png", "/b.png"],
    "datetime": [
        "0001-01-01T00:00:00Z",
        "1969-12-31T23:59:59.999Z",
        "2024-02-29T12:00:00Z",
        "9999-12-31T23:59:59.999Z",
    ],
    "item_ref": ["a", "b/c", "é"],
}
ORDER = {"bytes4": lambda text: base64.urlsafe_b64decode(text + "=="), "datetime": datetime.fromisoformat}
# Short ids, and ids that share more than the first 24 bytes.
ID_FORMS = ["{}", "item-{:06}", "https://shop.example/products/{}"]


@pytest.fixture(scope="module")
def items():
    chance = random.Random(6)
    made = []
    for n in range(COUNT):
        item = {name: chance.choice(values) for name, values in VALUES.items() if chance.random() < 0.7}
        item |= {"tags": chance.choices("abcdefgh", k=chance.randrange(4)), "sizes": chance.choices(range(50), k=2)}
        made.append({"item_id": chance.choice(ID_FORMS).format(n), "title": chance.choice(["oak", "pine"]), **item})
    chance.shuffle(made)
    return made


@pytest.fixture(scope="module")
def shop(new_database, items, search):
    shop = new_database().define({name: name for name in VALUES}, title="text", tags=["unicode8"], sizes=["int16"])
    for batch in range(BATCHES):
        shop.write(items[batch::BATCHES])
        search(shop)  # each search makes the embedded engine commit a segment
    return shop


@pytest.mark.parametrize("direction", ["asc", "desc"])
@pytest.mark.parametrize("name", VALUES)
def test_a_sorted_walk_equals_pythons(shop, items, walk, name, direction):
    by_id = sorted(items, key=lambda item: item["item_id"])
    order = ORDER.get(name, lambda value: value)
    valued = sorted(
        (item for item in by_id if name in item), key=lambda item: order(item[name]), reverse=direction == "desc"
    )
    expected = [item["item_id"] for item in (*valued, *(item for item in by_id if name not in item))]
    assert [item["item_id"] for item in walk(shop, sort=f"{name}:{direction}", amt=487, properties=[])] == expected


def test_a_walk_by_relevance_returns_each_match_once(shop, items, walk):
    expected = [item["item_id"] for item in items if item["title"] == "oak" and item.get("bool")]
    assert sorted(item["item_id"] for item in walk(shop, "oak", filters=["bool:eq:true"], amt=500)) == sorted(expected)


def test_equal_scores_keep_their_order_when_the_index_is_rebuilt(server, api, search, found):
    api.define(title="text")
    for batch in range(4):
        api.write({"item_id": f"{n}-{batch}", "title": "oak"} for n in range(100 * (batch + 1)))
        search(api, "oak")
    before = found(api, "oak", amt=300)
    assert server.run("reindex", "--db", api.database).returncode == 0
    assert found(api, "oak", amt=300) == before


def test_relevance_ends_at_ten_thousand_hits_with_an_exact_total(api, search, walk):
    api.define(title="text")
    for start in (0, 5100):
        api.write({"item_id": str(n), "title": "oak"} for n in range(start, start + 5100))
    assert search(api, "oak")["total"] == 10_200
    assert len(walk(api, "oak", amt=499, properties=[])) == 10_000


def test_a_cursor_belongs_to_its_search(shop, search):
    cursor = search(shop, "oak", sort="int8:asc")["next_cursor"]
    for other in ({"q": "pine", "sort": "int8:asc"}, {"q": "oak", "sort": "int8:desc"}, {"q": "oak"}):
        refused(shop.post("items-search/", other | {"cursor": cursor}), 400, "WRONG_PARAMETER")


@pytest.mark.parametrize(
    "body", [{"sort": "tags:asc"}, {"sort": "title:asc"}, {"sort": "int8:up"}, {"facets": ["title"]}]
)
def test_what_cannot_be_sorted_or_counted_is_refused(shop, body):
    refused(shop.post("items-search/", body), 400, "WRONG_PARAMETER")


def values_of(item, name):
    value = item.get(name, [])
    return set(value) if isinstance(value, list) else {value}


@pytest.mark.parametrize("name", ["unicode16", "tags", "bool", "bytes4", "url", "item_ref"])
def test_top_values_equal_a_counters(shop, items, search, name):
    counts = Counter(value for item in items if item["title"] == "oak" for value in values_of(item, name))
    order = ORDER.get(name, lambda value: value)
    top = sorted(counts.items(), key=lambda pair: (-pair[1], order(pair[0])))[:20]
    facet = search(shop, "oak", facets=[name], amt=1)["facets"][name]
    assert [(entry["value"], entry["count"]) for entry in facet["values"]] == top


@pytest.mark.parametrize("name", ["int8", "int64", "uint64", "float32", "float64", "datetime", "sizes"])
def test_a_histogram_counts_the_items_in_each_bucket(shop, items, search, name):
    order = ORDER.get(name, lambda value: value)
    held = [{order(value) for value in values_of(item, name)} for item in items if item["title"] == "pine"]
    facet = search(shop, "pine", facets=[name], amt=1)["facets"][name]

    everything = set().union(*held)
    assert (order(facet["min"]), order(facet["max"])) == (min(everything), max(everything))
    assert 1 <= len(facet["histogram"]) <= 14
    for bucket in facet["histogram"]:
        start, end, last = order(bucket["from"]), order(bucket["to"]), bucket is facet["histogram"][-1]
        assert bucket["count"] == sum(
            any(start <= v and (v < end or (last and v == end)) for v in values) for values in held
        )


def test_dates_fall_into_calendar_buckets_in_the_databases_zone(new_database, search):
    shop = new_database(timezone="Europe/Berlin").define(added="datetime")
    shop.write({"item_id": day, "added": f"2024-{day}T00:30:00"} for day in ("01-01", "01-31", "04-01", "09-15"))
    histogram = search(shop, facets=["added"])["facets"]["added"]["histogram"]
    assert histogram[0] == {"from": "2023-12-31T23:00:00Z", "to": "2024-01-31T23:00:00Z", "count": 2}
    assert [bucket["count"] for bucket in histogram] == [2, 0, 0, 1, 0, 0, 0, 0, 1]


def test_facets_of_no_matches_are_empty(shop, search):
    facets = search(shop, "zzzzzz", facets=["tags", "int8"])["facets"]
    assert facets == {"tags": {"values": []}, "int8": {"min": None, "max": None, "histogram": []}}
