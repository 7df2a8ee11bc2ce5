import json

import pytest
import sqlalchemy as sa

from app.fleets.cache import pack_fleet, unpack_fleet
from app.storage.blobs import pack_arrays, unpack_arrays
from app.storage.database import Database
from app.storage.tables import fleets
from benchmarks.history import pages, read_history, violations
from benchmarks.servers import wait_until
from rruc.demo import demo_fleet
from rruc.schema.fleet_arrays import to_arrays
from tests.app.desk import WIND, Desk, faults, power, two_units

NEW = {"id": "C", "p_min_mw": 0, "p_max_mw": 20, "cost": {"b": 1}, "initial": {"state": "on"}}


def test_a_fleet_reads_back_and_the_same_upload_is_no_revision(server, name):
    desk = Desk(server.client, name, two_units(WIND))
    again = desk.put(desk.get())
    assert (again.status_code, again.json()["outcome"], again.json()["revision"]) == (200, "unchanged", 1)
    (listed,) = (fleet for fleet in server.client.get("/fleets").json()["fleets"] if fleet["fleet"] == name)
    assert (listed["unit_count"], listed["sequence"], listed["next_period_start"]) == (3, 0, None)


def test_a_revision_keeps_the_state_of_the_units_that_stay(server, name):
    desk = Desk(server.client, name, two_units(WIND, min_down_minutes=180))
    first = desk.call(0, 0)
    revised = two_units(NEW, min_down_minutes=180, cost={"b": 11})
    revised["units"].reverse()
    upload = desk.put(revised).json()
    assert (upload["revision"], upload["added"], upload["retired"]) == (2, ["C"], ["W"])
    assert "`initial` is not used" in upload["notes"][0]["detail"]
    assert desk.get("/state")["units"][2] == {
        "id": "A",
        "state": "off",
        "power_mw": 0,
        "minutes_in_state": 60,
        "starts_last_24h": 0,
    }
    assert [power(desk.commit(50))["A"] for _ in range(3)] == [0, 0, 30]
    assert server.client.get(f"{desk.path}/commits/1").content == first.content
    assert desk.get("?revision=1")["units"][0]["cost"] == {"b": 10}
    revisions = pages(server.client, f"{desk.path}/revisions?limit=1", "revisions")
    assert [(row["revision"], row["after_sequence"]) for row in revisions] == [(1, 0), (2, 1)]
    desk.assert_reruns_agree()


def test_a_retry_outlives_the_unit_that_it_names(sqlite_server, name):
    desk = Desk(sqlite_server.client, name, two_units(WIND))
    wind = [{"id": "W", "max_mw": 5}]
    first = desk.call(50, 0, available=wind)
    desk.put(two_units())
    assert desk.call(50, 0, available=wind).content == first.content


def test_before_the_first_period_a_revision_may_correct_the_initial_state(sqlite_server, name):
    desk = Desk(sqlite_server.client, name)
    desk.put(two_units(initial={"state": "off"}))
    assert desk.get("/state")["units"][0]["state"] == "off"


def test_a_fleet_made_again_under_its_name_starts_afresh(server, name):
    desk = Desk(server.client, name)
    desk.commit(50, 5, key="k")
    desk.override("A", "outage")
    assert server.client.delete(desk.path).status_code == 204
    assert server.client.get(desk.path).status_code == server.client.delete(desk.path).status_code == 404
    desk = Desk(server.client, name, two_units(cost={"b": 20}))
    answer = desk.commit(50, 0, key="k")
    assert (answer["sequence"], answer["cost"]["total_usd"]) == (1, 1000)
    with Database(server.database_url).read() as connection:
        wait_until(lambda: not connection.execute(sa.select(fleets).filter_by(name=None)).all())
    actions = [
        change["action"] for change in pages(server.client, f"/changes?fleet={name}&limit=3", "changes")
    ]
    assert actions == ["fleet_created", "override_set", "fleet_deleted", "fleet_created"]


def test_stored_arrays_are_the_fleets_own_and_another_releases_are_not_used():
    spec = demo_fleet()
    fleet, settings = to_arrays(spec)[0], spec.settings.model_dump()
    back = unpack_fleet(pack_fleet(fleet), settings)
    assert (back.ids, back.fuels, back.settings) == (fleet.ids, fleet.fuels, fleet.settings)
    assert [(a.dtype, a.tobytes()) for a in back.units] == [(a.dtype, a.tobytes()) for a in fleet.units]
    assert unpack_fleet(pack_arrays({**unpack_arrays(pack_fleet(fleet)), "more": [1]}), settings) is None


def test_a_bad_fleet_or_a_dry_run_stores_nothing(sqlite_server, name):
    client, path = sqlite_server.client, f"/fleets/{name}"
    bad = two_units({**NEW, "id": "B"}, p_min_mw=101, stop_cost_usd=float("nan"), must_rum=True)
    assert len(faults(client.put(path, content=json.dumps(bad)))) == 4
    tried = client.put(path, json=two_units(), params={"dry_run": True, "model": "basic"})
    assert (tried.status_code, tried.json()["outcome"], tried.json()["settings"]["model"]) == (
        200,
        "created",
        "basic",
    )
    assert '"dry_run"' in client.put(f"{path}?dryrun=true", json=two_units()).json()["detail"]
    assert client.put(f"{path}?period_minutes=0", json=two_units()).status_code == 422
    assert client.get(path).status_code == 404


def test_a_pglib_case_sent_as_a_form_commits(sqlite_server, name, data):
    client, case = sqlite_server.client, (data / "pglib-uc/ferc/2015-07-01_lw.json").read_bytes()
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    upload = client.put(f"/fleets/{name}", content=case, headers=form).json()
    assert (upload["format"], upload["settings"]["model"], upload["settings"]["period_minutes"]) == (
        "pglib-uc",
        "step",
        60,
    )
    demand = json.loads(case)["demand"]
    for mw in demand[:4]:
        body = {
            "fleet": name,
            "demand_mw": mw,
            "demand_max_72h_mw": max(demand),
            "demand_min_72h_mw": min(demand),
        }
        assert client.post("/commit", json=body).json()["output_mw"] == pytest.approx(mw)
    assert violations(client, name, *read_history(client, name)) == []


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_the_template_and_an_export_can_be_uploaded(sqlite_server, name, kind):
    client, path = sqlite_server.client, f"/fleets/{name}"
    assert client.put(path, content=client.get(f"/templates/fleet.{kind}").content).status_code == 201
    export = client.get(f"{path}/units.{kind}")
    assert export.headers["content-disposition"] == f'attachment; filename="{name}.{kind}"'
    assert client.put(path, content=export.content).json()["outcome"] == "unchanged"


def test_products_alone_make_a_revision_and_a_table_says_that_it_drops_them(server, name):
    desk = Desk(server.client, name)
    table = server.client.get(f"{desk.path}/units.csv").content
    for revision, mw in ((2, 10), (3, 20)):
        assert (
            desk.put({**two_units(), "reserves": [{"id": "spin", "mw": mw}]}).json()["revision"] == revision
        )
    assert desk.get()["reserves"][0]["mw"] == 20
    assert desk.put(desk.get()).json()["outcome"] == "unchanged"
    notes = server.client.put(desk.path, content=table, params={"dry_run": True}).json()["notes"]
    assert any("holds spin no longer" in note["detail"] for note in notes)
