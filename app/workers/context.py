"""What a job finds in its worker process."""

from collections.abc import Callable

from app.config import Config
from app.storage.database import Database

config: Config
database: Database
allow: Callable[[float], None]
"""Moves the running job's time-out back by that many seconds, for work that is known to be slow."""


def configure(given: Config) -> None:
    global config, database
    config, database = given, Database(given.database_url)
