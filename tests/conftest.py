"""Real servers. The tests that need PostgreSQL run with RRUC_TEST_POSTGRES=1, on a private cluster."""

import os
import uuid
from pathlib import Path

import pytest

from benchmarks.servers import Postgres, Server, new_database


def pytest_collection_modifyitems(items):
    """The longest files first, so that no core waits at the end. One compiles for itself, and one for all."""
    items.sort(key=lambda item: item.path.name not in ("test_install.py", "test_drill.py"))


@pytest.fixture(scope="session")
def postgres():
    """A cluster that a test may crash, if it starts it again."""
    if not os.environ.get("RRUC_TEST_POSTGRES"):
        pytest.skip("set RRUC_TEST_POSTGRES=1 to test on a private PostgreSQL cluster")
    with Postgres() as cluster:
        yield cluster


def _new_postgres_database(request):
    return new_database(os.environ.get("RRUC_TEST_DATABASE_URL") or request.getfixturevalue("postgres").url)


@pytest.fixture
def postgres_url(request):
    return _new_postgres_database(request)


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request, tmp_path):
    """An empty database of each kind."""
    return f"sqlite:///{tmp_path}/rruc.db" if request.param == "sqlite" else _new_postgres_database(request)


@pytest.fixture(scope="session")
def sqlite_server(tmp_path_factory):
    """Shared, with the demo fleet and no keys. Give your fleets names of their own."""
    with Server(tmp_path_factory.mktemp("sqlite"), arguments=["--demo"], plan_workers=1) as server:
        yield server


@pytest.fixture(scope="session")
def postgres_server(request, tmp_path_factory):
    with Server(
        tmp_path_factory.mktemp("postgres"), _new_postgres_database(request), ["--demo"], plan_workers=1
    ) as server:
        yield server


@pytest.fixture(params=["sqlite", "postgres"])
def server(request):
    """The shared server on each kind of database."""
    return request.getfixturevalue(f"{request.param}_server")


@pytest.fixture
def name():
    """A fleet's name that no other test uses."""
    return f"fleet-{uuid.uuid4().hex[:8]}"


@pytest.fixture(scope="session")
def data():
    """The folder of public fleets and demand."""
    folder = Path(os.environ.get("RRUC_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no public data at {folder}: set RRUC_DATA (see docs/benchmarks.md)")
    return folder
