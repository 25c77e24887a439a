import json
from pathlib import Path

import pytest

from tests.feeds.feed_files import database, read, refusal

DATA = Path(__file__).parents[3] / "shared" / "data"
EXPECTED = json.loads((DATA / "expected.json").read_text()) if DATA.exists() else {}

pytestmark = pytest.mark.skipif(not EXPECTED, reason="the public sample feeds are not in ../shared/data")


@pytest.mark.parametrize("name", [name for name, facts in EXPECTED.items() if "spots" in facts])
def test_a_public_feed_is_read_without_options_and_again_the_same(name):
    facts, feed = EXPECTED[name], read(DATA / name)
    items = feed.items
    assert (len(feed.rows), feed.rejections) == (facts["distinct_ids"], [])
    assert feed.survey.n_records == facts["records"]
    for spot in {spot["id"]: spot for spot in facts["spots"]}.values():
        item = items[spot["id"]]
        if spot["title"] is None:  # a variant's row
            assert float(spot["price"]) in item["variant_price"]
        else:
            assert (item["title"], item.get("price")) == (spot["title"], spot["price"] and float(spot["price"]))
    if facts["price_field"]:
        assert sum("price" not in item for item in items.values()) == facts["records_without_price"]

    again = read(DATA / name, database(*feed.survey.definitions))
    assert (again.rows, again.survey.definitions) == (feed.rows, ())


def test_the_movies_have_no_id_until_one_is_named():
    path = DATA / "catalogs/movies-2010s.json"
    assert "no id field" in refusal(path)
    feed = read(path, id="auto")
    assert len(feed.rows) == EXPECTED["catalogs/movies-2010s.json"]["records"]
    assert [item["cast"] for item in feed.items.values()] == [movie["cast"] for movie in json.loads(path.read_bytes())]
