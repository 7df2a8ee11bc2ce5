import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis.extra import numpy as arrays

from app.storage.backup import restore
from app.storage.blobs import pack_arrays, unpack, unpack_arrays
from app.storage.database import Database
from app.storage.migrate import open_database
from benchmarks.servers import ROOT, Server, rruc
from rruc.errors import InputError
from tests.app.desk import Desk, power, two_units

# Version 1, as the first release wrote it. Every later release must read it.
VERSION_1 = (
    "0128b52ffd242c610100180000005b5b22706f7765725f6d77222c223c66"
    "38222c5b325d5d5d000000000000f83f0000000000c08240a4eb6507"
)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(arrays.arrays(arrays.scalar_dtypes(), arrays.array_shapes(min_dims=0, min_side=0)))
def test_arrays_come_back_bit_for_bit(array):
    back = unpack_arrays(pack_arrays({"odd": np.zeros(3, np.int8), "x": array}))["x"]
    assert (back.dtype, back.shape, back.tobytes()) == (array.dtype, array.shape, array.tobytes())
    assert back.flags.carray


def test_the_first_format_stays_readable_and_a_later_one_is_not_guessed_at():
    blob = bytes.fromhex(VERSION_1)
    assert unpack_arrays(blob)["power_mw"].tolist() == [1.5, 600]
    with pytest.raises(ValueError, match="newer"):
        unpack(b"\x02" + blob[1:])


def test_migrations_that_race_give_the_schema_of_the_tables(database_url):
    with ThreadPoolExecutor(2) as threads:
        assert [r.stderr for r in threads.map(lambda _: rruc(database_url, "migrate"), range(2))] == ["", ""]
    environment = {**os.environ, "RRUC_DATABASE_URL": database_url}
    subprocess.run([sys.executable, "-m", "alembic", "check"], env=environment, cwd=ROOT, check=True)


def test_a_database_that_cannot_be_used_is_explained(tmp_path):
    newer = open_database(f"sqlite:///{tmp_path}/newer.db")
    with newer.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    (tmp_path / "text.db").write_text("no database " * 100)
    for url, words in [
        (newer.url, "newer release"),
        (f"sqlite:///{tmp_path}/text.db", "not a database"),
        (f"sqlite:///{tmp_path}/no/folder.db", "unable to open"),
        ("sqlite://", "must be"),
        ("postgresql://rruc:p@ss@127.0.0.1/rruc", "%40"),
        ("mysql://somewhere", "must be"),
    ]:
        with pytest.raises(InputError, match=words):
            open_database(url)


def test_a_failed_transaction_leaves_nothing(database_url):
    database = open_database(database_url)

    def fail():
        with database.write() as connection:
            connection.exec_driver_sql("DELETE FROM alembic_version")
            raise KeyError

    with pytest.raises(KeyError):
        fail()
    with database.read() as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM alembic_version").scalar() == 1


def test_a_backup_made_while_serving_restores_into_the_other_kind_of_database(
    server, name, tmp_path, request
):
    desk, done = Desk(server.client, name, two_units(min_down_minutes=10**6)), Event()
    first = desk.call(0, 0)
    desk.override("B", "derate", mw=150)
    desk.commit(50, 10**5)
    desk.rewind(1)
    withdrawn = desk.get("/withdrawn/1")

    def keep_committing():
        while not done.wait(0.05):
            desk.commit(50)

    with ThreadPoolExecutor() as threads:
        busy = threads.submit(keep_committing)
        backed_up = rruc(server.database_url, "backup", tmp_path / "backup")
        done.set()
        busy.result()
    assert backed_up.returncode == 0, backed_up.stderr
    to_postgres = Database(server.database_url).is_sqlite and os.environ.get("RRUC_TEST_POSTGRES")
    target = request.getfixturevalue("postgres_url") if to_postgres else f"sqlite:///{tmp_path}/new.db"
    assert rruc(target, "restore", tmp_path / "backup").returncode == 0
    with Server(tmp_path, target, workers=1) as restored:
        desk.client = restored.client
        assert desk.call(0, 0).content == first.content
        assert desk.get("/withdrawn/1") == withdrawn
        assert power(desk.commit(180)) == {"A": 0, "B": 150}
        assert desk.override("B", "must_run").json()["id"] == 2
        assert desk.sequences() == list(range(1, len(desk.sequences()) + 1))
        desk.assert_sound()
    with pytest.raises(InputError, match="not empty"):
        restore(tmp_path / "backup", open_database(target))
    (tmp_path / "cut").write_bytes((tmp_path / "backup").read_bytes()[:20_000])
    with pytest.raises(InputError, match="not a whole backup"):
        restore(tmp_path / "cut", open_database(f"sqlite:///{tmp_path}/empty.db"))


def test_a_backup_neither_overwrites_a_file_nor_invents_a_database(sqlite_server, tmp_path):
    (tmp_path / "taken").write_text("precious")
    assert "exists already" in rruc(sqlite_server.database_url, "backup", tmp_path / "taken").stderr
    assert "no database" in rruc(f"sqlite:///{tmp_path}/typo.db", "backup", tmp_path / "new").stderr
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("taken", "precious")]
