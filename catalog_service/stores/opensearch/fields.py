"""How properties and documents look in an index.

A value sits in a field of its own name and natural type, for people who use Dashboards. Where its ordinal differs from
it (dates, booleans, uint64, bytes), the ordinal sits under `@ordinals`, and queries use that.
"""

from functools import cache
from typing import Any

import msgspec

from catalog_service.config import shipped
from catalog_service.model.schema import Collection, Document, Property

ORDINALS = "@ordinals"


@cache
def _file(name: str) -> bytes:
    return (shipped("mappings") / f"{name}.json").read_bytes()


def template(name: str) -> Any:
    return msgspec.json.decode(_file(name))


def column(prop: Property) -> str:
    return prop.field if prop.type.is_own_ordinal else f"{ORDINALS}.{prop.field}"


def stemmed(prop: Property) -> str:
    return f"{prop.field}.words" if prop.type.column else prop.field


def plain(prop: Property) -> str:
    return f"{prop.field}.plain"


def key_column(collection: Collection) -> str:
    id_name = collection.kind.id_name
    return id_name if collection.ids.is_own_key else f"{ORDINALS}.{id_name}"


def mapping(collection: Collection) -> dict[str, Any]:
    id_name = collection.kind.id_name
    fields = {prop.field: template(f"types/{prop.type.family}") for prop in collection.properties}
    ordinals = {
        prop.field: {"type": prop.type.column} for prop in collection.properties if not prop.type.is_own_ordinal
    }
    ordinals[id_name] = fields[id_name] = {"type": "keyword"}
    return {**fields, ORDINALS: {"properties": ordinals}}


class Sources:
    """Turns documents into `_source` and back."""

    def __init__(self, collection: Collection) -> None:
        self._ids, self._id_name = collection.ids, collection.kind.id_name
        self._with_ordinal = [prop for prop in collection.properties if not prop.type.is_own_ordinal]

    def document(self, source: dict[str, Any]) -> Document:
        return {field: value for field, value in source.items() if field not in (ORDINALS, self._id_name)}

    def source(self, key: str, document: Document, previous: dict[str, Any] | None) -> dict[str, Any]:
        source: dict[str, Any] = {self._id_name: str(self._ids.from_key(key)), **document}
        # A property newer than this request's definitions keeps the ordinal that it has.
        kept = previous.get(ORDINALS) if previous else None
        ordinals = {field: ordinal for field, ordinal in kept.items() if field in document} if kept else {}
        for prop in self._with_ordinal:
            if (value := document.get(prop.field)) is not None:
                ordinal = prop.type.ordinal
                ordinals[prop.field] = list(map(ordinal, value)) if isinstance(value, list) else ordinal(value)
        if not self._ids.is_own_key:
            ordinals[self._id_name] = key
        if ordinals:
            source[ORDINALS] = ordinals
        return source
