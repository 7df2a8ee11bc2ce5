"""Trial migrations on a released database, which has history to lose."""

import shutil
import sqlite3
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.script import ScriptDirectory

from app.storage import migrate
from app.storage.database import Database
from rruc.errors import InputError
from tests.released.stored import RELEASES, load_database

TABLES = ("fleets", "revisions", "periods", "overrides", "plans", "guides")
WIDEN = """
    with op.batch_alter_table("fleets") as fleets:
        fleets.alter_column("name", type_=sa.String(200))
"""


@pytest.fixture
def add_migration(tmp_path, monkeypatch):
    head = ScriptDirectory(str(migrate.SCRIPTS)).get_current_head()
    scripts = shutil.copytree(migrate.SCRIPTS, tmp_path / "migrations")
    monkeypatch.setattr(migrate, "SCRIPTS", scripts)
    opening = (
        f"import sqlalchemy as sa\nfrom alembic import op\nrevision, down_revision = 'trial', '{head}'\n"
    )
    return lambda body: (scripts / "versions" / "trial.py").write_text(f"{opening}def upgrade():{body}")


def contents(url):
    with closing(Database(url)) as database, database.read() as connection:
        counts = {table: connection.scalar(sa.text(f"SELECT count(*) FROM {table}")) for table in TABLES}
        return counts, connection.scalar(sa.text("SELECT version_num FROM alembic_version"))


def test_widening_a_column_of_fleets_keeps_all_history(database_url, add_migration):
    load_database(RELEASES[0], database_url)
    counts, _ = contents(database_url)
    assert min(counts.values()) > 0
    add_migration(WIDEN)
    with closing(migrate.open_database(database_url)) as database:
        assert contents(database_url) == (counts, "trial")
        with database.write() as connection:
            widths = {c["name"]: c["type"] for c in sa.inspect(connection).get_columns("fleets")}
            connection.execute(sa.text("DELETE FROM fleets"))
    assert widths["name"].length == 200
    assert set(contents(database_url)[0].values()) == {0}  # the keys are on again, and still cascade


def test_a_sqlite_file_is_copied_before_it_is_upgraded(tmp_path, add_migration):
    url = f"sqlite:///{tmp_path}/rruc.db"
    load_database(RELEASES[0], url)
    before = contents(url)
    earlier = tmp_path / f"rruc.db-schema-{before[1]}"
    earlier.write_text("an earlier copy")
    add_migration(WIDEN)
    for _ in range(2):
        migrate.open_database(url).close()
    assert earlier.read_text() == "an earlier copy"
    (copy,) = set(tmp_path.glob("rruc.db-schema-*")) - {earlier}
    with closing(sqlite3.connect(copy)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    assert contents(f"sqlite:///{copy}") == before


def test_a_migration_that_orphans_rows_is_undone(tmp_path, add_migration):
    url = f"sqlite:///{tmp_path}/rruc.db"
    load_database(RELEASES[0], url)
    before = contents(url)
    add_migration(WIDEN + "    op.execute('DELETE FROM fleets')")
    with pytest.raises(InputError, match="undone, and nothing has changed"):
        migrate.open_database(url)
    assert contents(url) == before


def test_a_migration_that_fails_half_way_changes_nothing(database_url, add_migration):
    load_database(RELEASES[0], database_url)
    before = contents(database_url)
    add_migration(WIDEN + "    op.execute('DELETE FROM plans')\n    raise RuntimeError('half way')")
    with pytest.raises(RuntimeError, match="half way"):
        migrate.open_database(database_url)
    assert contents(database_url) == before
