import uuid

import pytest
from xminds.api.client import CrossingMindsApiClient

from tests.support import ok


@pytest.fixture(params=["json", "pkl"])
def serializer(request):
    return request.param


@pytest.fixture
def connect(server, serializer):
    """Makes a client that is not logged in. Always give one a host: its default is the vendor's."""

    def connect():
        client = CrossingMindsApiClient(serializer, host=server.url)
        client.api.DEFAULT_TIMEOUT = 60
        return client

    return connect


@pytest.fixture(scope="module")
def service(server):
    """The name and key of a manager."""
    name = f"vendor-{uuid.uuid4().hex}"
    ok(server.root.post("accounts/service/", {"name": name, "role": "manager"}), 201)
    return name, ok(server.root.post("accounts/service/keys/", {"name": name}), 201)["key"]


@pytest.fixture
def log_in(connect, service):
    def log_in(api):
        client = connect()
        client.login_service(*service, db_name=api.database)
        return client

    return log_in
