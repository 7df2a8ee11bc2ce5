"""What users stored with a release opens whole, on both databases."""

import csv
import io
import json

import pytest

from benchmarks.servers import Server, rruc
from rruc import check_periods
from tests.released.record import ADDED, FORECAST, call
from tests.released.stored import RELEASES, load_database, recorded
from tests.rruc.grids import line

pytestmark = pytest.mark.parametrize("release", RELEASES)


def losses(old, new, path=""):
    """Where `new` lacks or changes something of `old`. It may have more fields."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [
            loss
            for key in old
            for loss in (losses(old[key], new[key], f"{path}/{key}") if key in new else [f"{path}/{key}"])
        ]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [loss for k in range(len(old)) for loss in losses(old[k], new[k], f"{path}/{k}")]
    return [] if old == new else [f"{path}: {old!r} became {new!r}"]


def parsed(path, text):
    return list(csv.DictReader(io.StringIO(text))) if path.endswith(".csv") else json.loads(text)


def assert_same_decision(request, old, rerun):
    """The first release left what can be curtailed out of the margin for minimum generation."""
    curtailable_mw = sum(unit["max_mw"] - unit.get("min_mw", 0) for unit in request["available"])
    margin = {**old["margin"], "trough_mw": old["margin"]["trough_mw"] + curtailable_mw}
    assert (rerun["differences"], rerun["answer"]["margin"]) == (["margin"], margin)


def assert_goes_on(server, past):
    client = server.client
    assert client.get("/fleets").status_code == 401
    client.headers["Authorization"] = f"Bearer {past['key']}"
    for path, text in past["answers"].items():
        assert losses(parsed(path, text), parsed(path, client.get(path).raise_for_status().text), path) == []
    for sequence, sent in enumerate(past["calls"], 1):
        headers = {"Idempotency-Key": sent["key"]} if sent["key"] else {}
        retry = client.post("/commit", json=sent["body"], headers=headers)
        assert (retry.headers["Idempotent-Replayed"], retry.json()["sequence"]) == ("true", sequence)
        rerun = client.get(f"/fleets/grid/commits/{sequence}/rerun").raise_for_status().json()
        if "forecast" not in sent["body"]:
            assert_same_decision(sent["body"], retry.json(), rerun)

    before, fleet = client.get("/fleets/grid/state").json(), client.get("/fleets/grid").json()
    request = call(7, 335, forecast=FORECAST)
    answer = client.post("/commit", json=request).raise_for_status().json()
    assert (answer["sequence"], answer["status"], answer["missed_periods"]) == (
        len(past["calls"]) + 1,
        "ok",
        0,
    )
    assert ADDED["id"] in [unit["id"] for unit in answer["units"]]
    assert client.get(f"/fleets/grid/commits/{answer['sequence']}/rerun").json()["same"]
    assert check_periods(from_state(fleet, before), [request], [answer]) == []


def assert_rewinds(client, past):
    """To before the release's revision, and on again with one of its own calls."""
    count, second = len(past["calls"]) + 1, past["calls"][1]
    before = client.get("/fleets/grid/commits/2").json()
    rewound = client.post("/fleets/grid/rewind", json={"to_sequence": 1}).raise_for_status().json()
    assert (rewound["withdrawn"], rewound["next_period_start"]) == (count - 1, before["period_start"])
    assert losses(before, client.get("/fleets/grid/withdrawn/1").json()) == []
    state, fleet = client.get("/fleets/grid/state").json(), client.get("/fleets/grid").json()
    answer = client.post("/commit", json=second["body"]).raise_for_status().json()
    assert answer["sequence"] == 2
    assert check_periods(from_state(fleet, state), [second["body"]], [answer]) == []


def assert_takes_a_network(client):
    """Its units go on one bus and its demand on another, and one of the two lines between them goes out."""
    fleet, orders = client.get("/fleets/grid").json(), client.get("/fleets/grid/overrides?past=true").json()
    assert {order["line"] for order in orders["overrides"]} == {None}
    assert client.put("/fleets/grid", json=fleet).json()["outcome"] == "unchanged"
    fleet["units"] = [{**unit, "bus": "hill"} for unit in fleet["units"]]
    fleet["network"] = {
        "buses": [{"id": "hill"}, {"id": "town", "load_share": 1}],
        "lines": [line("east", "hill", "town"), line("west", "hill", "town")],
    }
    assert client.put("/fleets/grid", json=fleet).json()["bus_count"] == 2
    outage = {"line": "east", "kind": "outage"}
    client.post("/fleets/grid/overrides", json=outage).raise_for_status()
    state, request = client.get("/fleets/grid/state").json(), call(2, 320)
    answer = client.post("/commit", json=request).raise_for_status().json()
    assert check_periods(from_state(fleet, state), [request], [answer], [outage]) == []
    lines = client.get(f"/fleets/grid/commits/{answer['sequence']}/flows").json()["lines"]
    assert [own["flow_mw"] for own in lines] == pytest.approx([0, answer["output_mw"]])


def from_state(fleet, state):
    held = {unit["id"]: unit for unit in state["units"]}
    keys = ("state", "power_mw", "minutes_in_state")
    units = [
        unit
        if unit.get("kind") == "renewable"
        else {**unit, "initial": {k: held[unit["id"]][k] for k in keys}}
        for unit in fleet["units"]
    ]
    return {**fleet, "units": units}


def test_a_database_gives_the_same_answers_and_takes_the_next_period(release, database_url, tmp_path):
    past = load_database(release, database_url)
    with Server(tmp_path, database_url, workers=1) as server:
        assert_goes_on(server, past)
        assert_rewinds(server.client, past)
        assert_takes_a_network(server.client)


def test_a_backup_restores_into_the_other_kind_of_database(release, database_url, tmp_path):
    source = "postgres" if database_url.startswith("sqlite") else "sqlite"
    (tmp_path / "backup.db").write_bytes(recorded(release, f"{source}-backup.db"))
    assert rruc(database_url, "restore", tmp_path / "backup.db").stderr == ""
    assert (tmp_path / "backup.db").read_bytes() == recorded(release, f"{source}-backup.db")
    with Server(tmp_path, database_url, workers=1) as server:
        assert_goes_on(server, json.loads(recorded(release, f"{source}-answers.json")))


@pytest.mark.parametrize("name", ["replay.json", "replay-lookahead.json"])
def test_a_replay_file_still_passes_the_checker(release, name, tmp_path):
    (tmp_path / name).write_bytes(recorded(release, name))
    checked = rruc("", "check", tmp_path / name)
    assert (checked.returncode, checked.stdout[:6]) == (0, "Passed"), checked


def test_the_comparison_sees_a_loss(release):
    old = json.loads(
        json.loads(recorded(release, "sqlite-answers.json"))["answers"]["/fleets/grid/commits/1"]
    )
    assert losses(old, {**old, "more": 1}) == []
    assert losses(old, {key: old[key] for key in old if key != "cost"}) == ["/cost"]
    assert len(losses(old, {**old, "sequence": 2, "units": old["units"][1:]})) == 2
