"""Values as people read them. Everything here returns plain text, which the templates escape."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, time, tzinfo
from typing import Any

from catalog_service.model.schema import Property
from catalog_service.model.types import Datetime, Scalar, Value

_SIGNS = {"EUR": "€", "USD": "$", "GBP": "£"}
_WEB_ADDRESS = re.compile(r"https?://[^\s/\\]\S*", re.IGNORECASE)
_DEMO_IMAGE = re.compile(r"/console/demo-images/[a-z-]+\.svg")


def label(name: str) -> str:
    words = (
        re.sub(r"[._]+", " ", re.sub(r"^((attr|content)_|(attribute|option|param)\.)(?=.)", "", name)).strip() or name
    )
    return words[0].upper() + words[1:]


def counted(count: int, noun: str = "") -> str:
    plural = noun[:-1] + "ies" if noun.endswith("y") else noun and noun + "s"
    return f"{count:,} {noun if count == 1 else plural}".strip()


def share(part: int, whole: int) -> str:
    """Never rounded to 0% or 100%, which would hide the few items that matter."""
    return f"{0 if not part else 100 if part >= whole else min(99, max(1, round(100 * part / whole)))}%"


def local(moment: str, zone: tzinfo) -> datetime:
    try:
        return datetime.fromisoformat(moment).astimezone(zone)
    except OverflowError:  # the first or last hours of the calendar
        return datetime.fromisoformat(moment)


def _moment(moment: datetime) -> str:
    clock = "" if moment.time() == time() else f", {moment:%H:%M:%S}".removesuffix(":00")
    return f"{moment.day} {moment:%b} {moment.year}{clock}"


def timestamp(seconds: float, zone: tzinfo = UTC) -> str:
    moment = datetime.fromtimestamp(seconds, zone)
    return f"{moment.day} {moment:%b %Y, %H:%M %Z}"


def shown(value: Value, prop: Property | None = None) -> str:
    if isinstance(value, list):
        return ", ".join(shown(part, prop) for part in value)
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if prop and isinstance(prop.type, Datetime):
        return _moment(local(str(value), prop.type.zone))
    return str(value) or "(blank)"


def money(amount: Scalar, currency: str) -> str:
    if isinstance(amount, str):
        return f"{amount} {currency}".strip()
    digits = f"{amount:,.2f}" if isinstance(amount, float) and round(amount, 2) == amount else f"{amount:,}"
    return f"{_SIGNS[currency]}{digits}" if currency in _SIGNS else f"{digits} {currency}".strip()


def shortened(text: str, length: int) -> str:
    """A category path keeps its end, which is what tells it from its neighbours."""
    if len(text) <= length:
        return text
    if steps := re.search("[/>].+", text[1 - length :]):
        return "…" + steps[0]
    last_step = re.split("[/>](?=.)", text)[-1].strip()
    return last_step[: length - 1] + "…" * (len(last_step) >= length)


def is_web_address(value: object) -> bool:
    """Only these become links, so `javascript:` and `data:` stay text."""
    return isinstance(value, str) and bool(_WEB_ADDRESS.fullmatch(value))


def is_loadable(value: object) -> bool:
    """A relative address belongs to the shop's site, not to this one."""
    return is_web_address(value) or bool(_DEMO_IMAGE.fullmatch(str(value)))


FILTERS: dict[str, Callable[..., Any]] = {
    function.__name__: function for function in (label, counted, share, timestamp, shown, shortened, is_web_address)
}
