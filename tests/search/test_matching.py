"""Which items a search finds, and in what order."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import ok, refused

pytestmark = pytest.mark.three_shards

ITEMS = {
    "shirt": {"title": "Linen shirt", "brand": "Alder", "description": "For running errands."},
    "skirt": {"title": "Linen skirt", "brand": "Birch"},
    "car": {"title": "Toy truck", "description": "Comes with a little car and a long story about many other things."},
    "carpet": {"title": "Carpet", "description": "Carpet for carpeting."},
    "lamp": {"title": "Brass lamp", "description": "Bright."},
    "shade": {"title": "Paper shade", "description": "Fits a brass lamp.", "tags": ["lighting"]},
    "cafe": {
        "title": "Café crème",
        "description": "<p>Dark <b>ro</b>ast&nbsp;&amp; smooth</p><script>tracker()</script>",
    },
    "banana": {"title": "東京バナナのお菓子"},
    "dress": {"title": "红色长袖连衣裙"},
    "MH01-XS": {"title": "Hoodie", "sku": "AB-1234-Blue"},
    "mention": {"title": "Patch for MH01-XS MH01-XS"},
    "sofa": {"title": "Corner sofa"},
    "tee": {"title": "Cotton tee shirts"},
    "kettle": {"title": "Thermometer kettle k2000"},
    "odd": {"title": "हिन्दी\u200bpuzzle🧩box\0set", "description": "हिन्दी\u00a0riddle🧩tin\0kit"},
    "greek": {"title": "Καφές ёлка İstanbul Straße"},
}


@pytest.fixture(scope="module")
def shop(new_database):
    shop = new_database().define(
        title="unicode255", description="text", brand="unicode32", sku="unicode32", tags=["unicode32"], price="float32"
    )
    shop.write({"item_id": id, **values} for id, values in ITEMS.items())
    return shop


@pytest.mark.parametrize(
    ("q", "expected"),
    [
        ("LINEN alder", {"shirt"}),
        ("linen brass", set()),
        ("lamps", {"lamp", "shade"}),
        ("runn", {"shirt"}),
        ("linen sk", {"skirt"}),
        ("lin skirt", set()),
        ("cafe creme", {"cafe"}),
        ("cafe\u0301", {"cafe"}),
        ("roast smooth", {"cafe"}),
        ("tracker", set()),
        ("nbsp", set()),
        ("バナナ", {"banana"}),
        ("東京 菓子", {"banana"}),
        ("京東", set()),
        ("红色连衣裙", {"dress"}),
        ("ab-1234-blue", {"MH01-XS"}),
        ("καφες елка istanbul strasse", {"greek"}),
        ("हिन्दी puzzle box set riddle tin kit", {"odd"}),
        ("lighting", {"shade"}),
        ("***", set()),
        ("  ", set(ITEMS)),
    ],
)
def test_every_word_must_match_and_the_last_may_be_half_typed(shop, found, q, expected):
    assert set(found(shop, q)) == expected


@pytest.mark.parametrize(
    ("q", "expected"),
    [
        ("shirt", {"shirt", "tee"}),
        ("shrit", {"shirt", "tee"}),
        ("brsas lam", {"lamp", "shade"}),
        ("tharmomiter", {"kettle"}),
        ("kattla", set()),
        ("tiy", set()),
        ("k2001", set()),
    ],
)
def test_typos_are_allowed_by_length_and_only_when_nothing_matches(shop, found, q, expected):
    assert set(found(shop, q)) == expected


def test_a_filter_that_leaves_no_match_does_not_bring_in_typos(shop, found):
    assert found(shop, "shirt", filters=["brand:eq:Birch"]) == []
    assert found(shop, "skitr", filters=["brand:eq:Birch"]) == ["skirt"]


def test_an_exact_match_ranks_above_any_prefix_match(shop, found):
    assert found(shop, "car") == ["car", "carpet"]


def test_an_id_finds_its_item_first(shop, found):
    assert found(shop, "MH01-XS") == ["MH01-XS", "mention"]


def test_an_integer_id_is_found_without_any_text_property(new_database, found):
    shop = new_database(item_id_type="int32")
    shop.write([{"item_id": -7}, {"item_id": 7}])
    assert found(shop, "-7") == [-7]


def test_weights_order_the_matches_and_change_at_once(api, found):
    api.define(title="text", notes="text")
    api.write([{"item_id": "a", "title": "oak", "notes": "pine"}, {"item_id": "b", "title": "pine", "notes": "oak"}])
    assert found(api, "oak") == ["a", "b"]
    ok(api.patch("items-properties/notes/", {"search_weight": 50}))
    assert found(api, "oak") == ["b", "a"]
    ok(api.patch("items-properties/notes/", {"search_weight": 0}))
    assert found(api, "oak") == ["a"]


def test_search_in_names_the_properties(shop, found):
    assert found(shop, "brass", search_in=["Description"]) == ["shade"]
    refused(shop.post("items-search/", {"q": "x", "search_in": ["price"]}), 400, "WRONG_PARAMETER")
    refused(shop.post("items-search/", {"q": "x", "search_in": ["nope"]}), 404, "ITEM_PROPERTY_NOT_FOUND")


def test_match_any_ignores_stop_words_and_ranks_by_the_rest(shop, found):
    ids = found(shop, "what is a bright brass lamp for the sofa", match="any")
    assert (ids[0], set(ids)) == ("lamp", {"lamp", "shade", "sofa"})


def test_synonyms_apply_at_once_in_both_directions(shop, found):
    groups = [["couch", "sofa"], ["top", "tee shirt"]]
    assert (
        ok(shop.put("search-synonyms/", {"synonyms": groups}))
        == ok(shop.get("search-synonyms/"))
        == {"synonyms": groups}
    )
    assert found(shop, "corner couches") == ["sofa"]
    assert found(shop, "cotton top") == ["tee"]
    refused(shop.put("search-synonyms/", {"synonyms": [["alone"]]}))
    ok(shop.put("search-synonyms/", {"synonyms": []}))
    assert found(shop, "corner couches") == []


@pytest.mark.parametrize(
    ("language", "text", "q"),
    [("german", "Häuser", "haus"), ("russian", "красные книги", "книгами красный"), ("french", "chevaux", "cheval")],
)
def test_words_are_stemmed_in_the_databases_language(new_database, found, language, text, q):
    shop = new_database(language=language).define(title="text")
    shop.write([{"item_id": "one", "title": text}])
    assert found(shop, q) == shop.ids(f"title:ftsearch:{q}") == ["one"]


def test_items_outside_their_validity_are_hidden(api, found):
    api.define(valid_from="datetime", valid_to="datetime")
    api.write(
        [
            {"item_id": "always"},
            {"item_id": "coming", "valid_from": "2999-01-01T00:00:00Z"},
            {"item_id": "past", "valid_from": "2001-01-01T00:00:00Z", "valid_to": "2002-01-01T00:00:00Z"},
        ]
    )
    assert found(api) == ["always"]
    assert found(api, valid_at="2002-01-01T00:00:00Z") == ["always", "past"]
    assert found(api, valid_at="any") == ["always", "coming", "past"]
    refused(api.post("items-search/", {"valid_at": "soon"}), 400, "WRONG_PARAMETER")


def test_get_takes_the_same_names_as_post(shop, search):
    asked = {
        "q": "linen",
        "facets": ["brand"],
        "properties": ["title"],
        "sort": "brand:desc",
        "highlight": True,
        "amt": 1,
    }
    answer = ok(shop.get("items-search", params=asked))
    assert answer == search(shop, **asked)
    assert (answer["items"], answer["total"]) == ([{"item_id": "skirt", "title": "Linen skirt"}], 2)


@settings(max_examples=150)
@given(
    q=st.text(max_size=30) | st.text('+-=&|><!(){}[]^"~*?:\\/ lampOR⑴İ東\0', max_size=20),
    match=st.sampled_from(["all", "any"]),
)
def test_no_character_is_an_error(shop, search, q, match):
    assert search(shop, q, match=match, highlight=True)["total"] <= len(ITEMS)


@pytest.mark.parametrize("q", ["lamp*", "+lamp", "-lamp", "lamp~", '"lamp', "(lamp)", "/lamp/", "{lamp}^"])
def test_query_syntax_is_only_punctuation(shop, found, q):
    assert found(shop, q) == ["lamp", "shade"]
