"""The XML export, both ways. It starts with the definitions, so it restores every type into an empty database."""

import re
from collections.abc import Iterable, Iterator, Sequence

import msgspec
from lxml import etree

from catalog_service.errors import WrongData
from catalog_service.feeds.records import Fields
from catalog_service.model.schema import Definition, Property, Row
from catalog_service.model.types import Scalar

ROOT = "catalog-export"

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write(id_name: str, properties: Sequence[Property], rows: Iterable[Row]) -> Iterator[bytes]:
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<{ROOT} version="1">\n'.encode()
    for prop in properties:
        element = etree.Element("property", name=prop.name, type=prop.type.name)
        for key in ("repeated", "indexed", "search_weight", "metadata"):
            if (setting := getattr(prop.definition, key)) != getattr(Definition("", ""), key):
                element.set(key, _json(setting))
        yield etree.tostring(element, encoding="UTF-8") + b"\n"
    for row in rows:
        record = etree.Element("record")
        for name, value in ({id_name: row[id_name]} | row).items():
            field = etree.SubElement(record, "field", name=name)
            if isinstance(value, list):
                field.set("list", "true")
                for scalar in value:
                    _fill(etree.SubElement(field, "value"), scalar)
            else:
                _fill(field, value)
        yield etree.tostring(record, encoding="UTF-8") + b"\n"
    yield f"</{ROOT}>\n".encode()


def _json(value: object) -> str:
    return _NOT_XML.sub(lambda match: f"\\u{ord(match[0]):04x}", msgspec.json.encode(value).decode())


def _fill(element: etree._Element, value: Scalar) -> None:
    if isinstance(value, str) and not _NOT_XML.search(value):
        element.text = value
    else:
        element.set("as", "json")
        element.text = _json(value)


def definition(element: etree._Element) -> Definition:
    try:
        settings = {key: msgspec.json.decode(text) for key, text in element.items() if key not in ("name", "type")}
        named = {"property_name": element.get("name"), "value_type": element.get("type"), "field": ""}
        return msgspec.convert(settings | named, Definition)
    except (msgspec.DecodeError, RecursionError) as error:
        raise WrongData(f"Line {element.sourceline}: a property's definition cannot be read: {error}") from None


def fields(record: etree._Element) -> Fields:
    return {
        field.get("name", ""): [_scalar(value) for value in field] if field.get("list") else _scalar(field)
        for field in record
    }


def _scalar(element: etree._Element) -> Scalar:
    if element.get("as") != "json":
        return element.text or ""
    try:
        value: Scalar = msgspec.json.decode(element.text or "", type=Scalar)
        msgspec.msgpack.encode(value)  # refuses an integer beyond 64 bits
    except (msgspec.DecodeError, OverflowError) as error:
        raise WrongData(f"a value marked as JSON cannot be read: {error}") from None
    return value
