"""A thin client. The HTTP verbs return the response; the helpers insist on success and return what it holds."""

import json
from dataclasses import dataclass, replace
from functools import partialmethod
from urllib.parse import quote

import requests

ERRORS = {
    400: {(40, "WrongData"), (42, "DuplicatedError")},
    401: {(21, "AuthError"), (22, "JwtTokenExpired"), (28, "RefreshTokenExpired")},
    403: {(50, "ForbiddenError")},
    404: {(60, "NotFoundError")},
    405: {(70, "MethodNotAllowed")},
    413: {(40, "WrongData")},
    415: {(40, "WrongData")},
    429: {(2, "TooManyRequests")},
    500: {(0, "ServerError")},
    503: {(1, "ServerUnavailable")},
}
ERROR_FIELDS = {"DuplicatedError": {"type", "key"}, "NotFoundError": {"type", "key"}, "MethodNotAllowed": {"method"}}


def ok(response, status=200):
    """Assert the status, and return the JSON body (None for 204)."""
    __tracebackhide__ = True
    assert response.status_code == status, _describe(response)
    return None if status == 204 else response.json()


def refused(response, status=400, name=None):
    """Assert the status, the shape that every error has and, if given, `error_data.name`. Returns the error."""
    __tracebackhide__ = True
    error = ok(response, status)
    assert set(error) == {"error_code", "error_name", "message", "error_data"}, _describe(response)
    assert (error["error_code"], error["error_name"]) in ERRORS[status], _describe(response)
    assert set(error["error_data"]) >= {"name", *ERROR_FIELDS.get(error["error_name"], {"error"})}, _describe(response)
    assert name in (None, error["error_data"]["name"]), _describe(response)
    return error


def _describe(response):
    sent = response.request
    return f"{sent.method} {sent.path_url:.300} {sent.body!r:.300} -> {response.status_code} {response.text:.600}"


@dataclass(frozen=True)
class Client:
    url: str
    credential: str | None = None  # a token or a key
    database: str | None = None
    kind: str = "item"

    def on(self, database):
        return replace(self, database=database)

    @property
    def users(self):
        """The same client, whose helpers act on users instead of items."""
        return replace(self, kind="user")

    @property
    def headers(self):
        headers = {"Authorization": self.credential and f"Bearer {self.credential}", "X-Database": self.database}
        return {name: value for name, value in headers.items() if value}

    def request(self, method, path, json=None, *, headers=None, **options):
        """Each request has a connection of its own, so it is safe in threads and may reach any worker."""
        url = f"{self.url}/{path.removeprefix('/')}"
        options = {"timeout": 120, "allow_redirects": False} | options
        with requests.Session() as session:
            session.trust_env = False
            return session.request(method, url, json=json, headers=self.headers | (headers or {}), **options)

    get = partialmethod(request, "GET")
    post = partialmethod(request, "POST")
    put = partialmethod(request, "PUT")
    patch = partialmethod(request, "PATCH")
    delete = partialmethod(request, "DELETE")

    @property
    def bulk(self):
        return f"{self.kind}s-bulk/properties/"

    def path(self, id):
        return f"{self.kind}s/{quote(str(id), safe='')}/properties/"

    def define(self, types=None, /, **more):
        """`define(price="float32", tags=["unicode32"])`: a type in a list is repeated. Users' are indexed."""
        for name, value_type in ((types or {}) | more).items():
            repeated = isinstance(value_type, list)
            body = {"property_name": name, "value_type": value_type[0] if repeated else value_type}
            body |= {"repeated": repeated} | ({"indexed": True} if self.kind == "user" else {})
            ok(self.post(f"{self.kind}s-properties/", body), 201)
        return self

    def write(self, rows):
        """Create or replace the rows with one bulk PUT, and return its counts."""
        return ok(self.put(self.bulk, {f"{self.kind}s": list(rows)}))

    def read(self, id):
        return ok(self.get(self.path(id)))[self.kind]

    def page(self, *filters, **parameters):
        """The response for one page. A filter is its URL form or its JSON object."""
        filters = [each if isinstance(each, str) else json.dumps(each) for each in filters]
        return self.get(self.bulk, params={"filters": filters, **parameters})

    def walk(self, *filters, amt=500, **parameters):
        """Every row that the filters let through, following the cursor to the end."""
        rows, page = [], {"has_next": True, "next_cursor": None}
        while page["has_next"]:
            page = ok(self.page(*filters, amt=amt, cursor=page["next_cursor"], **parameters))
            rows += page[f"{self.kind}s"]
        return rows

    def ids(self, *filters, **parameters):
        return [row[f"{self.kind}_id"] for row in self.walk(*filters, **parameters)]
