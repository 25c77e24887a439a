"""The query algebra. Filters and searches are worked out into these nodes once; an engine only translates them.

On a repeated property, a leaf holds when any value satisfies it. Scores add up.
"""

from collections.abc import Callable, Iterable, Iterator

import msgspec

from catalog_service.model.schema import Property
from catalog_service.model.types import Ordinal


class Condition(msgspec.Struct, frozen=True):
    pass


class AllOf(Condition, frozen=True):
    clauses: tuple[Condition, ...]


class AnyOf(Condition, frozen=True):
    clauses: tuple[Condition, ...]


class Not(Condition, frozen=True):
    clause: Condition


class Boosted(Condition, frozen=True):
    clause: Condition
    factor: float


class HasKey(Condition, frozen=True):
    """Scores 1."""

    keys: tuple[str, ...]


class OnProperty(Condition, frozen=True):
    property: Property


class IsSet(OnProperty, frozen=True):
    pass


class Equals(OnProperty, frozen=True):
    ordinals: tuple[Ordinal, ...]


class Between(OnProperty, frozen=True):
    """Both bounds are included, and lie within the column's range."""

    low: Ordinal | None
    high: Ordinal | None


class Words(OnProperty, frozen=True):
    """One word, or adjacent ones, compared by their stems. Scores BM25."""

    words: tuple[str, ...]


class Prefix(OnProperty, frozen=True):
    """Any longer word that starts so; an engine may include the word itself. Some completions score BM25."""

    prefix: str


class Similar(OnProperty, frozen=True):
    """Any word within that many edits, where a swap of neighbours is one. Scores 1."""

    word: str
    edits: int


EVERYTHING = AllOf(())
NOTHING = AnyOf(())


def all_of(clauses: Iterable[Condition]) -> Condition:
    kept = tuple(clause for clause in clauses if clause != EVERYTHING)
    return NOTHING if NOTHING in kept else kept[0] if len(kept) == 1 else AllOf(kept)


def any_of(clauses: Iterable[Condition]) -> Condition:
    kept = tuple(clause for clause in clauses if clause != NOTHING)
    return EVERYTHING if EVERYTHING in kept else kept[0] if len(kept) == 1 else AnyOf(kept)


def negated(clause: Condition) -> Condition:
    return NOTHING if clause == EVERYTHING else EVERYTHING if clause == NOTHING else Not(clause)


def boosted(clause: Condition, factor: float) -> Condition:
    return clause if factor == 1 or clause == NOTHING else Boosted(clause, factor)


def leaves(condition: Condition) -> Iterator[Condition]:
    if isinstance(condition, AllOf | AnyOf):
        for clause in condition.clauses:
            yield from leaves(clause)
    elif isinstance(condition, Not | Boosted):
        yield from leaves(condition.clause)
    else:
        yield condition


def pruned(condition: Condition, can_match: Callable[[Condition], bool]) -> Condition:
    """The same condition without the leaves that match nothing."""
    match condition:
        case AllOf(clauses):
            return all_of(pruned(clause, can_match) for clause in clauses)
        case AnyOf(clauses):
            return any_of(pruned(clause, can_match) for clause in clauses)
        case Not(clause):
            return negated(pruned(clause, can_match))
        case Boosted(clause, factor):
            return boosted(pruned(clause, can_match), factor)
    return condition if can_match(condition) else NOTHING
