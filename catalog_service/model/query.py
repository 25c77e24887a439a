"""What a store is asked, and what it answers."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import msgspec

from catalog_service.model.conditions import EVERYTHING, Condition
from catalog_service.model.schema import Document, Property
from catalog_service.model.types import Ordinal


class Sort(msgspec.Struct, frozen=True):
    """Unset values come last in both directions, and ties are in ascending key order."""

    property: Property
    descending: bool = False


class Position(NamedTuple):
    key: str
    ordinal: Ordinal | None = None
    """Of the sort property, if there is one and it is set."""


class Query(msgspec.Struct, frozen=True):
    """Hits are in the order of `sort`, or else of `rank`'s score (from `offset`), or else of their keys."""

    where: Condition = EVERYTHING
    rank: Condition | None = None
    """Must match too."""
    sort: Sort | None = None
    after: Position | None = None
    offset: int = 0
    limit: int = 0
    total: bool = False
    top_values: Sequence[Property] = ()
    top_size: int = 0
    extremes: Sequence[Property] = ()


class Hit(NamedTuple):
    position: Position
    document: Document


class Result(msgspec.Struct, frozen=True):
    """The total and the summaries cover every match, wherever the page is."""

    hits: Sequence[Hit] = ()
    more: bool = False
    total: int = 0
    top_values: Mapping[Property, Sequence[tuple[Ordinal, int]]] = {}
    """Exact counts of documents; the highest first, then by ordinal."""
    extremes: Mapping[Property, tuple[float, float]] = {}
    """As doubles, so rounded beyond 2**53. Absent where no match has a value."""
