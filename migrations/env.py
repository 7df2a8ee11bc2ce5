"""Runs the migrations on the connection that `rruc` hands over, or else on RRUC_DATABASE_URL."""

from alembic import context
from sqlalchemy import Connection

from app.config import load_config
from app.storage.database import Database
from app.storage.tables import metadata


def run(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=metadata, render_as_batch=True)
    context.run_migrations()


if "connection" in context.config.attributes:
    run(context.config.attributes["connection"])
else:
    with Database(load_config().database_url).alter() as own:
        run(own)
