"""Brings a database up to this release's schema."""

from importlib import resources
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from alembic.util import CommandError
from sqlalchemy import URL

from app.config import load_config
from app.errors import Fault, InputError
from app.refusals import Unavailable
from app.storage.database import Database, patiently

_MIGRATION_LOCK = 0x72727563  # "rruc"


def _alembic() -> Config:
    config = Config()
    config.set_main_option("script_location", str(resources.files("migrations")).replace("%", "%%"))
    return config


def migrate(database: Database) -> None:
    """Replicas that start together take turns."""
    config = _alembic()
    with database.write() as connection:
        if not database.is_sqlite:
            connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
        config.attributes["connection"] = connection
        command.upgrade(config, "head")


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
