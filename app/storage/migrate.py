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
from sqlalchemy import URL, text
from sqlalchemy.exc import DBAPIError

from app.config import load_config
from app.http_errors import Unavailable
from app.storage.database import Database, patiently
from app.storage.failures import cause_of
from rruc.errors import Fault, InputError

SCRIPTS = Path(__file__).parents[2] / "migrations"  # by path: many projects have a package of that name
_ENCODINGS = ("UTF8", "SQL_ASCII")  # the second stores any bytes as they come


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


def _unfit_encoding(database: Database) -> str | None:
    with database.read() as connection:
        encoding = connection.scalar(text("SHOW server_encoding"))
    if encoding in _ENCODINGS:
        return None
    return (
        f"its encoding, {encoding}, cannot hold every name. Make one with `CREATE DATABASE NAME ENCODING"
        " 'UTF8' LOCALE 'C' TEMPLATE template0`; `rruc backup` and `rruc restore` move the data."
    )


def _missing_right(database: Database) -> str | None:
    """Since PostgreSQL 15, only a database's owner may create tables in `public`."""
    query = (
        "SELECT quote_ident(current_user), quote_ident(current_schema),"
        " has_schema_privilege(current_schema, 'CREATE')"
    )
    with database.read() as connection:
        user, schema, may_create = connection.execute(text(query)).one()
    if may_create:
        return None
    if not schema:
        return f"{user} may use no schema on its search_path. Run `CREATE SCHEMA AUTHORIZATION {user}` in it."
    return (
        f"{user} may not create tables. As its owner, run `GRANT CREATE ON SCHEMA {schema} TO {user}` in it."
    )


def open_database(url: str | URL | None = None, existing: bool = False) -> Database:
    """A database at this release's schema. An `existing` one is neither made nor migrated."""
    database = Database(url or load_config().database_url)
    shown = database.url.set(query={}).render_as_string(hide_password=True)
    if existing and database.is_sqlite and not Path(database.url.database or "").exists():
        raise InputError([Fault(f"There is no database at {shown}. Set RRUC_DATABASE_URL.")])

    def unusable(cause: str) -> InputError:
        return InputError([Fault(f"Cannot use the database {shown}: {cause}")])

    try:
        if not (database.is_sqlite or existing) and (cause := _unfit_encoding(database)):
            raise unusable(cause)
        if patiently(lambda: _is_current(database)):
            return database
        if existing:
            raise InputError([Fault(f"The database {shown} is empty, or from another release of rruc.")])
        if not database.is_sqlite and (cause := _missing_right(database)):
            raise unusable(cause)
        patiently(lambda: migrate(database))
    except Unavailable as error:
        raise unusable(error.cause or error.detail) from None
    except DBAPIError as error:  # such as another program's table with the name of one of ours
        raise unusable(cause_of(error.orig)) from None
    except CommandError as error:
        raise InputError([Fault(f"The database {shown} is from a newer release: {error}")]) from None
    return database
