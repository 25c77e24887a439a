"""Keys are case-sensitive and may be long or in any script; property names are none of that.

A key gets its plain name, such as `attr_color`, unless that is impossible or belongs to another spelling. Then it gets
a derived one, such as `attr_Color-6b73191a`. No key has a hyphen, so the two kinds never meet.
"""

import hashlib
import re

from anyascii import anyascii

from catalog_service.feeds.content.entries import TARGETS
from catalog_service.model.schema import NAME_PATTERN, Property

_PLAIN_KEY = re.compile(r"[A-Za-z0-9_]+")
_STEM_CHARACTERS = 55


def plain_name(prefix: str, key: str) -> str | None:
    return prefix + key if _PLAIN_KEY.fullmatch(key) and re.fullmatch(NAME_PATTERN, prefix + key) else None


def derived_name(prefix: str, key: str) -> str:
    stem = prefix + "".join(_PLAIN_KEY.findall(anyascii(key)))
    return f"{stem[:_STEM_CHARACTERS]}-{hashlib.sha256(key.encode()).hexdigest()[:8]}"


def meaning(prop: Property) -> tuple[str, str] | None:
    """The kind of part and the key that a property's name stands for. Clients may have changed its metadata."""
    metadata = prop.definition.metadata if isinstance(prop.definition.metadata, dict) else {}
    for kind, target in TARGETS.items():
        if not target.keyed:
            if prop.name.lower() == target.name:
                return kind, ""
        elif prop.name.lower().startswith(target.name):
            rest = prop.name[len(target.name) :]
            if kind == "DATETIME" and metadata.get("xml_type") == "DATE":
                continue
            if _PLAIN_KEY.fullmatch(rest):
                return kind, rest
            for key in (metadata.get("xml_key"), rest.partition("-")[0]):
                if isinstance(key, str) and key and derived_name(target.name, key) == prop.name:
                    return kind, key
    return None
