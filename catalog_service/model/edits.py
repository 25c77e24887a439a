"""What a write does to the documents that exist. Both engines run this code between reading and writing."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field

from catalog_service.model.rows import Change
from catalog_service.model.schema import Document

Edit = Callable[[str, Document | None], Document | None]
"""From a key and its document to the next document; None is absence. It may run again after a conflict, and must not
change its argument. If it raises, the write stops."""


@dataclass
class Outcome:
    """The keys whose values really changed."""

    created: list[str] = field(default_factory=list)
    modified: list[str] = field(default_factory=list)
    deleted: list[str] = field(default_factory=list)


def merged(document: Document | None, change: Change) -> Document:
    values = {**document, **change} if document else change
    return {name: value for name, value in values.items() if value is not None}


def decide(
    keys: Iterable[str], stored: Mapping[str, Document], edit: Edit, retired: Collection[str]
) -> tuple[dict[str, Document | None], Outcome]:
    """The documents to write, and what that means. Shedding a deleted property's values is a write, not a change."""
    writes: dict[str, Document | None] = {}
    outcome = Outcome()
    for key in keys:
        old = live = stored.get(key)
        if old and retired:
            live = {name: value for name, value in old.items() if name not in retired}
        new = edit(key, live)
        if new != old:
            writes[key] = new
        if new != live:
            (outcome.created if live is None else outcome.deleted if new is None else outcome.modified).append(key)
    return writes, outcome
