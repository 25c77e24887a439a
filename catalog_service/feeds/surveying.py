"""Reads a whole feed before anything is stored, so that a file that cannot be read changes nothing."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Self

from catalog_service.errors import quoted
from catalog_service.feeds import readers
from catalog_service.feeds.columns import Column
from catalog_service.feeds.identity import identify, no_id
from catalog_service.feeds.names import Names
from catalog_service.feeds.options import FeedOptions
from catalog_service.feeds.plan import Plan, make_plan
from catalog_service.feeds.records import Feed, FeedRow, Notes, Record, Rejection
from catalog_service.feeds.shaping import shaped
from catalog_service.feeds.source import Progress, Source
from catalog_service.feeds.spool import Spool
from catalog_service.model.schema import Collection, Definition
from catalog_service.model.types import Value

_BATCH_RECORDS = 500
_BATCH_BYTES = 2 << 20
_SAMPLES = 3
_SAMPLED_ROWS = 1_000
_SHOWN_DUPLICATES = 5
_SHOWN_REJECTIONS = 100


@dataclass(frozen=True)
class Survey:
    """What a feed holds. Its rows wait on temporary disk until `close`, or the end of a `with` block."""

    format: str
    """xml, csv, tsv, xlsx, json or jsonl."""
    dialect: str
    id_fields: tuple[str, ...]
    """Empty for a hash of the record."""
    definitions: tuple[Definition, ...]
    """The properties to create before the rows are stored."""
    properties: tuple[str, ...]
    """Every property that the rows set, old and new."""
    warnings: list[str]
    n_records: int
    """The rows, the rejections and the duplicates together."""
    n_rejected: int
    n_duplicates: int
    rejections: list[Rejection]
    """The first hundred."""
    _spool: Spool = field(repr=False)

    def rows(self) -> Iterator[FeedRow | Rejection]:
        """In the file's order, the same on every call."""
        unset: dict[str, Value | None] = dict.fromkeys(self.properties)
        for row in self._spool.rows():
            yield row if isinstance(row, Rejection) else FeedRow(row.line, row.id, unset | row.values)

    @property
    def samples(self) -> dict[str, list[Value]]:
        """A few distinct values of each property, from the first rows."""
        samples: dict[str, list[Value]] = {name: [] for name in self.properties}
        for row in islice(self._spool.rows(), _SAMPLED_ROWS):
            for name, value in row.values.items() if isinstance(row, FeedRow) else ():
                if value is not None and len(samples[name]) < _SAMPLES and value not in samples[name]:
                    samples[name].append(value)
        return samples

    def close(self) -> None:
        self._spool.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def survey(
    path: str | PathLike[str], options: FeedOptions, collection: Collection, progress: Progress | None = None
) -> Survey:
    """Raises WrongData, with the line and the cause, for a file that cannot be read safely."""
    spool = Spool()
    try:
        return _survey(Source(Path(path), options.max_bytes), options, collection, progress or (lambda *_: None), spool)
    except BaseException:
        spool.close()
        raise


def _survey(source: Source, options: FeedOptions, collection: Collection, progress: Progress, spool: Spool) -> Survey:
    notes = Notes()
    feed = readers.read(source, options, notes)
    names = Names(collection, feed.dialect.exact)
    columns: dict[str, Column] = {}
    n_records = 0
    # Reading takes about two thirds of the time, and checking the rest.
    for batch in _batches(shaped(feed, names, spool, notes), source):
        _observe(batch, columns, feed, collection)
        spool.add_records(batch)
        n_records += len(batch)
        progress(source.position * 2 // 3, source.size)

    identity = identify(options.id if columns else "auto", columns, names, feed.dialect, collection)
    plan = make_plan(columns, identity, feed, names, options, notes)
    rejections: list[Rejection] = []
    n_rejected = 0
    for n, rejected in enumerate(_check(plan, spool), start=1):
        n_rejected += len(rejected)
        rejections += rejected[: _SHOWN_REJECTIONS - len(rejections)]
        progress(source.size * (2 * spool.n_batches + n) // (3 * spool.n_batches), source.size)

    n_duplicates = spool.supersede()
    for id, line, last_line in spool.superseded(_SHOWN_DUPLICATES):
        if identity.guessed:
            raise no_id(columns, f" ({identity.fields[0]} has {quoted(id)} on line {line} and line {last_line})")
        notes.add(f"the id {quoted(id)} comes again on line {last_line}; the last record wins", line)
    if n_duplicates > _SHOWN_DUPLICATES:
        notes.add(f"In all, {n_duplicates} records gave way to a later one with the same id")
    if identity.guessed:
        notes.add(f"The field {identity.fields[0]} was taken as the id; the option id (--id) names another")
    if not n_records:
        notes.add("The feed has no records")
    return Survey(
        format=feed.format,
        dialect=feed.dialect.name,
        id_fields=identity.fields,
        definitions=tuple(prop.definition for prop in plan.properties.values() if not collection.find(prop.name)),
        properties=tuple(prop.name for prop in plan.properties.values()),
        warnings=notes.messages(),
        n_records=n_records,
        n_rejected=n_rejected,
        n_duplicates=n_duplicates,
        rejections=rejections,
        _spool=spool,
    )


def _batches(records: Iterable[Record | Rejection], source: Source) -> Iterator[list[Record | Rejection]]:
    batch: list[Record | Rejection] = []
    start = 0
    for record in records:
        batch.append(record)
        if len(batch) >= _BATCH_RECORDS or source.n_unpacked - start > _BATCH_BYTES:
            yield batch
            batch, start = [], source.n_unpacked
    if batch:
        yield batch


def _observe(batch: list[Record | Rejection], columns: dict[str, Column], feed: Feed, collection: Collection) -> None:
    for record in batch:
        if isinstance(record, tuple):
            line, fields = record
            for name, value in fields.items():
                if name not in columns:
                    columns[name] = Column(name, feed, collection.find(name), feed.typed)
                if value is not None:
                    columns[name].observe(value, line)


def _check(plan: Plan, spool: Spool) -> Iterator[list[Rejection]]:
    """Turns the spooled records into rows, and yields each batch's rejections."""
    for batch in spool.take_records():
        rows = [plan.row(*record) if isinstance(record, tuple) else record for record in batch]
        spool.add_rows(rows)
        yield [row for row in rows if isinstance(row, Rejection)]
