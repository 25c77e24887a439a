"""The measurements that both engines go through."""

from collections.abc import Iterator
from statistics import geometric_mean

from .report import Row
from .sides import BareOpenSearch, Service, Typesense
from .timing import load, settle
from .workload import Workload

# Median milliseconds for each kind of search: ours, then the other side's.
Medians = dict[str, list[float]]


class Disagreement(Exception):
    """Two sides gave different answers, so their times are not of the same work."""


def load_rate(side: Service | Typesense | BareOpenSearch, workload: Workload, size: int | None = None) -> float:
    size = size or workload.size
    writes = [side.write(batch) for batch in workload.batches(0, size)]
    settle()
    rate = size / load(side, writes, size)
    settle()
    return rate


def search_rows(engine: str, against: str, medians: Medians, at_most: float) -> Iterator[Row]:
    ours, theirs = (geometric_mean(side) for side in zip(*medians.values(), strict=True))
    yield Row(f"{engine} search, geometric mean of:", "ms", ours, against, theirs, at_most=at_most)
    for kind, (ours, theirs) in medians.items():
        yield Row(f"- {kind}", "ms", ours, against, theirs)
    yield Row(f"{engine} filtered page", "ms", medians["filtered page of 250"][0], at_most=50)
