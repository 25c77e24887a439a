"""A real OpenSearch node behind a proxy that injects faults."""

import pytest

from tests.faults.ledger import Ledger
from tests.faults.proxy import FAULTS, Proxy
from tests.support import Server, eventually, only_opensearch

pytestmark = only_opensearch


@pytest.fixture
def proxy(opensearch_url):
    with Proxy(opensearch_url) as proxy:
        yield proxy


def test_overloads_lost_answers_and_half_failed_bulks_lose_nothing_and_shorten_no_answer(proxy, start_server):
    ledger = Ledger(start_server(CATALOG_STORE=proxy.url).new_database(), pause=0)

    with ledger.writing():
        proxy.fault_rate = 0.3
        eventually(lambda: min(proxy.injected[name] for some in FAULTS.values() for name in some) >= 5, timeout=200)
        proxy.fault_rate = 0

    ledger.compare(whole_batches=False)
    print(dict(proxy.injected), dict(ledger.counts))
    assert ledger.counts["unknown"] and ledger.counts["failed read"]


def test_a_node_that_stops_answering_is_set_aside(proxy, opensearch_url, store_settings, tmp_path):
    with Server(store_settings(CATALOG_STORE=f"{proxy.url},{opensearch_url}"), tmp_path, workers=1) as server:
        api = server.new_database()
        proxy.frozen = True
        statuses = [api.get("items-properties/").status_code for _ in range(12)]
        proxy.frozen = False

    assert set(statuses) <= {200, 503}
    assert statuses.count(503) <= 2
