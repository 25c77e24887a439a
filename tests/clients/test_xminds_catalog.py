"""The vendor's Python client, unmodified: properties, items and users."""

import base64
import csv

import numpy as np
import pytest
from xminds.api import exceptions as errors

IDS = {
    "uint32": [1, 20, 2**32 - 1],
    "int64": [-(2**63), 7, 2**63 - 1],
    "uuid": [f"{digit * 8}-0000-4000-8000-00000000000{digit}" for digit in "1af"],
    "bytes8": [b"\x00\x01", b"a/b", b"\xfb\xff\xfe12345"],
}


def rows_of(answer, kind):
    """The rows of either serializer's answer, as dicts without unset values."""
    rows = answer[f"{kind}s"]
    if isinstance(rows, np.ndarray):
        rows = [dict(zip(rows.dtype.names, row, strict=True)) for row in rows.tolist()]
        for entry in answer[f"{kind}s_m2m"]:
            for index, value in entry["array"].tolist():
                rows[index].setdefault(entry["name"], []).append(value)
    return [{name: value for name, value in row.items() if value is not None} for row in rows]


@pytest.fixture(scope="module", params=IDS)
def typed(request, new_database):
    return new_database(item_id_type=request.param, user_id_type=request.param), IDS[request.param]


@pytest.mark.parametrize("kind", ["item", "user"])
def test_every_method_for_properties_and_rows_works(typed, log_in, serializer, kind):
    api, (a, b, c) = typed
    client, key = log_in(api), f"{kind}_id"

    def call(method, *arguments, **options):
        return getattr(client, method.replace("row", kind))(*arguments, **options)

    def page(**options):
        return rows_of(call("list_rows_paginated", **options), kind)

    call("create_row_property", "size", "int16", **({"indexed": True} if kind == "user" else {}))
    call("create_row_property", "tags", "unicode8", repeated=True)
    assert call("get_row_property", "TAGS")["repeated"] is True
    assert [one["property_name"] for one in call("list_row_properties")["properties"]] == ["size", "tags"]

    assert call("create_or_replace_row", {key: a, "size": 1, "tags": ["x", "é"]})[f"{kind}_created"]
    assert call("partial_update_row", {key: a, "size": 2})[f"{kind}_modified"]
    assert call("get_row", a) == {kind: {key: a, "size": 2, "tags": ["x", "é"]}}

    tags = {"tags": [{f"{kind}_index": 1, "value_id": "y"}]}
    call("create_or_replace_rows_bulk", [{key: b, "size": 3}, {key: c, "size": 4}], tags, chunk_size=1)
    call("partial_update_rows_bulk", [{key: b, "size": 5}], create_if_missing=False)
    rows = [{key: a, "size": 2, "tags": ["x", "é"]}, {key: b, "size": 5}, {key: c, "size": 4, "tags": ["y"]}]
    assert [{name: value for name, value in row.items() if value != []} for row in page()] == rows
    first = call("list_rows_paginated", amt=2)
    assert page(amt=2, cursor=first["next_cursor"]) == rows[2:]
    sizes = [{"property_name": "size", "op": "in", "value": [2, 3]}]
    assert page(filters=sizes, properties=["size"]) == [{key: a, "size": 2}]
    if kind == "item" or serializer == "pkl" or isinstance(a, int):
        assert rows_of(call("list_rows", [c]), kind) == rows[2:]
    else:  # list_users looks for item_id in the users that it gets, whatever the server sends
        with pytest.raises(KeyError, match="item_id"):
            call("list_rows", [c])

    call("delete_row_props", a)
    with pytest.raises(errors.NotFoundError):
        call("get_row", a)
    call("delete_rows", [b, c])
    assert page() == []
    for name in ("size", "tags"):
        call("delete_row_property", name)
    assert call("list_row_properties") == {"properties": []}


@pytest.mark.parametrize("method", ["delete_user", "delete_user_all"])
def test_the_other_ways_to_delete_a_user_work(typed, log_in, method):
    api, (id, *_) = typed
    client = log_in(api)
    client.create_or_replace_user({"user_id": id})
    getattr(client, method)(id)
    assert api.users.ids() == []


@pytest.mark.parametrize("serializer", ["pkl"])
def test_ids_travel_as_numpy_arrays(typed, log_in):
    api, ids = typed
    client, column = log_in(api), np.array(ids, dtype="S36" if isinstance(ids[0], str) else None)
    client.create_or_replace_items_bulk(np.array([(id,) for id in column], dtype=[("item_id", column.dtype)]))
    assert sorted(client.list_items(column)["items"]["item_id"].tolist()) == ids
    as_json = [base64.urlsafe_b64encode(id).rstrip(b"=").decode() if isinstance(id, bytes) else id for id in ids]
    assert api.ids() == as_json
    client.delete_items(column)
    assert api.ids() == []


def test_the_older_names_of_the_write_methods_work(api, log_in):
    client = log_in(api)
    client.create_or_update_item({"item_id": "a"})
    client.create_or_update_items_bulk([{"item_id": "b"}])
    client.create_or_update_users_bulk([{"user_id": "c"}])
    assert (api.ids(), api.users.ids()) == (["a", "b"], ["c"])


def test_a_page_of_one_database_can_be_written_to_another(api, new_database, log_in):
    source, target = (one.define(size="int8", price="float32", tags=["unicode8"]) for one in (api, new_database()))
    rows = [{"item_id": "a", "size": 1, "price": 9.99, "tags": ["x", "y"]}, {"item_id": "b", "tags": ["z"]}]
    source.write(rows)
    page = log_in(source).list_items_paginated()
    log_in(target).create_or_replace_items_bulk(page["items"], page.get("items_m2m"))
    assert target.walk() == rows


@pytest.fixture(scope="module")
def books(shared_data):
    with (shared_data / "catalogs/goodbooks-books.csv").open(encoding="utf-8", newline="") as file:
        records = list(csv.DictReader(file))
    columns = {"book_id": int, "title": str, "average_rating": float, "ratings_count": int}
    table = np.array(
        [
            (
                *(read(record[name]) for name, read in columns.items()),
                float(record["original_publication_year"] or "nan"),
            )
            for record in records
        ],
        dtype=[("item_id", "u4"), ("title", "U200"), ("rating", "f4"), ("votes", "u4"), ("year", "f8")],
    )
    names = [(index, name) for index, record in enumerate(records) for name in record["authors"].split(", ")]
    return table, np.array(names, dtype=[("item_index", "u4"), ("value_id", "U64")])


def test_ten_thousand_books_load_from_numpy_and_read_back_equal(books, new_database, log_in, serializer):
    table, authors = books
    api = new_database(item_id_type="uint32")
    client = log_in(api.define(title="unicode200", rating="float32", votes="uint32", year="float64", by=["unicode64"]))
    expected = rows_of({"items": table, "items_m2m": [{"name": "by", "array": authors}]}, "item")
    expected = [{name: value for name, value in row.items() if value == value} for row in expected]  # NaN is unset
    if serializer == "pkl":
        client.create_or_replace_items_bulk(table, {"by": authors})
    else:  # json.dumps takes no arrays
        client.create_or_replace_items_bulk(expected)

    found, page = [], {"has_next": True, "next_cursor": None}
    while page["has_next"]:
        page = client.list_items_paginated(500, page["next_cursor"])
        found += rows_of(page, "item")
    assert len(found) == 10_000
    assert [row | {"rating": float(np.float32(row["rating"]))} for row in found] == expected
    if serializer == "pkl":
        assert [page["items"].dtype[name] for name in ("item_id", "rating")] == [np.uint32, np.float32]
        assert api.read(1)["rating"] == 4.34
