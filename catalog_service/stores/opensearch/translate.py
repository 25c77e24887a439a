"""Conditions and queries as OpenSearch request bodies."""

import math
from collections.abc import Callable
from typing import Any

from catalog_service.model import limits
from catalog_service.model.conditions import (
    EVERYTHING,
    AllOf,
    AnyOf,
    Between,
    Boosted,
    Condition,
    Equals,
    HasKey,
    IsSet,
    Not,
    Prefix,
    Similar,
    Words,
)
from catalog_service.model.query import Position, Query, Sort
from catalog_service.model.schema import Collection
from catalog_service.stores.opensearch.fields import column, key_column, plain, stemmed

Json = dict[str, Any]

_LONGS = (-(2**63), 2**63 - 1)


class Translator:
    """`completions` is how many of a prefix's words get a score; each is a clause, and clauses are limited."""

    def __init__(self, collection: Collection, completions: int = 0) -> None:
        self._key = key_column(collection)
        self._completions = completions

    def clause(self, condition: Condition) -> Json:
        return _BUILDERS[type(condition)](self, condition)

    def _all_of(self, node: AllOf) -> Json:
        return {"bool": {"must": list(map(self.clause, node.clauses))}} if node.clauses else {"match_all": {}}

    def _any_of(self, node: AnyOf) -> Json:
        return {"bool": {"should": list(map(self.clause, node.clauses))}} if node.clauses else {"match_none": {}}

    def _between(self, node: Between) -> Json:
        bounds = {name: bound for name, bound in (("gte", node.low), ("lte", node.high)) if bound is not None}
        return {"range": {column(node.property): bounds}}

    def _words(self, node: Words) -> Json:
        kind = "match" if len(node.words) == 1 else "match_phrase"
        return {kind: {stemmed(node.property): {"query": " ".join(node.words), "analyzer": "query_words"}}}

    def _prefix(self, node: Prefix) -> Json:
        field = plain(node.property)
        every = {"prefix": {field: {"value": node.prefix, "boost": 0.01}}}
        if not self._completions:
            return every
        scored = {"prefix": {field: {"value": node.prefix, "rewrite": f"top_terms_blended_freqs_{self._completions}"}}}
        return {"bool": {"should": [every, scored]}}

    def _similar(self, node: Similar) -> Json:
        return {
            "fuzzy": {plain(node.property): {"value": node.word, "fuzziness": node.edits, "rewrite": "constant_score"}}
        }

    def search(self, query: Query) -> Json:
        clauses: Json = {} if query.where == EVERYTHING else {"filter": self.clause(query.where)}
        by_score = query.rank is not None and query.sort is None
        if query.rank is not None:
            clauses["must"] = self.clause(query.rank)
        body: Json = {
            "query": {"bool": clauses},
            "size": query.limit and query.limit + 1,
            "track_total_hits": query.total,
        }
        if by_score:
            # One hit beyond the last ranked page would pass the index's result window.
            size = min(body["size"], limits.RANKED_HITS - query.offset)
            return body | {"from": query.offset, "size": size, "sort": ["_score", {self._key: "asc"}]}
        body["sort"] = [*_sorts(query.sort), {self._key: "asc"}]
        if query.after:
            body["search_after"] = [*_sort_values(query.sort, query.after), query.after.key]
        return body


def _sorts(sort: Sort | None) -> list[Json]:
    """Without an explicit `missing`, search_after loses documents."""
    if sort is None:
        return []
    order, reverse = ("desc", "asc") if sort.descending else ("asc", "desc")
    field = column(sort.property)
    first = {field: {"order": order, "missing": "_last"}}
    # An unset integer ties with the extreme one. A second look at the field, where it counts as 0, parts them.
    return [first, {field: {"order": reverse, "missing": 0}}] if sort.property.type.column == "long" else [first]


def _sort_values(sort: Sort | None, after: Position) -> list[Any]:
    if sort is None:
        return []
    kind = sort.property.type.column
    if after.ordinal is not None:
        return [after.ordinal] * (2 if kind == "long" else 1)
    if kind == "long":
        return [_LONGS[not sort.descending], 0]
    return [None] if kind == "keyword" else [str(-math.inf if sort.descending else math.inf).replace("inf", "Infinity")]


_BUILDERS: dict[type[Condition], Callable[[Translator, Any], Json]] = {
    AllOf: Translator._all_of,
    AnyOf: Translator._any_of,
    Not: lambda translator, node: {"bool": {"must_not": translator.clause(node.clause)}},
    Boosted: lambda translator, node: {"bool": {"must": translator.clause(node.clause), "boost": node.factor}},
    HasKey: lambda translator, node: {"terms": {translator._key: node.keys}},
    IsSet: lambda _, node: {"exists": {"field": column(node.property)}},
    Equals: lambda _, node: {"terms": {column(node.property): node.ordinals}},
    Between: Translator._between,
    Words: Translator._words,
    Prefix: Translator._prefix,
    Similar: Translator._similar,
}
