"""Connections to SQLite or PostgreSQL.

A read is one statement in autocommit, so it takes no lock and one round trip. A write is one explicit
transaction, kept short: nothing is solved while a lock is held.
"""

import asyncio
import os
import re
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from typing import Any, Self, TypeVar

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError

from app.http_errors import Contended, Unavailable
from app.storage.failures import UNREACHABLE, refusal_for
from rruc.errors import Fault, InputError

T = TypeVar("T")
ANSWER_SECONDS = 5
PATIENCE_SECONDS = 15
_MIGRATION_LOCK = 0x72727563  # "rruc"
BUSY_SECONDS = 2
PROBE_KILOBYTES = 256  # a period of some tens of thousands of units
_POSTGRES_SESSION = (
    "SET lock_timeout = '100ms'",  # a caller that would wait longer gives its worker back and queues again
    "SET idle_in_transaction_session_timeout = '30s'",
    "SET default_transaction_isolation = 'read committed'",
    "SET DateStyle = 'ISO'",
    "SET TimeZone = 'UTC'",
    "SET extra_float_digits = 3",  # or a stored float comes back rounded
    # Every other value waits for the local disk too.
    "SELECT set_config('synchronous_commit', 'on', false)"
    " WHERE current_setting('synchronous_commit') = 'off'",
)
_WRITE_NOTHING = "UPDATE fleets SET version = version WHERE false"
_POSTGRES_TIMEOUTS = {"connect_timeout": "3", "tcp_user_timeout": "10000", "keepalives_idle": "10"}
_SQLITE_SESSION = (
    f"PRAGMA busy_timeout = {1000 * BUSY_SECONDS}",
    "PRAGMA fullfsync = ON",  # on macOS a plain fsync leaves the data in the drive's cache
    "PRAGMA journal_mode = WAL",
    "PRAGMA synchronous = FULL",
    "PRAGMA foreign_keys = ON",
)


class Database:
    def __init__(self, url: str | sa.URL) -> None:
        self.url = _parse(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = sa.create_engine(
            self.url,
            isolation_level="AUTOCOMMIT",
            pool_pre_ping=not self.is_sqlite,
            pool_timeout=5,
            hide_parameters=True,
            connect_args={} if self.is_sqlite else {"client_encoding": "UTF8"},
        )
        sa.event.listen(self.engine, "connect", self._set_up_session)

    def _set_up_session(self, connection: Any, _record: object) -> None:
        for statement in _SQLITE_SESSION if self.is_sqlite else ["; ".join(_POSTGRES_SESSION)]:
            connection.execute(statement)
        connection.commit()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except sa.exc.TimeoutError as error:
            raise Unavailable("The database is too slow to answer. Try again.") from error
        except DBAPIError as error:
            if refusal := refusal_for(error):
                raise refusal from error
            raise

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        turn = self._sqlite_turn() if self.is_sqlite else nullcontext()
        with turn, self._transaction("BEGIN IMMEDIATE" if self.is_sqlite else "BEGIN") as connection:
            yield connection

    @contextmanager
    def _sqlite_turn(self) -> Iterator[None]:
        """Keeps other writers out until COMMIT has returned, and so until its checkpoint is done.

        SQLite frees its own lock before the checkpoint. Before 3.51.3, a write during another connection's
        checkpoint can corrupt the file (https://sqlite.org/wal.html#walresetbug). The lock is that of an
        empty database beside ours, which works wherever SQLite does and ends with its process.
        """
        file = f"{os.path.realpath(self.url.database or '')}-lock"
        with ExitStack() as held:
            try:
                lock = held.enter_context(closing(sqlite3.connect(file, BUSY_SECONDS, isolation_level=None)))
                lock.execute("PRAGMA journal_mode = OFF")
                lock.execute("BEGIN IMMEDIATE")
            except sqlite3.Error as error:
                refusal = refusal_for(error) or Unavailable(UNREACHABLE)
                refusal.cause = f"{file}: {error}"
                raise refusal from error
            yield

    @contextmanager
    def alter(self) -> Iterator[sa.Connection]:
        """A transaction that may change the schema. Replicas that start together take turns.

        SQLite changes a column by copying its table and dropping the old one. With foreign keys on, that drop
        would cascade to every row that refers to the table. So they are off, and checked before the commit.
        """
        if not self.is_sqlite:
            with self.write() as connection:
                connection.exec_driver_sql("SET LOCAL lock_timeout = 0; SET LOCAL statement_timeout = 0")
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
                yield connection
            return
        # The pragma has no effect inside a transaction.
        with (
            self._sqlite_turn(),
            self._transaction("PRAGMA foreign_keys = OFF", "BEGIN IMMEDIATE") as connection,
        ):
            yield connection
            if orphan := connection.exec_driver_sql("PRAGMA foreign_key_check").first():
                detail = f"rows of {orphan.table} would refer to no row of {orphan.parent}"
                raise InputError([Fault(f"The migration was undone, and nothing has changed: {detail}.")])
        self.engine.dispose()  # the next connection has the keys on again

    @contextmanager
    def snapshot(self) -> Iterator[sa.Connection]:
        """Many reads of one moment, while writers go on."""
        with self._transaction("BEGIN" if self.is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ") as it:
            yield it

    @contextmanager
    def _transaction(self, *begin: str) -> Iterator[sa.Connection]:
        with self.read() as connection:
            try:
                for statement in begin:
                    connection.exec_driver_sql(statement)
                yield connection
                connection.exec_driver_sql("COMMIT")
            except BaseException:
                connection.invalidate()  # closing rolls back, whatever state the connection is in
                raise

    async def ask(self, question: Callable[[Self], T], seconds: float = ANSWER_SECONDS) -> T:
        """For the event loop. A frozen server keeps its connections open, so only a time-out tells."""
        try:
            return await asyncio.wait_for(asyncio.to_thread(question, self), seconds)
        except TimeoutError:
            raise Unavailable("The database does not answer. Try again.") from None

    def ping(self) -> None:
        """Fails if the database is away, or is a read-only PostgreSQL. Stores nothing."""
        with suppress(Contended), self.read() as connection:
            connection.exec_driver_sql("SELECT 1" if self.is_sqlite else _WRITE_NOTHING)

    def check_room(self) -> None:
        """Fails if the disk has no room for a large period. Leaves nothing behind."""
        self.engine.dispose()  # an old connection may have rights or a mode that new ones lack
        patiently(self._write_and_drop)

    def _write_and_drop(self) -> None:
        with self.write() as connection:
            if self.is_sqlite:
                rows = f"SELECT randomblob({1000 * PROBE_KILOBYTES})"
                connection.exec_driver_sql(f"CREATE TABLE room_probe AS {rows}")
                connection.exec_driver_sql("DROP TABLE room_probe")
            elif connection.scalar(sa.text("SELECT has_database_privilege(current_database(), 'TEMP')")):
                rows = f"SELECT repeat('x', 1000) FROM generate_series(1, {PROBE_KILOBYTES})"
                connection.exec_driver_sql(f"CREATE TEMP TABLE room_probe ON COMMIT DROP AS {rows}")

    def close(self) -> None:
        self.engine.dispose()


def patiently(attempt: Callable[[], T]) -> T:
    """Repeat while another writer is in the way, for callers that have no queue to go back to."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with suppress(Contended):
            return attempt()
        time.sleep(0.05)
    raise Unavailable("Another writer holds the database. Try again.")


def _parse(text: str | sa.URL) -> sa.URL:
    refusal = InputError([Fault("RRUC_DATABASE_URL must be sqlite:///FILE or postgresql://USER@HOST/NAME")])
    try:
        url = sa.make_url(text)
    except (ArgumentError, ValueError):
        raise refusal from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        if "@" in (url.host or "") or re.search("@.*/", url.database or ""):
            advice = "Write an @ in the password as %40, or give the password in PGPASSWORD."
            raise InputError([Fault(f"RRUC_DATABASE_URL has more than one @. {advice}")])
        return url.set(drivername="postgresql+psycopg", query={**_POSTGRES_TIMEOUTS, **url.query})
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise refusal  # workers are processes of their own, and cannot share a database in memory
    return url.set(drivername="sqlite")
