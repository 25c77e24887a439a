import pytest


@pytest.fixture(scope="module")
def shop(new_database):
    shop = new_database().define(title="unicode255", description="text", tags=["unicode32"])
    long = "filler " * 300 + "a walnut alone. " + "filler " * 300 + "the walnut stool stands " + "filler " * 300
    shop.write(
        [
            {"item_id": "odd", "title": 'Lamps <img src=x onerror="a()"> & more', "tags": ["lamp", "desk"]},
            {
                "item_id": "html",
                "description": "<p>Crème <b>brû</b>lée &amp; <a href='spoon'>1 &lt; 2</a></p><p>spoon</p>",
            },
            {"item_id": "long", "description": long},
            {"item_id": "east", "title": "東京バナナと京都"},
        ]
    )
    return shop


@pytest.fixture
def marked(shop, search):
    return lambda q: search(shop, q, highlight=True, properties=[])["highlights"]


def test_markup_in_a_title_is_escaped(marked):
    title = "<mark>Lamps</mark> &lt;img src=x onerror=&quot;a()&quot;&gt; &amp; more"
    assert marked("lamp") == {"odd": {"title": title, "tags": "<mark>lamp</mark>"}}


def test_a_description_is_seen_without_its_tags(marked):
    snippet = "Crème <mark>brûlée</mark> &amp; 1 &lt; 2 <mark>spoon</mark>"
    assert marked("brulee spoon") == {"html": {"description": snippet}}


@pytest.mark.parametrize("q", ["walnut stool", "walnut sto", "wlanut stool"])
def test_a_long_text_is_cut_around_its_best_matches(marked, q):
    snippet = marked(q)["long"]["description"]
    assert "the <mark>walnut</mark> <mark>stool</mark> stands" in snippet
    assert snippet.startswith("…filler") and snippet.endswith("filler…") and len(snippet) < 260


def test_unspaced_text_is_marked_as_the_phrase(marked):
    assert marked("東京") == {"east": {"title": "<mark>東京</mark>バナナと京都"}}


def test_highlights_come_only_when_asked_for(shop, search):
    assert search(shop, "lamp")["highlights"] == {}
