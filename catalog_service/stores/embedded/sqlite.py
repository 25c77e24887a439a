"""The SQLite file: its format, a connection for each thread, and transactions."""

import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock

from catalog_service.errors import CannotStart, Unavailable
from catalog_service.stores.port import FORMAT_VERSION, check_format

_APPLICATION_ID = 0x43415453  # "CATS"
_BUSY_SECONDS = 30
_TABLES = f"""
    BEGIN IMMEDIATE;
    PRAGMA application_id = {_APPLICATION_ID};
    PRAGMA user_version = {FORMAT_VERSION};
    CREATE TABLE records (key TEXT PRIMARY KEY, version TEXT NOT NULL, value TEXT NOT NULL);
    CREATE TABLE collections (
        name TEXT PRIMARY KEY,
        seq INTEGER NOT NULL DEFAULT 0,
        visible_seq INTEGER NOT NULL DEFAULT 0,
        pruned_seq INTEGER NOT NULL DEFAULT 0,
        last_row INTEGER NOT NULL DEFAULT 0
    );
    CREATE TABLE specs (name TEXT PRIMARY KEY, spec TEXT NOT NULL);
    CREATE TABLE changes (name TEXT, seq INTEGER, rows TEXT NOT NULL, PRIMARY KEY (name, seq));
    COMMIT;
"""
# Faults of the disk or of load, as opposed to mistakes in a statement.
_OUTAGES = ("BUSY", "LOCKED", "FULL", "IOERR", "CANTOPEN", "READONLY", "NOMEM", "PROTOCOL", "CORRUPT", "NOTADB")


class Sqlite:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._local = threading.local()
        self._writer = threading.Lock()  # threads queue here in order, not in SQLite's sleeping busy handler

    def open(self) -> None:
        try:
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with FileLock(self._path.with_name("open.lock")):
                connection = self._connection()
                if not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                    connection.execute("PRAGMA page_size = 16384")
                    connection.executescript(_TABLES)
                if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                    raise CannotStart(f"{self._path} is not a catalog-service store")
                check_format(connection.execute("PRAGMA user_version").fetchone()[0], f"The store {self._path}")
                connection.execute("PRAGMA journal_mode = WAL")
        except (OSError, sqlite3.DatabaseError) as error:
            raise CannotStart(f"Cannot open the store {self._path}: {error}") from error

    def close(self) -> None:
        """Other threads' connections close when their threads end."""
        if connection := self._local.__dict__.pop("connection", None):
            connection.close()

    def _connection(self) -> sqlite3.Connection:
        connection: sqlite3.Connection | None = getattr(self._local, "connection", None)
        if connection is None:
            connection = sqlite3.connect(self._path, timeout=_BUSY_SECONDS, isolation_level=None)
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute(f"PRAGMA journal_size_limit = {64 << 20}")
            self._local.connection = connection
        return connection

    def execute(self, statement: str, parameters: Sequence[object] = ()) -> list[Any]:
        try:
            return self._connection().execute(statement, parameters).fetchall()
        except sqlite3.DatabaseError as error:
            if getattr(error, "sqlite_errorname", "").removeprefix("SQLITE_").startswith(_OUTAGES):
                raise Unavailable(f"The store cannot be used right now: {error}") from error
            if str(error).startswith("no such table: docs-"):
                raise Unavailable("The database is being deleted") from error
            raise

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self._writer:
            self.execute("BEGIN IMMEDIATE")
            try:
                yield
                self.execute("COMMIT")
            finally:
                if self._connection().in_transaction:
                    self.execute("ROLLBACK")
