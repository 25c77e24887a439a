"""What a user may say about a feed. Whatever is left out is worked out from the file."""

import io
from typing import Literal

import msgspec

from catalog_service.errors import WrongParameter, quoted

DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy"]


class FeedOptions(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    id: str | None = None
    """A field, several (`title,year`), or `auto` for a hash of the record."""
    record: str | None = None
    """The XML element, or the JSON key of the list, that holds the records: `offer` or `shop/offers/offer`."""
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    separator: str | None = None
    """One character, or `tab`."""
    sheet: str | None = None
    """A sheet's name, or its number from 1."""
    max_bytes: int = 2 << 30
    """The limit on the file's size, also after decompression."""

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise WrongParameter(f"The option decimal is '.' or ',', not {quoted(self.decimal)}")
        if self.date_order not in (None, "dmy", "mdy"):
            raise WrongParameter(f"The option date_order is dmy or mdy, not {quoted(self.date_order)}")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise WrongParameter(f"The option separator is one character or tab, not {quoted(self.separator)}")
        try:
            io.TextIOWrapper(io.BytesIO(), self.encoding or "utf-8")  # unlike codecs.lookup, refuses zlib and the like
        except (LookupError, ValueError):
            raise WrongParameter(f"Unknown encoding {quoted(self.encoding)}; try utf-8 or windows-1252") from None

    @property
    def delimiter(self) -> str | None:
        return "\t" if self.separator in ("tab", "\\t") else self.separator
