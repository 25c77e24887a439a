"""Entries to rows of one collection, with the definitions that they lack; and stored documents to entries."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from catalog_service.errors import WrongData, quoted
from catalog_service.feeds.content import names, values
from catalog_service.feeds.content.entries import ATTRIBUTE_TYPES, TARGETS, Entry, Part, Reference, Target
from catalog_service.feeds.records import FeedRow, Rejection
from catalog_service.model import limits
from catalog_service.model.schema import Collection, Definition, Document, Property
from catalog_service.model.types import Scalar, Value

_TEXTS = ("text", "unicode", "url")
_FAMILIES = {"int64": ("integer", "uint64"), "float64": ("float",), "datetime": ("datetime",)}
"""An existing property of another size or kind of text serves too, for the values that it takes."""
_RANKS = {kind: rank for rank, kind in enumerate(TARGETS)}


def _require_text_ids(collection: Collection) -> None:
    if not collection.ids.name.startswith(("unicode", "urlsafe")):
        raise WrongData(
            f"The Content API names items <type>-<id>, such as 1-102, but the item ids of the database "
            f"{quoted(collection.database_name)} are {collection.ids.name}; use one with unicode or urlsafe item ids",
            "INCORRECT_ITEM_ID_TYPE",
        )


def item_id(collection: Collection, reference: Reference) -> str:
    _require_text_ids(collection)
    return str(collection.check_id(str(reference)))


def _fits(prop: Property, target: Target) -> bool:
    return prop.repeated == target.repeated and prop.type.family in _FAMILIES.get(target.value_type, _TEXTS)


def _described(value_type: str, repeated: bool) -> str:
    return f"repeated {value_type}" if repeated else f"a single {value_type}"


class Mapping:
    def __init__(self, collection: Collection) -> None:
        _require_text_ids(collection)
        self._collection = collection
        self._new: dict[str, Property] = {}
        self._placed: dict[tuple[str, str], Property] = {}

    @property
    def definitions(self) -> list[Definition]:
        """What the rows so far need, and the collection lacks. A rejected item adds none."""
        return [prop.definition for prop in self._new.values()]

    @cached_property
    def expressible(self) -> dict[Property, tuple[str, str]]:
        """The properties that XML speaks for, each with its kind of part and its key."""
        meanings = {prop: meaning for prop in self._collection.properties if (meaning := names.meaning(prop))}
        ordered = sorted(meanings.items(), key=lambda pair: _RANKS[pair[1][0]])
        return {prop: (kind, key) for prop, (kind, key) in ordered if _fits(prop, TARGETS[kind])}

    def rows(self, entries: Iterable[Entry | Rejection]) -> Iterator[FeedRow | Rejection]:
        return (entry if isinstance(entry, Rejection) else self.row(entry) for entry in entries)

    def row(self, entry: Entry) -> FeedRow | Rejection:
        row: dict[str, Value | None] = {}
        line, n_new = entry.line, len(self._new)
        try:
            id = item_id(self._collection, entry.reference)
            self._add(row, Part("type", "", str(entry.reference.type)))
            for part in entry.parts:
                line = part.line
                self._add(row, part)
            paths = [part for part in entry.parts if part.kind == "categorypath"]
            line = paths[0].line if paths else line
            for category in values.categories(part.text for part in paths):
                self._add(row, Part("category", "", category))
        except WrongData as error:
            if len(self._new) > n_new:
                self._new, self._placed = dict(list(self._new.items())[:n_new]), {}
            return Rejection(line, f"item {entry.reference}: {error.message}", str(entry.reference))
        return FeedRow(entry.line, id, row)

    def _add(self, row: dict[str, Value | None], part: Part) -> None:
        kind, key, text = part.kind, part.key, part.text if part.kind in ("NOMINAL", "TEXT") else part.text.strip()
        if kind == "price":
            key, currency = "", key.upper() or values.DEFAULT_CURRENCY
            text = str(values.major_units(text, currency))
            self._add(row, Part("currency", "", currency))
        elif kind in ("validfrom", "validto") and not text:
            return
        prop = self._placed.get((kind, key)) or self._placed.setdefault((kind, key), self._place(kind, key))
        value, earlier = _checked(prop, kind, text), row.get(prop.name)
        if earlier is None:
            row[prop.name] = [value] if prop.repeated else value
        elif not isinstance(earlier, list):
            raise WrongData(f"{kind} has the key {quoted(key)} twice")
        elif len(earlier) < limits.REPEATED_VALUES:
            earlier.append(value)
        else:
            raise WrongData(f"property {quoted(prop.name)} has more values than the limit of {limits.REPEATED_VALUES}")

    def _find(self, name: str) -> Property | None:
        return self._collection.find(name) or self._new.get(name.lower())

    def _name(self, target: Target, key: str) -> str:
        if not target.keyed:
            return target.name
        plain, derived = names.plain_name(target.name, key), names.derived_name(target.name, key)
        if plain is None or self._find(derived):
            return derived
        holder = self._find(plain)
        return plain if holder is None or holder.name.endswith(key) else derived

    def _place(self, kind: str, key: str) -> Property:
        target = TARGETS[kind]
        name = self._name(target, key)
        if prop := self._find(name):
            if not _fits(prop, target):
                raise WrongData(
                    f"the property {quoted(prop.name)} is defined as {_described(prop.type.name, prop.repeated)}, but "
                    f"the Content API needs {_described(target.value_type, target.repeated)} there; "
                    "delete the property or use another database"
                )
            return prop
        limits.at_most(limits.PROPERTIES, len(self._collection.properties) + len(self._new) + 1, "item properties")
        metadata = {"xml_key": key, "xml_type": kind if kind in ATTRIBUTE_TYPES else "CONTENT"} if key else {}
        definition = Definition(name, target.value_type, target.repeated, metadata)
        return self._new.setdefault(name.lower(), self._collection.compile(definition))

    def entry(self, reference: Reference, document: Document) -> Entry:
        stored = [(*meaning, document[p.field]) for p, meaning in self.expressible.items() if p.field in document]
        currency = next((str(value).upper() for kind, _, value in stored if kind == "currency"), "")
        parts = (
            self._part(kind, key, scalar, currency or values.DEFAULT_CURRENCY)
            for kind, key, value in stored
            if kind not in ("type", "currency", "category")  # they follow from other parts
            for scalar in (value if isinstance(value, list) else [value])
        )
        return Entry(reference, list(filter(None, parts)))

    def reads_as(self, document: Document, row: FeedRow) -> bool:
        """XML blurs some values, such as a tenth of a cent. Posting back what was read must not blur what is stored."""
        echo = self.row(self.entry(Reference(*map(int, str(row.id).split("-"))), document))
        given = {name: value for name, value in row.values.items() if value is not None}
        return isinstance(echo, FeedRow) and echo.values == given

    def _part(self, kind: str, key: str, value: Scalar, currency: str) -> Part | None:
        if kind == "price":
            units = values.fractional_units(value, currency)
            return Part(kind, currency, units) if units else None
        if TARGETS[kind].value_type == "datetime":
            text = values.local_time(str(value), self._collection.zone, as_date=kind == "DATE")
            return Part("DATETIME" if kind == "DATE" and "T" in text else kind, key, text)
        return Part(kind, key, values.as_text(value))


def _checked(prop: Property, kind: str, text: str) -> Scalar:
    try:
        given = prop.type.from_text(text)
        value = prop.type.check(given)
    except ValueError:
        remedy = '; send a long value with type="TEXT"' if kind == "NOMINAL" else ""
        raise WrongData(prop.refusal(text).message + remedy) from None
    if kind == "NUMERIC" and isinstance(given, int) and value != given:
        raise WrongData(f"{quoted(text)} has too many digits for a NUMERIC value; send it as NOMINAL")
    return value
