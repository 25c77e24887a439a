"""Logs as one JSON object a line, on standard error. Headers, query strings and bodies are never logged."""

import contextlib
import logging
import os
import time
from contextvars import ContextVar
from functools import cache, lru_cache

import msgspec

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

process_id = cache(os.getpid)
os.register_at_fork(after_in_child=process_id.cache_clear)

_encode = msgspec.json.Encoder().encode


@lru_cache(1)
def _second(second: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(second))


def _line(level: str, logger: str, message: str, details: dict[str, object]) -> bytes:
    now = time.time()
    entry = {"time": f"{_second(int(now))}.{int(now % 1 * 1000):03d}Z", "level": level, "logger": logger}
    return _encode({**entry, "message": message, "pid": process_id(), **details})


def _text(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        details: dict[str, object] = {"request_id": id} if (id := request_id.get()) else {}
        if record.exc_info:
            details["exception"] = _text(self.formatException(record.exc_info))
        return _line(record.levelname.lower(), record.name, _text(record.getMessage()), details).decode()


def log_request(details: dict[str, object]) -> None:
    """Past the logging module, which would cost a tenth of a read by id. A full disk must not fail the request."""
    with contextlib.suppress(OSError):
        os.write(2, _line("info", "catalog_service.requests", "request", details) + b"\n")


def configure(level: str) -> None:
    """Leaves logging alone where the program around the application has set it up."""
    logger = logging.getLogger("catalog_service")
    logger.setLevel(level.upper())
    if not logger.hasHandlers():
        handler = logging.StreamHandler()
        handler.setFormatter(JsonFormatter())
        logger.addHandler(handler)
