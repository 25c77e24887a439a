import contextlib

import pytest

from tests.support import Server

pytest.register_assert_rewrite("tests.faults.ledger")


@pytest.fixture
def start_server(store_settings, tmp_path):
    """`start_server(CATALOG_X="y")` gives a server on an empty store. Its tasks change hands soon after a crash."""
    with contextlib.ExitStack() as running:

        def start(**settings):
            quiet = {"CATALOG_LEASE_SECONDS": "3", "CATALOG_LOG_LEVEL": "warning"}
            return running.enter_context(Server(store_settings(**quiet) | settings, tmp_path))

        yield start
