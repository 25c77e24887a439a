"""A file in the Content API's XML, surveyed so that importing it gives the same items as posting it."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path

from msgspec.structs import replace

from catalog_service.errors import WrongData, quoted
from catalog_service.feeds import FeedOptions, FeedRow, Rejection, Survey, content, survey
from catalog_service.feeds.decoding import Text
from catalog_service.feeds.records import Notes
from catalog_service.feeds.source import Progress, Source
from catalog_service.feeds.spool import Spool
from catalog_service.model.schema import Collection, Definition, Document, Kind

DIALECT = "content-api"

_BATCH_ROWS = 500
_BATCH_BYTES = 2 << 20
_SHOWN_DUPLICATES = 5


def survey_any(path: Path, options: FeedOptions, collection: Collection, progress: Progress) -> Survey:
    source, notes = Source(path, options.max_bytes), Notes()
    # Settling the encoding can take a pass over the file, so look at the bytes first. UTF-16 has zeros between.
    if not source.is_workbook and b"<items" in next(source.chunks(), b"").replace(b"\0", b""):
        text = Text(source, options.encoding, notes)
        if content.is_content(text.head):
            if collection.kind is not Kind.ITEM:
                raise WrongData("The file is in the Content API's XML, which holds items and no users")
            if options.id or options.record:
                notes.add("The Content API's XML has its own ids and records, so the options for those had no effect")
            spool = Spool()
            try:
                return _survey(source, text, notes, collection, progress, spool)
            except BaseException:
                spool.close()
                raise
    return survey(path, options, collection, progress)


def _survey(source: Source, text: Text, notes: Notes, items: Collection, progress: Progress, spool: Spool) -> Survey:
    mapping = content.Mapping(items)
    batch: list[FeedRow | Rejection] = []
    n_records = n_rejected = start = 0
    for row in mapping.rows(content.read_items(text.chunks(notes), notes)):
        batch.append(row)
        n_records += 1
        n_rejected += isinstance(row, Rejection)
        if len(batch) >= _BATCH_ROWS or source.n_unpacked - start > _BATCH_BYTES:
            spool.add_rows(batch)
            batch, start = [], source.n_unpacked
            progress(source.position, source.size)
    spool.add_rows(batch)
    n_duplicates = spool.supersede()
    for id, line, last_line in spool.superseded(_SHOWN_DUPLICATES):
        notes.add(f"the id {quoted(id)} comes again on line {last_line}; the last record wins", line)
    # As the feed's properties, all that XML can express are replaced: an item that lacks one loses it.
    expressible = content.Mapping(as_if_defined(items, mapping.definitions)).expressible
    return Survey(
        format="xml",
        dialect=DIALECT,
        id_fields=("type", "id"),
        definitions=tuple(mapping.definitions),
        properties=tuple(prop.name for prop in expressible),
        warnings=notes.messages(),
        n_records=n_records,
        n_rejected=n_rejected,
        n_duplicates=n_duplicates,
        rejections=[],
        _spool=spool,
    )


def as_if_defined(collection: Collection, definitions: Iterable[Definition]) -> Collection:
    """No stored field has a space in its name, so no document seems to have these yet."""
    added = tuple(replace(one, field=f"new {one.property_name}") for one in definitions)
    schema = replace(collection.schema, definitions=collection.schema.definitions + added)
    return dataclasses.replace(collection, schema=schema)


def says_the_same(mapping: content.Mapping, document: Document, row: FeedRow) -> bool:
    """Whether the row is what XML makes of the stored item, whose values may be finer, as a tenth of a cent is."""
    echo = mapping.row(mapping.entry(content.Reference(*map(int, str(row.id).split("-"))), document))
    return isinstance(echo, FeedRow) and echo.values == {n: v for n, v in row.values.items() if v is not None}
