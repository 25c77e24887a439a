"""xlsx workbooks, read as a stream."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any
from xml.etree.ElementTree import ParseError

from catalog_service.errors import TooLarge, WrongData, quoted
from catalog_service.feeds.numbers import CURRENCIES
from catalog_service.feeds.options import FeedOptions
from catalog_service.feeds.readers.table import COLUMNS, Cells, Table
from catalog_service.feeds.records import RECORD_CHARACTERS, Feed, Notes, Rejection, unreadable
from catalog_service.feeds.source import CHUNK, DAMAGE, Source

_ROWS = 1 << 20
# openpyxl streams the sheets, and holds every other part in memory.
_STRINGS_BYTES = 256 << 20
_PART_BYTES = 8 << 20
_UNREAD_PARTS = re.compile(r"xl/(media|drawings|pivotCache|embeddings|printerSettings)/|xl/calcChain")
_ENTRY_END = re.compile(rb"</(?:\w+:)?(?:row|si)>|<(?:\w+:)?row [^<>]*/>")
_UNCALCULATED = re.compile(rb'<c r="\w+"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>|</c>)')
_ELEMENTS_IN_ENTRY = 200_000
_FAULTS = (*DAMAGE, ParseError, SyntaxError, ValueError, TypeError, LookupError, OSError, AttributeError, OverflowError)

warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which are not read


def read(source: Source, options: FeedOptions, notes: Notes) -> Feed:
    table = Table(_rows(source, options.sheet, notes), notes, ragged=True)
    return Feed("xlsx", table.dialect, table.records())


def _rows(source: Source, chosen: str | None, notes: Notes) -> Iterator[Cells | Rejection]:
    import openpyxl  # slow to load, and most processes never need it

    line = 0
    try:
        _inspect(source, notes)
        with source.path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            sheet = _sheet(book.worksheets, chosen, notes)
            for line, row in enumerate(sheet.iter_rows(), start=1):
                if line > _ROWS:
                    raise unreadable(line, f"the sheet has more than {_ROWS} rows")
                cells = [_value(cell, line, notes) for cell in row[:COLUMNS]]
                if any(cell.value is not None for cell in row[COLUMNS:]):
                    raise unreadable(line, f"the row has more than {COLUMNS} columns")
                # Cells may share one long string, which is stored once and read many times.
                source.n_unpacked += sum(len(cell) for cell in cells if type(cell) is str) + len(row)
                source.check_size(source.n_unpacked, source.size)
                source.position = file.tell()
                yield line, cells
    except _FAULTS as error:
        raise unreadable(line + 1, f"the workbook is damaged: {quoted(str(error))}") from None


def _inspect(source: Source, notes: Notes) -> None:
    """Refuses bombs before openpyxl opens them, and notices what it would pass over."""
    with zipfile.ZipFile(source.path) as archive:
        for part in archive.infolist():
            if _UNREAD_PARTS.match(part.filename):
                continue
            is_sheet, is_strings = "worksheets/" in part.filename, "sharedstrings" in part.filename.lower()
            if not is_sheet and part.file_size > (_STRINGS_BYTES if is_strings else _PART_BYTES):
                raise TooLarge(f"The workbook's part {quoted(part.filename)} is too large; save the sheet as CSV")
            n_bytes = n_elements = 0
            with archive.open(part) as content:
                while chunk := content.read(CHUNK):
                    if b"<!ENTITY" in chunk.replace(b"\0", b""):
                        raise WrongData("The workbook declares XML entities, which no spreadsheet program does")
                    if is_sheet and _UNCALCULATED.search(chunk):
                        notes.add("Formulas that were never calculated were read as empty; open and save the workbook")
                    if _ENTRY_END.search(chunk):
                        n_bytes = n_elements = 0
                    n_bytes, n_elements = n_bytes + len(chunk), n_elements + chunk.count(b"<")
                    if n_bytes > RECORD_CHARACTERS or n_elements > _ELEMENTS_IN_ENTRY:
                        raise TooLarge(f"The workbook's part {quoted(part.filename)} has a row or text beyond any use")


def _sheet(sheets: list[Any], chosen: str | None, notes: Notes) -> Any:
    titles = [sheet.title for sheet in sheets]
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    if chosen:
        numbered = {str(n): sheet for n, sheet in enumerate(sheets, start=1)}
        if found := (numbered | dict(zip(titles, sheets, strict=True))).get(chosen):
            return found
        raise WrongData(f"The workbook has no sheet {quoted(chosen)}; its sheets are {quoted(titles)}")
    shapes = {sheet: _shape(sheet) for sheet in sheets if sheet.sheet_state == "visible"}
    filled = [sheet for sheet, (n_rows, _) in shapes.items() if n_rows]
    if not filled:
        raise WrongData("The workbook is empty")
    # A cover sheet has a few lines of text rather than a table.
    sheet = next((sheet for sheet in filled if shapes[sheet][1] > 1), filled[0])
    if len(filled) > 1:
        notes.add(f"Only the sheet {quoted(sheet.title)} of {quoted(titles)} was read; --sheet names another")
    return sheet


def _shape(sheet: Any) -> tuple[int, int]:
    """How many of the first rows have a value, and how many have several."""
    widths = [len(row) - row.count(None) for row in sheet.iter_rows(max_row=50, values_only=True)]
    return sum(width > 0 for width in widths), sum(width > 1 for width in widths)


def _value(cell: Any, line: int, notes: Notes) -> object:
    value = cell.value
    if value is None:
        return None
    if cell.data_type == "e":
        notes.add("a cell holds a formula's error, and was read as empty", line)
        return None
    if isinstance(value, str):
        return _unescaped(value).replace("\r\n", "\n").strip() or None
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return str(value)
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    return _as_shown(value, cell.number_format)


def _unescaped(text: str) -> str:
    return re.sub(r"_x(00[01][0-9A-Fa-f])_", lambda match: chr(int(match[1], 16)), text) if "_x00" in text else text


def _as_shown(number: float, format: str) -> object:
    """A cell's format can hold what the number lacks: a postcode's zeros, or a price's currency."""
    if format == "General" or isinstance(number, bool):
        return number if abs(number) < 2**63 else str(number)
    if isinstance(number, int) and re.fullmatch("00+", format):
        return str(number).zfill(len(format))
    signs = re.findall(r'\[\$([^\]-]+)|"\s*([^"]+?)\s*"|(?<!\[)([$€£¥])', format)
    if sign := next((sign for found in signs for sign in found if sign in CURRENCIES), None):
        return f"{number:.10f} {sign}"
    return number if abs(number) < 2**63 else str(number)
