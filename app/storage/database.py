"""Connections to SQLite or PostgreSQL.

A read is one statement in autocommit, so it takes no lock and one round trip. A write is one explicit
transaction, kept short: nothing is solved while a lock is held.
"""

import asyncio
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Self, TypeVar

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DatabaseError, InterfaceError, InternalError, OperationalError

from app.http_errors import Contended, Unavailable
from rruc.errors import Fault, InputError

T = TypeVar("T")
ANSWER_SECONDS = 5
PATIENCE_SECONDS = 15
_MIGRATION_LOCK = 0x72727563  # "rruc"
# A caller that would wait longer for a fleet's row gives its worker back and queues again.
_POSTGRES_SESSION = "SET lock_timeout = '100ms'; SET idle_in_transaction_session_timeout = '30s'"
_POSTGRES_CONTENTION = {"55P03", "40001", "40P01"}  # lock_not_available, serialization_failure, deadlock
_POSTGRES_TIMEOUTS = {"connect_timeout": "3", "tcp_user_timeout": "10000", "keepalives_idle": "10"}
_SQLITE_SESSION = ("busy_timeout = 2000", "journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON")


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
        )
        sa.event.listen(self.engine, "connect", self._set_up_session)

    def _set_up_session(self, connection: Any, _record: object) -> None:
        for statement in [f"PRAGMA {p}" for p in _SQLITE_SESSION] if self.is_sqlite else [_POSTGRES_SESSION]:
            connection.execute(statement)
        connection.commit()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except sa.exc.TimeoutError as error:
            raise Unavailable("The database is too slow to answer. Try again.") from error
        except (DatabaseError, InterfaceError) as error:
            if type(error) not in (DatabaseError, InterfaceError, InternalError, OperationalError):
                raise  # a fault of the statement, which no retry mends
            if _is_contention(error.orig):
                raise Contended from error
            raise Unavailable("The database cannot be reached. Try again.") from error

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        with self._transaction("BEGIN IMMEDIATE" if self.is_sqlite else "BEGIN") as connection:
            yield connection

    @contextmanager
    def alter(self) -> Iterator[sa.Connection]:
        """A transaction that may change the schema. Replicas that start together take turns.

        SQLite changes a column by copying its table and dropping the old one. With foreign keys on, that drop
        would cascade to every row that refers to the table. So they are off, and checked before the commit.
        """
        if not self.is_sqlite:
            with self.write() as connection:
                connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
                yield connection
            return
        # The pragma has no effect inside a transaction.
        with self._transaction("PRAGMA foreign_keys = OFF", "BEGIN IMMEDIATE") as connection:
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

    async def ask(self, question: Callable[[Self], T]) -> T:
        """For the event loop. A frozen server keeps its connections open, so only a time-out tells."""
        try:
            return await asyncio.wait_for(asyncio.to_thread(question, self), ANSWER_SECONDS)
        except TimeoutError:
            raise Unavailable("The database does not answer. Try again.") from None

    def ping(self) -> None:
        with self.read() as connection:
            connection.exec_driver_sql("SELECT 1")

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


def _is_contention(error: BaseException | None) -> bool:
    if isinstance(error, sqlite3.Error):
        return getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY
    return getattr(error, "sqlstate", None) in _POSTGRES_CONTENTION


def _parse(text: str | sa.URL) -> sa.URL:
    refusal = InputError([Fault("RRUC_DATABASE_URL must be sqlite:///FILE or postgresql://USER@HOST/NAME")])
    try:
        url = sa.make_url(text)
    except (ArgumentError, ValueError):
        raise refusal from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg", query={**_POSTGRES_TIMEOUTS, **url.query})
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise refusal  # workers are processes of their own, and cannot share a database in memory
    return url.set(drivername="sqlite")
