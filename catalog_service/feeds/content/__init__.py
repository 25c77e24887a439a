"""The Content API's XML: documents to entries, entries to rows, and back."""

from catalog_service.feeds.content.entries import Entry, Reference
from catalog_service.feeds.content.mapping import Mapping, item_id
from catalog_service.feeds.content.reader import SCHEMA, is_content, read_items, read_posted_items, read_transfers
from catalog_service.feeds.content.writer import write_item

__all__ = [
    "SCHEMA",
    "Entry",
    "Mapping",
    "Reference",
    "is_content",
    "item_id",
    "read_items",
    "read_posted_items",
    "read_transfers",
    "write_item",
]
