"""The service on OpenSearch against the node that it runs on."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from statistics import median

import msgspec

from . import servers
from .client import Connection, Endpoint
from .comparison import Disagreement, load_rate, search_rows
from .recorder import recording
from .report import Row
from .sides import Service
from .timing import in_turn, settle
from .workload import Query, Workload

ROWS = ("opensearch-load", "opensearch-search")


def measure(workload: Workload, only: Collection[str], port: int | None) -> Iterator[Row]:
    with servers.opensearch_node(port) as node:
        against = f"OpenSearch {node.call('GET', '/')['version']['number']}"
        if "opensearch-load" in only:
            warm_up_indexing(workload, node)
        with servers.on_opensearch(node) as (ours, bare, prefix):
            rate = load_rate(ours, workload)
            if "opensearch-load" in only:
                their_rate = load_rate(bare, workload)
                yield Row("OpenSearch load until searchable", "items/s", rate, against, their_rate, at_least=0.7)
                yield Row("OpenSearch load rate", "items/s", rate, at_least=8_000)
                size, their_size = (disk_bytes(node, name) / workload.size for name in (f"{prefix}*", bare.index))
                yield Row("OpenSearch disk per item", "bytes", size, against, their_size)
            if "opensearch-search" in only:
                yield from search_rows("OpenSearch", against, search_medians(workload, ours, node, prefix), at_most=2)


def warm_up_indexing(workload: Workload, node: Endpoint) -> None:
    """Otherwise the side that loads first pays for the JVM's compilation."""
    with servers.on_opensearch(node) as (ours, bare, _):
        for side in (ours, bare):
            load_rate(side, workload, min(workload.size, 30_000))


def disk_bytes(node: Endpoint, indexes: str) -> int:
    node.call("POST", f"/{indexes}/_flush")
    return node.call("GET", f"/{indexes}/_stats/store")["_all"]["primaries"]["store"]["size_in_bytes"]


def search_medians(workload: Workload, ours: Service, node: Endpoint, prefix: str) -> dict[str, list[float]]:
    kinds = workload.kinds()
    in_turn((ours.endpoint, [ours.search(query) for query in workload.warm_up()]))
    straight = as_sent([query for queries in kinds.values() for query in queries], ours, node, prefix)
    # Recording has shown each query to the node once.
    node.call("POST", f"/{prefix}*/_cache/clear")
    settle()
    medians = {}
    for kind, queries in kinds.items():
        timings = in_turn(
            (ours.endpoint, [ours.search(query) for query in queries]), (node, [straight[query] for query in queries])
        )
        for query, our_body, their_body in zip(queries, *(timing.bodies for timing in timings), strict=True):
            check_replay(query, ours.answer(query, our_body).total, their_body)
        medians[kind] = [median(timing.milliseconds) for timing in timings]
    return medians


def as_sent(queries: list[Query], ours: Service, node: Endpoint, prefix: str) -> dict[Query, bytes]:
    """What the service asks the node for each query, learnt from a second server that goes through a proxy.

    Where it asks several things only the longest is kept, so that further round trips count against the service.
    """
    requests = {}
    with recording(node) as (url, searches), servers.serving(url, prefix) as server:
        observed = Service(replace(ours.endpoint, port=server.port))
        with Connection(observed.endpoint) as connection:
            for query in queries:
                searches.clear()
                connection.send(observed.search(query))
                term = (query.words or query.tag).split()[0].encode()
                requests[query] = max((search for search in searches if term in search), key=len)
    return requests


def check_replay(query: Query, total: int | None, body: bytes) -> None:
    found = msgspec.json.decode(body)
    hits = found.get("responses", [found])[0]["hits"]
    if not hits["hits"] or (total is not None and hits["total"]["value"] != total):
        raise Disagreement(f"{query}: the service counts {total}, and the node {hits.get('total')}")
