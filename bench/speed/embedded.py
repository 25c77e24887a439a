"""The embedded engine against Typesense, a bare Flask route, and itself at rest."""

from collections.abc import Collection, Iterator
from statistics import median, quantiles

from . import servers
from .comparison import Disagreement, load_rate, search_rows
from .report import Row
from .sides import Service, Typesense
from .timing import CLIENTS, Timings, Turn, beside_load, in_turn, rates, settle
from .workload import BATCH, Query, Workload

ROWS = ("load", "search", "clients", "get", "busy")


def measure(workload: Workload, only: Collection[str]) -> Iterator[Row]:
    with servers.service() as (ours, server):
        rate = load_rate(ours, workload)
        if {"load", "search", "clients"} & set(only):
            with servers.typesense() as (theirs, their_server):
                their_rate = load_rate(theirs, workload)
                if "load" in only:
                    yield Row("Embedded load until searchable", "items/s", rate, "Typesense", their_rate, at_least=1.25)
                    yield Row("Embedded load rate", "items/s", rate, at_least=8_000)
                    size, their_size = (side.disk_bytes() / workload.size for side in (server, their_server))
                    yield Row("Embedded disk per item", "bytes", size, "Typesense", their_size)
                if "search" in only:
                    yield from searches(workload, ours, theirs)
                if "clients" in only:
                    yield many_clients(workload, ours, theirs)
        if "get" in only:
            yield get_by_id(workload, ours)
        # Last, since it adds items.
        if "busy" in only:
            yield from searches_beside_loads(workload, ours)


def turns(queries: list[Query], *sides: Service | Typesense) -> list[Turn]:
    return [(side.endpoint, [side.search(query) for query in queries]) for side in sides]


def compared(queries: list[Query], ours: Service, theirs: Typesense) -> list[Timings]:
    timings = in_turn(*turns(queries, ours, theirs))
    for query, our_body, their_body in zip(queries, *(timing.bodies for timing in timings), strict=True):
        our_answer, their_answer = ours.answer(query, our_body), theirs.answer(query, their_body)
        if our_answer != their_answer:
            raise Disagreement(f"{query}\nours:      {our_answer}\nTypesense: {their_answer}")
    return timings


def searches(workload: Workload, ours: Service, theirs: Typesense) -> Iterator[Row]:
    compared(workload.warm_up(), ours, theirs)
    medians = {
        kind: [median(timing.milliseconds) for timing in compared(queries, ours, theirs)]
        for kind, queries in workload.kinds().items()
    }
    return search_rows("Embedded", "Typesense", medians, at_most=0.7)


def many_clients(workload: Workload, ours: Service, theirs: Typesense) -> Row:
    compared(workload.pairs(100), ours, theirs)
    rate, their_rate = rates(*turns(workload.pairs(4_800), ours, theirs))
    return Row(f"Embedded two-word search, {CLIENTS} clients", "req/s", rate, "Typesense", their_rate, at_least=1)


def get_by_id(workload: Workload, ours: Service) -> Row:
    paths = [f"/items/{item_id}/properties/" for item_id in workload.ids(16_200)]
    with servers.bare_flask() as flask:
        sides = [(side, [side.request("GET", path) for path in paths]) for side in (ours.endpoint, flask)]
        in_turn(*((side, requests[:200]) for side, requests in sides))
        rate, their_rate = rates(*((side, requests[200:]) for side, requests in sides))
    return Row(f"Embedded get by id, {CLIENTS} clients", "req/s", rate, "bare Flask", their_rate, at_least=0.6)


def searches_beside_loads(workload: Workload, ours: Service) -> Iterator[Row]:
    """Each load adds a quarter of the catalog's size."""
    added = max(workload.size // 4 // BATCH, 2) * BATCH
    in_turn(*turns(workload.pairs(100), ours))
    for status, wait, start in ((202, False, workload.size), (200, True, workload.size + added)):
        writes = [ours.write(batch, wait) for batch in workload.batches(start, start + added)]
        requests = [ours.search(query) for query in workload.pairs(added // 2)]
        settle()
        idle = in_turn(*turns(workload.pairs(1_000), ours))[0].milliseconds
        busy = beside_load(ours, requests, writes, start + added).milliseconds
        busy_p99, idle_p99 = (quantiles(times, n=100, method="inclusive")[98] for times in (busy, idle))
        yield Row(f"Embedded search during {status} writes, p99", "ms", busy_p99, "idle", idle_p99, at_most=5)
        yield Row(f"- median of {len(busy):,}", "ms", median(busy), "idle", median(idle))
        yield Row("- slowest", "ms", max(busy), "idle", max(idle))
