import csv
import json
from datetime import UTC, datetime

import pytest
from typer.testing import CliRunner

import rruc
from rruc.cli import commands
from rruc.schema.answer_document import answer_document
from rruc.schema.commit import CommitRequest
from rruc.schema.commit_arrays import to_demand
from rruc.schema.override import OverrideSpec
from rruc.schema.override_arrays import to_overrides
from tests.rruc.grids import hill_and_town

START = "2025-06-01T00:00:00Z"
BY_BUS = [{"id": "hill", "demand_mw": [10, 10]}, {"id": "town", "demand_mw": [50, 150]}]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fleet = hill_and_town()
    fleet["network"]["lines"][0]["id"] = "=east"
    write("fleet.json", fleet)
    write("forecast.json", {"start": START, "bus_demand": BY_BUS, "reserve_mw": [0, 0]})


def write(name, document):
    with open(name, "w") as file:
        json.dump(document, file)


def read(name):
    with open(name, newline="") as file:
        return list(csv.DictReader(file)) if name.endswith(".csv") else json.load(file)


def run(words, code=0):
    done = CliRunner().invoke(commands(), words.split(), catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done.output


def test_a_plan_is_written_with_its_flows_and_checked():
    said = run("plan fleet.json --forecast forecast.json --open-end --out plan.json --flows flows.csv")
    assert "2, priced from $10.00 to $50.00" in said
    assert "Passed" in run("check fleet.json plan.json --forecast forecast.json")
    plan, rows = read("plan.json"), read("flows.csv")
    assert plan["units"][0]["power_mw"] == pytest.approx([60, 90])
    assert [(row["period_start"][11:16], row["id"]) for row in rows] == [
        (time, line) for time in ("00:00", "01:00") for line in ("'=east", "west")
    ]
    assert [float(row["flow_mw"]) for row in rows] == pytest.approx([25, 25, 40, 40])

    run("plan fleet.json --forecast forecast.json --open-end --flows flows.json")
    assert read("flows.json")["lines"][1]["flow_mw"] == pytest.approx([25, 40])

    write("derate.json", [{"line": "west", "kind": "derate", "mw": 30}])
    assert "overload" in run("check fleet.json plan.json --forecast forecast.json --overrides derate.json", 1)


def test_a_replay_file_holds_what_the_checker_needs():
    said = run("replay fleet.json forecast.json --trip-line west@1+1 --out replay.json --flows flows.csv")
    assert "line west" in said
    assert "Passed" in run("check replay.json")
    assert "Passed" in run("check fleet.json replay.json")
    assert [row["in_service"] for row in read("flows.csv")] == ["True", "True", "True", "False"]
    replay = read("replay.json")
    last = replay["periods"][1]
    assert (last["power_mw"], last["bus_price_usd_per_mwh"]) == (
        pytest.approx([70, 90]),
        pytest.approx([10, 50]),
    )

    last["bus_price_usd_per_mwh"][0] = 20
    replay["summary"]["overload_mwh"] = 1
    write("edited.json", replay)
    assert "price 1, summary 1" in run("check edited.json", 1)
    last["bus_unserved_mw"].pop()
    write("edited.json", replay)
    with pytest.raises(rruc.InputError, match="bus_unserved_mw needs an entry for each of 2 buses"):
        run("check edited.json")


def test_answers_are_checked_with_their_demand_by_bus_and_overrides():
    request = {
        "bus_demand": [{"id": "town", "demand_mw": 150}],
        "demand_max_72h_mw": 0,
        "demand_min_72h_mw": 0,
    }
    fleet, state = rruc.to_arrays(rruc.parse_fleet(read("fleet.json")))
    now, outage = datetime(2025, 6, 1, tzinfo=UTC), {"line": "west", "kind": "outage"}
    demand, orders = (
        to_demand(CommitRequest(**request), fleet),
        to_overrides(fleet, [OverrideSpec(**outage)], now),
    )
    answer = answer_document(fleet, rruc.solve_period(fleet, state, demand, orders), now)
    write("answers.json", [{"request": request, "answer": answer}])
    write("overrides.json", [{"unit": "", **outage}])
    assert "Passed" in run("check fleet.json answers.json --overrides overrides.json")
    assert "constraint" in run("check fleet.json answers.json", 1)

    write("overrides.json", [outage | {"line": "north"}])
    with pytest.raises(rruc.InputError, match='the line "north" has an override, but is not in the fleet'):
        run("check fleet.json answers.json --overrides overrides.json")
    request["bus_demand"][0]["id"] = "moon"
    write("answers.json", [{"request": request, "answer": answer}])
    with pytest.raises(rruc.InputError, match='no bus "moon"'):
        run("check fleet.json answers.json")


def test_another_tool_s_table_is_judged_against_the_lines(tmp_path):
    (tmp_path / "table.csv").write_text("time,coal,gas\n1,60,0\n2,110,50\n")
    said = run("check fleet.json table.csv --demand forecast.json", 1)
    assert "period 2, overload: line" in said
    assert "20 MW over its limit" in said
    assert "The network is not judged, since there is no --demand" in run("check fleet.json table.csv")


def test_a_network_is_converted_whole_or_not_at_all(tmp_path):
    run("convert fleet.json again.json")
    assert rruc.parse_fleet(read("again.json")) == rruc.parse_fleet(read("fleet.json"))
    with pytest.raises(rruc.InputError, match="a table cannot hold a network"):
        run("convert fleet.json fleet.csv")
    assert not (tmp_path / "fleet.csv").exists()
    assert "a table holds no demand by bus" in run("convert --series forecast.json demand.csv")


@pytest.mark.parametrize("words", ["plan demo --forecast forecast.json", "replay demo forecast.json"])
def test_flows_need_a_network(words, tmp_path):
    with pytest.raises(rruc.InputError, match="--flows needs a fleet with a network"):
        run(f"{words} --flows flows.csv")
    assert not list(tmp_path.glob("flows*"))
