"""Import options as a form sends them."""

import re
from dataclasses import dataclass

import msgspec
from flask import request

from catalog_service.errors import WrongParameter
from catalog_service.services.import_reports import ImportOptions, Report

_NAMES = ("kind", "id", "record", "decimal", "date_order", "encoding", "separator", "sheet", "missing", "source")
_SWITCHES = ("strict", "allow_shrink")
_FLAGS = re.compile(r" \(--[^()]*\)| Name it with the option id: --id .*? of the record\.?")


@dataclass(frozen=True)
class Failure:
    """A failed import's message, which was written for the command line too."""

    message: str
    options: list[str]
    """Those that it names as the remedy."""
    fields: list[str]
    """Those that it offers as the id."""


def given_options(dry_run: bool) -> ImportOptions:
    given = {name: text for name in (*_NAMES, *_SWITCHES) if (text := request.form.get(name))}
    try:
        return msgspec.convert(given | {"dry_run": dry_run}, ImportOptions, strict=False)
    except msgspec.ValidationError as error:
        raise WrongParameter(f"Wrong option: {error}") from None


def failure_of(report: Report | None) -> Failure:
    error = (report and report.error) or ""
    options = [name for name in (*_NAMES, *_SWITCHES) if re.search(rf"(option |--){name}\b", error)]
    fields = error.partition("All fields: ")[2].split(", ")
    return Failure(_FLAGS.sub("", error), options, list(filter(None, fields)))
