"""Backups. Whatever the database, a backup is one SQLite file, and it restores into either kind."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import sqlalchemy as sa

from app.http_errors import Unavailable
from app.storage.database import Database
from app.storage.migrate import open_database
from app.storage.tables import changes, metadata, periods
from rruc.errors import Fault, InputError

BATCH = 100


def back_up(database: Database, file: Path) -> int:
    """Copy one moment of the database while it serves, and return the number of periods."""
    if file.exists():
        raise InputError([Fault(f"{file} exists already. A backup never overwrites a file.")])
    with _scratch(file.parent) as draft:
        with closing(_open_file(draft)) as target:
            count = _copy(database, target)
        with closing(sqlite3.connect(draft)) as finished:
            finished.execute(
                "PRAGMA journal_mode = DELETE"
            )  # one file, which can be read from read-only media
        draft.chmod(0o600)
        os.replace(draft, file)  # so that a backup that was cut short never bears the name
    return count


def restore(file: Path, database: Database) -> int:
    """Fill an empty database from a backup of this or any earlier release, in one transaction."""
    with _scratch(None) as copy:
        _checked_copy(file, copy)
        with closing(_open_file(copy)) as source:  # migrates the copy, never the backup
            return _copy(source, database)


@contextmanager
def _scratch(folder: Path | None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=".rruc-", dir=folder) as scratch:
        yield Path(scratch, "backup.db").absolute()


def _open_file(file: Path) -> Database:
    return open_database(sa.URL.create("sqlite", database=str(file)))


def _checked_copy(file: Path, copy: Path) -> None:
    try:
        with closing(sqlite3.connect(f"{file.absolute().as_uri()}?mode=ro", uri=True)) as backup:
            backup.execute("SELECT version_num, next_period_start FROM alembic_version, fleets LIMIT 1")
            if (verdict := backup.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(verdict)
            with closing(sqlite3.connect(copy)) as target:
                backup.backup(target)
    except sqlite3.Error as error:
        raise InputError([Fault(f"{file} is not a whole backup of rruc: {error}")]) from None


def _copy(source: Database, target: Database) -> int:
    try:
        with source.snapshot() as reading, target.write() as writing:
            if any(
                writing.execute(sa.select(sa.literal(1)).select_from(t).limit(1)).first()
                for t in metadata.tables.values()
            ):
                raise InputError([Fault("The database is not empty. Point RRUC_DATABASE_URL at a new one.")])
            for table in metadata.sorted_tables:
                for rows in _batches(reading, table):
                    writing.execute(table.insert(), rows)
            if not target.is_sqlite:
                writing.exec_driver_sql(
                    f"SELECT setval('{changes.name}_id_seq', max(id)) FROM {changes.name}"
                )
            return writing.scalar(sa.select(sa.func.count()).select_from(periods)) or 0
    except Unavailable as error:
        cause = error.cause or error.detail
        raise InputError([Fault(f"The copy failed, and nothing was written: {cause}")]) from None


def _batches(connection: sa.Connection, table: sa.Table) -> Iterator[list[dict[str, object]]]:
    """By primary key, so that memory stays flat however long the history."""
    key = table.primary_key.columns
    query = first = sa.select(table).order_by(*key).limit(BATCH)
    while rows := connection.execute(query).mappings().all():
        yield [dict(row) for row in rows]
        query = first.where(sa.tuple_(*key) > tuple(rows[-1][column.name] for column in key))
