import csv
import io

import sqlalchemy as sa

from app.storage import tables
from app.storage.database import Database
from benchmarks.history import pages
from benchmarks.servers import Server
from tests.app.desk import Desk, hour, power, two_units


def rows_of(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def test_history_is_paged_both_ways_and_by_time(server, name):
    desk = Desk(server.client, name)
    answers = [desk.commit(50 + k, k) for k in range(7)]

    def listed(query):
        return [row["sequence"] for row in pages(server.client, f"{desk.path}/commits?{query}", "commits")]

    assert listed("limit=3") == [1, 2, 3, 4, 5, 6, 7]
    assert listed("limit=2&order=desc&before=6") == [5, 4, 3, 2, 1]
    assert listed(f"limit=1&start={hour(1.5)}&end={hour(5)}") == [3, 4, 5]
    assert listed(f"start={hour(99)}") == []
    summary = desk.get("/commits?after=6")["commits"][0]
    assert (summary.pop("made_by"), bool(summary.pop("made_at"))) == ("(local)", True)
    assert summary | {"units": answers[6]["units"]} == answers[6]
    assert server.client.get(f"{desk.path}/commits/8").status_code == 404


def test_csv_has_every_period_and_keeps_text_as_text(server, name):
    desk = Desk(server.client, name, two_units(id="=SUM(A1)"))
    totals = [desk.commit(k)["cost"]["total_usd"] for k in range(205)]  # more than one page
    rows = rows_of(server.client.get(f"{desk.path}/commits.csv"))
    assert [float(row["total_usd"]) for row in rows] == totals
    units = rows_of(server.client.get(f"{desk.path}/commits/51/units.csv"))
    assert (units[0]["id"], units[0]["state"], float(units[0]["power_mw"])) == ("'=SUM(A1)", "on", 50)


def test_retention_keeps_what_the_oldest_period_needs(tmp_path, database_url):
    with Server(tmp_path, database_url, workers=1, retention_days=0.125) as server:
        desk = Desk(server.client, "kept", two_units(min_down_minutes=120))
        for k in range(12):
            if k % 4 == 1:
                assert desk.put(two_units(min_down_minutes=120, p_max_mw=100 + k)).status_code == 200
                assert desk.override("B", "derate", mw=150 + k, end=hour(k + 2)).status_code == 201
            desk.commit(0 if k % 5 == 0 else 250, k, key=f"key-{k}")
            assert desk.sequences() == list(range(max(k - 1, 1), k + 2))
            desk.assert_reruns_agree()
        assert power(desk.get("/commits/10")) == {"A": 109, "B": 141}
        assert server.client.get(f"{desk.path}/commits/9").status_code == 404
        with Database(database_url).read() as connection:
            counts = [
                connection.scalar(sa.select(sa.func.count()).select_from(table))
                for table in (tables.periods, tables.revisions, tables.overrides)
            ]
        assert counts == [4, 2, 1]
        desk.commit(50, 24 * 365 * 100, key="key-8")  # a mistyped year, and a key that has aged out
        assert desk.sequences() == [11, 12, 13]

        assert "the oldest is 11" in desk.rewind(10).json()["detail"]
        assert desk.rewind(0).status_code == 422
        desk.put(two_units(min_down_minutes=120, p_max_mw=120))
        desk.commit(50)
        assert desk.rewind(12).json()["revision"] == 6  # made after a lower sequence than revision 5
        for k in range(12, 19):
            desk.commit(250, k)
            desk.assert_reruns_agree()
            kept = [desk.get(f"/withdrawn/{row['id']}") for row in desk.get("/withdrawn")["withdrawn"]]
            assert [row["sequence"] for row in kept] == [n for n in (13, 14) if n >= desk.sequences()[0]]
        assert [row["revision"] for row in desk.get("/revisions")["revisions"]] == [6]
