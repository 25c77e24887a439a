"""The `application/xminds-pkl` format: pickles that hold plain values and numpy arrays."""

from catalog_service.api.binary.reader import loads
from catalog_service.api.binary.tables import native, tabulate
from catalog_service.api.binary.writer import dumps

__all__ = ["dumps", "loads", "native", "tabulate"]
