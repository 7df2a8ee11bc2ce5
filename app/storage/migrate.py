"""Brings a database up to this release's schema."""

import sqlite3
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from alembic.util import CommandError
from sqlalchemy import URL

from app.config import load_config
from app.http_errors import Unavailable
from app.storage.database import Database, patiently
from rruc.errors import Fault, InputError

SCRIPTS = Path(__file__).parents[2] / "migrations"  # by path: many projects have a package of that name


def _alembic() -> Config:
    config = Config()
    config.set_main_option("script_location", str(SCRIPTS).replace("%", "%%"))
    return config


def migrate(database: Database) -> None:
    """All or nothing. A SQLite file is copied first."""
    config = _alembic()
    scripts = ScriptDirectory.from_config(config)
    with database.alter() as connection:
        stored = MigrationContext.configure(connection).get_current_revision()
        if database.is_sqlite and stored and stored != scripts.get_current_head():
            scripts.get_revision(stored)  # refuses one from a newer release
            _keep_copy(Path(database.url.database or ""), stored)
        config.attributes["connection"] = connection
        command.upgrade(config, "head")


def _keep_copy(file: Path, schema: str) -> None:
    """Call this while holding the write lock. A copy that an earlier upgrade left is never replaced."""
    names = (file.with_name(f"{file.name}-schema-{schema}{f'.{k}' if k else ''}") for k in count())
    copy = next(name for name in names if not name.exists())
    draft = copy.with_name(f"{copy.name}.part")
    try:
        draft.unlink(missing_ok=True)
        draft.touch(0o600)
        with closing(sqlite3.connect(file)) as source, closing(sqlite3.connect(draft)) as target:
            source.backup(target)
            target.execute("PRAGMA journal_mode = DELETE")
        draft.replace(copy)
    except (OSError, sqlite3.Error) as error:
        with suppress(OSError):
            draft.unlink()
        raise InputError(
            [Fault(f"{file} was not upgraded: it cannot be copied to {copy}: {error}")]
        ) from None


def _is_current(database: Database) -> bool:
    with database.read() as connection:
        stored = MigrationContext.configure(connection).get_current_revision()
    return stored == ScriptDirectory.from_config(_alembic()).get_current_head()


def open_database(url: str | URL | None = None, existing: bool = False) -> Database:
    """A database at this release's schema. An `existing` one is neither made nor migrated."""
    database = Database(url or load_config().database_url)
    shown = database.url.set(query={}).render_as_string(hide_password=True)
    if existing and database.is_sqlite and not Path(database.url.database or "").exists():
        raise InputError([Fault(f"There is no database at {shown}. Set RRUC_DATABASE_URL.")])
    try:
        if patiently(lambda: _is_current(database)):
            return database
        if existing:
            raise InputError([Fault(f"The database {shown} is empty, or from another release of rruc.")])
        patiently(lambda: migrate(database))
    except Unavailable as error:
        cause = getattr(error.__cause__, "orig", error.detail)
        raise InputError([Fault(f"Cannot use the database {shown}: {cause}")]) from None
    except CommandError as error:
        raise InputError([Fault(f"The database {shown} is from a newer release: {error}")]) from None
    return database
