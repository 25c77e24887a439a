"""Import options as a form sends them."""

import re

import msgspec
from flask import request

from catalog_service.errors import WrongParameter
from catalog_service.services.import_reports import ImportOptions

_NAMES = ("kind", "id", "record", "decimal", "date_order", "encoding", "separator", "sheet", "missing", "source")
_SWITCHES = ("strict", "allow_shrink")


def given_options(dry_run: bool) -> ImportOptions:
    given = {name: text for name in (*_NAMES, *_SWITCHES) if (text := request.form.get(name))}
    try:
        return msgspec.convert(given | {"dry_run": dry_run}, ImportOptions, strict=False)
    except msgspec.ValidationError as error:
        raise WrongParameter(f"Wrong option: {error}") from None


def asked_for(error: str | None) -> list[str]:
    """The options that a failed import's message names as the remedy."""
    return [name for name in (*_NAMES, *_SWITCHES) if re.search(rf"(option |--){name}\b", error or "")]
