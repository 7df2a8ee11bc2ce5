from contextlib import closing

import pytest

from app.config import Config
from app.storage.migrate import open_database
from app.workers import context


@pytest.fixture
def worker(database_url, monkeypatch):
    """Makes this process a worker, so that a test decides what happens between a job's read and its write."""
    with closing(open_database(database_url)) as database:
        found = {"config": Config(database_url=database_url), "database": database, "allow": lambda _: None}
        for name, value in found.items():
            monkeypatch.setattr(context, name, value, raising=False)
        yield database
