"""Databases that are set up otherwise than ours."""

import sqlite3
import uuid
from datetime import UTC, datetime

import psycopg
import pytest
import sqlalchemy as sa

from app.access.audit import record
from app.access.roles import LOCAL
from app.http_errors import CannotStore, Contended
from app.storage import database as module
from app.storage.backup import back_up
from app.storage.database import Database
from app.storage.migrate import migrate, open_database
from app.storage.tables import changes
from benchmarks.servers import new_database, rruc
from rruc.errors import InputError

TEXT = "Bełchatów 発電所"


def run(url, *statements):
    with psycopg.connect(url, autocommit=True) as connection:
        for statement in statements:
            connection.execute(statement.format(database=connection.info.dbname))


def as_new_user(url):
    user = f"user_{uuid.uuid4().hex[:8]}"
    run(url, f"CREATE USER {user}")
    return user, sa.make_url(url).set(username=user).render_as_string()


def refusal(url):
    with pytest.raises(InputError) as refused:
        open_database(url)
    (line,) = str(refused.value).splitlines()
    return line


@pytest.mark.parametrize("encoding", ["UTF8", "SQL_ASCII"])
def test_what_is_stored_comes_back_whatever_the_servers_defaults(postgres, encoding):
    url = new_database(postgres.url, f"ENCODING {encoding} TEMPLATE template0")
    defaults = [
        "DateStyle = 'SQL, DMY'",
        "TimeZone = 'Asia/Kathmandu'",
        "client_encoding = LATIN1",
        "extra_float_digits = -5",
        "bytea_output = escape",
        "synchronous_commit = off",
        "default_transaction_isolation = serializable",
    ]
    run(url, *(f"ALTER DATABASE {{database}} SET {default}" for default in defaults))
    values = (datetime(2025, 2, 3, 4, 5, tzinfo=UTC), 0.1 + 0.2, bytes(range(256)))
    database = open_database(url)
    with database.write() as connection:
        record(connection, LOCAL, TEXT, None, unit=TEXT)
        assert connection.execute(sa.select(changes.c.action, changes.c.detail)).one() == (
            TEXT,
            {"unit": TEXT},
        )
        assert connection.exec_driver_sql("SELECT %s, %s, %s", values).one() == values
        assert connection.exec_driver_sql("SHOW synchronous_commit").scalar() == "on"
        assert connection.exec_driver_sql("SHOW transaction_isolation").scalar() == "read committed"


def test_a_latin1_database_is_refused_but_can_be_backed_up(postgres, tmp_path):
    url = new_database(postgres.url, "ENCODING LATIN1 TEMPLATE template0")
    assert "LATIN1" in refusal(url)
    migrate(Database(url))
    assert "rruc backup" in refusal(url)
    assert back_up(open_database(url, existing=True), tmp_path / "moved.db") == 0


def test_a_user_that_may_not_create_tables_is_told_the_grant(postgres):
    url = new_database(postgres.url)
    run(url, "REVOKE CREATE ON SCHEMA public FROM PUBLIC")  # the default since version 15
    _, own = as_new_user(url)
    run(url, refusal(own).split("`")[1])
    open_database(own).check_room()


def test_a_user_needs_only_the_tables_once_they_are_there(postgres):
    url = new_database(postgres.url)
    open_database(url)
    user, own = as_new_user(url)
    assert "permission denied" in refusal(own)
    run(url, f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {user}")
    result = rruc(own, "keys", "create", "first")
    assert (result.returncode, result.stderr.count("\n"), "lacks a right" in result.stderr) == (2, 1, True)
    run(url, f"GRANT ALL ON ALL TABLES IN SCHEMA public TO {user}")
    run(url, "REVOKE TEMP ON DATABASE {database} FROM PUBLIC")
    open_database(own).ping()
    open_database(own).check_room()


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("CREATE TABLE fleets (boats int)", '"fleets" already exists'),
        ("DROP SCHEMA public", "CREATE SCHEMA"),
        ("ALTER DATABASE {database} SET default_transaction_read_only = on", "read-only"),
    ],
)
def test_any_other_database_that_cannot_be_migrated_gets_one_line(postgres, statement, words):
    url = new_database(postgres.url)
    run(url, statement)
    assert words in refusal(url)


def test_a_full_sqlite_file_is_called_full(tmp_path):
    database = open_database(f"sqlite:///{tmp_path}/rruc.db")
    sa.event.listen(database.engine, "connect", lambda new, _: new.execute("PRAGMA max_page_count = 1"))
    with pytest.raises(CannotStore, match="disk is full"):
        database.check_room()


def test_sqlite_flushes_the_drives_cache(tmp_path):
    with open_database(f"sqlite:///{tmp_path}/rruc.db").read() as connection:
        assert connection.exec_driver_sql("PRAGMA fullfsync").scalar() == 1


@pytest.mark.parametrize("kind", ["write", "alter"])
def test_no_sqlite_writer_begins_until_anothers_commit_has_returned(tmp_path, monkeypatch, kind):
    """COMMIT frees SQLite's own lock, and then checkpoints."""
    monkeypatch.setattr(module, "BUSY_SECONDS", 0)
    first = open_database(f"sqlite:///{tmp_path}/rruc.db")
    (tmp_path / "link.db").symlink_to("rruc.db")
    second, tried = Database(f"sqlite:///{tmp_path}/link.db"), []

    @sa.event.listens_for(first.engine, "after_cursor_execute")
    def try_to_write(_connection, _cursor, statement, *_):
        if statement == "COMMIT":
            sqlite3.connect(tmp_path / "rruc.db", timeout=0).executescript("BEGIN IMMEDIATE; ROLLBACK")
            with pytest.raises(Contended), second.write():
                pass
            tried.append(statement)

    with getattr(first, kind)() as connection:
        record(connection, LOCAL, "first", None)
    with second.write() as connection:
        assert (tried, connection.scalar(sa.select(changes.c.action))) == (["COMMIT"], "first")
