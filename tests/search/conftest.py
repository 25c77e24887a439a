import pytest

from tests.support import ok


@pytest.fixture(scope="session")
def search():
    return lambda client, q="", **body: ok(client.post("items-search/", {"q": q, **body}))


@pytest.fixture(scope="session")
def found(search):
    """The ids that a search gives, in order."""
    return lambda client, q="", **body: [item["item_id"] for item in search(client, q, **body)["items"]]


@pytest.fixture(scope="session")
def walk(search):
    def pages(client, q="", **body):
        items, page = [], {"has_next": True, "next_cursor": None}
        while page["has_next"]:
            page = search(client, q, cursor=page["next_cursor"], **body)
            items += page["items"]
        return items

    return pages
