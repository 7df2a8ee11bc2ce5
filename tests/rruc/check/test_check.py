import gzip
import json
from dataclasses import replace

import numpy as np
import pytest

from rruc.check.files import check_file
from rruc.check.shapes import read_overrides, starting_from
from rruc.check.verdict import Context
from rruc.errors import InputError
from rruc.formats import read_fleet, read_series
from rruc.formats.options import FleetOptions
from rruc.replay.forecasts import Forecaster
from rruc.replay.options import ReplayOptions
from rruc.replay.run import Replay
from rruc.replay.schedule import ScheduleWriter, TableWriter, request_document, whole_or_nothing
from rruc.schema.fleet_rules import parse_fleet
from rruc.schema.plan_arrays import plan_document
from solver.check.infer import infer_states
from solver.plan import solve_plan
from solver.state import STAGES
from tests.rruc.replay.systems import WIND, days, demand_file, demo, hourly, rruc

A = {"id": "A", "p_min_mw": 10, "p_max_mw": 100, "cost": {"b": 10}, "min_down_minutes": 120}
B = {"id": "B", "p_min_mw": 0, "p_max_mw": 200, "cost": {"b": 50}}
PAIR = parse_fleet({"settings": {"model": "runtime", "period_minutes": 60}, "units": [A, B]})


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replay")
    replay = Replay(demo(WIND, period_minutes=15), days(wind=True), ReplayOptions(hours=12, warm_up_hours=1))
    with whole_or_nothing(folder / "r.json") as schedule, whole_or_nothing(folder / "r.csv") as table:
        writers = ScheduleWriter(schedule, replay), TableWriter(table, replay)
        for step in replay:
            for writer in writers:
                writer.add(step)
        writers[0].close(replay.finish())
    return folder, replay


def judged(tmp_path, content, **context):
    content = content if isinstance(content, str | bytes) else json.dumps(content)
    (path := tmp_path / "schedule").write_bytes(content.encode() if isinstance(content, str) else content)
    return check_file(path, Context(**context))


def test_a_replay_passes_in_every_form(written, tmp_path):
    folder, replay = written
    raw, table = (folder / "r.json").read_bytes(), (folder / "r.csv").read_text()
    verdicts = [judged(tmp_path, content) for content in (raw, gzip.compress(raw), json.loads(raw))]
    verdicts.append(
        judged(tmp_path, raw, spec=replay.spec.model_copy(update={"units": replay.spec.units[::-1]}))
    )
    verdicts.append(judged(tmp_path, table, spec=replay.spec, series=days(wind=True)))
    for verdict in verdicts:
        assert (verdict.violations, verdict.periods) == ([], 48)
        assert verdict.cost_usd == pytest.approx(replay.record.columns["total_usd"].sum())


def test_a_tampered_replay_fails(written, tmp_path):
    document = json.loads((written[0] / "r.json").read_bytes())
    assert "ramp_up" in judged(tmp_path, document, settings={"period_minutes": 1}).by_rule
    document["summary"]["starts"] += 1
    assert judged(tmp_path, document).by_rule == {"summary": 1}
    i = document["periods"][30]["state"].index("on")
    document["periods"][30]["power_mw"][i] = 5000
    first = judged(tmp_path, document).violations[0]
    assert (first.rule, first.period, first.unit) == ("p_max", 31, document["fleet"]["units"][i]["id"])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda raw: raw[: raw.rindex(b"\n]")], "cut short"),
        (lambda raw: gzip.compress(raw)[:-500], "cut short"),
        (lambda raw: raw.replace(b'"version":2', b'"version":3'), "only version 2"),
        (lambda raw: raw.replace(b'"state":[', b'"state":["on",', 1), "an entry for each of 43 units"),
        (lambda raw: raw.replace(b'"power_mw":[', b'"power_mw":[null,', 1), "/periods/0/power_mw/0"),
        (lambda raw: b'{"units": []}', "is not a replay"),
        (lambda raw: b"", "empty"),
    ],
)
def test_a_damaged_file_is_refused(written, tmp_path, damage, message):
    with pytest.raises(InputError, match=message):
        judged(tmp_path, damage((written[0] / "r.json").read_bytes()))


@pytest.mark.parametrize("model", ["basic", "runtime", "step", "ramp", "smooth"])
def test_states_are_recovered_from_outputs(model):
    cold = [unit | {"initial": {"state": "off"}} for unit in demo().as_json()["units"]]
    spec = parse_fleet({"settings": {"model": model, "start_pricing": "published"}, "units": cold})
    states = [step.answer.state for step in Replay(spec, days(40))]
    inferred = infer_states(spec.as_json(), np.array([state.power_mw for state in states]), 1e-6)
    # A start in the last 12 hours may have had no output yet.
    assert np.array_equal(inferred[:-144], [state.stage for state in states[:-144]])
    assert len(np.unique(inferred)) == {"ramp": 5, "smooth": 4}.get(model, 2)


@pytest.mark.parametrize("model", ["step", "ramp", "smooth"])
def test_the_outputs_of_a_real_fleet_pass_without_their_states(data, tmp_path, model):
    content = (data / "pglib-uc" / "ferc" / "2015-01-01_lw.json").read_bytes()
    spec, series = read_fleet(content, FleetOptions(model=model)).spec, read_series(content)
    rows = [["hour", *(unit.id for unit in spec.units)]]
    rows += [[step.index + 1, *step.answer.state.power_mw.round(3).tolist()] for step in Replay(spec, series)]
    table = "\n".join(",".join(map(str, row)) for row in rows)
    assert judged(tmp_path, table, spec=spec, tolerance_mw=1e-3).violations == []


@pytest.mark.parametrize(
    "table",
    [
        "unit,time,MW\nA,1,50\nA,2,0\nA,3,40\nB,2,30",
        "Time;A;B\n17.06.2025 04:00;50,0;0\n17.06.2025 05:00;0;30\n17.06.2025 06:00;40;0",
        "generator,period_start,power_mw\nA,2025-06-17T02:00-04:00,40\nA,2025-06-17T04:00Z,50\nB,2025-06-17T05:00Z,30",
    ],
)
def test_tables_of_other_tools(tmp_path, table):
    verdict = judged(tmp_path, table, spec=PAIR, series=hourly([50, 30, 45]))
    assert [(v.rule, v.period, v.unit) for v in verdict.violations] == [
        ("min_down", 3, "A"),
        ("balance", 3, None),
    ]
    assert verdict.cost_usd == 2400


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,1,50\nC,1,0", 'row 3, column unit: the fleet has no unit "C"'),
        ("A,1,50\nA,1,60", "row 3: this unit and time came already in row 2"),
        ("A,1,50\nA,2,lots", 'row 3, column mw: "lots" is not a number'),
        ("A,2025-06-17T04:00Z,50\nA,2025-06-17T04:05Z,50", "give --period-minutes"),
        ("A,2025-06-18T04:00Z,50", "not among those of the demand"),
        ("A,soon,50", "is not a time"),
    ],
)
def test_a_bad_table_is_refused_by_row(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        judged(tmp_path, f"unit,time,mw\n{rows}", spec=PAIR, series=hourly([50, 50]))


def test_overrides_are_placed_by_time(tmp_path):
    outage = read_overrides([{"unit": "A", "kind": "outage", "start": "2025-06-17T05:00Z"}])
    verdict = judged(tmp_path, "hour,A\n0,50\n1,50", spec=PAIR, series=hourly([50, 50]), overrides=outage)
    assert [(v.rule, v.period) for v in verdict.violations] == [("outage", 2)]


def test_commit_gives_a_replays_answers_and_they_pass(sqlite_server, name, tmp_path):
    spec, client, pairs = demo(WIND, period_minutes=20), sqlite_server.client, []
    client.put(f"/fleets/{name}", json=spec.as_json()).raise_for_status()
    replay = Replay(spec, days(wind=True), ReplayOptions(sigma_mw=45))
    for step in replay:
        request, state = request_document(replay, step) | {"fleet": name}, step.answer.state
        answer = client.post("/commit", json=request).raise_for_status().json()
        due = [(STAGES[stage], mw) for stage, mw in zip(state.stage, state.power_mw, strict=True)]
        assert [(unit["state"], unit["power_mw"]) for unit in answer["units"]] == due
        assert (answer["cost"], answer["objective"]) == (
            step.answer.cost._asdict(),
            step.answer.objective._asdict(),
        )
        pairs.append({"request": request, "answer": answer})

    requests, answers = ([pair[side] for pair in pairs] for side in ("request", "answer"))
    lines = "\n".join(map(json.dumps, answers))
    for content, context in ((pairs, {}), (lines, {}), (answers, {"requests": requests})):
        assert judged(tmp_path, content, spec=spec, **context).violations == []
    answers[5]["cost"]["total_usd"] += 1
    assert judged(tmp_path, answers, spec=spec).by_rule == {"cost": 1}
    with pytest.raises(InputError, match="only a replay holds its own fleet"):
        judged(tmp_path, answers)


def test_answers_from_a_stored_state_under_a_lifted_override(sqlite_server, name, tmp_path):
    spec, client, path = demo(period_minutes=30), sqlite_server.client, f"/fleets/{name}"
    client.put(path, json=spec.as_json()).raise_for_status()

    def commit():
        request = {"fleet": name, "demand_mw": 6000, "demand_max_72h_mw": 8000, "demand_min_72h_mw": 5000}
        return client.post("/commit", json=request).raise_for_status().json()

    commit()
    later = starting_from(spec, client.get(f"{path}/state").json())
    answers = [commit()]
    outage = client.post(f"{path}/overrides", json={"unit": "turbine-1", "kind": "outage"}).json()
    answers.append(commit())
    client.delete(f"{path}/overrides/{outage['id']}").raise_for_status()
    lifted = client.get(f"{path}/overrides?past=true").json()
    answers += [commit() for _ in range(10)]
    assert judged(tmp_path, answers, spec=later, overrides=read_overrides(lifted)).violations == []
    assert judged(tmp_path, answers, spec=later).violations[0].unit == "turbine-1"
    assert "outage" in judged(tmp_path, answers, spec=later, overrides=read_overrides([outage])).by_rule


def test_a_plan_of_a_public_case(data, tmp_path):
    case = data / "pglib-uc" / "rts_gmlc" / "2020-07-06.json"
    spec, series = read_fleet(case.read_bytes()).spec, read_series(case.read_bytes())
    replay = Replay(spec, series)
    forecast = Forecaster(replay.profile, ReplayOptions(horizon_hours=48)).forecast(0)
    plan = plan_document(replay.fleet, solve_plan(replay.fleet, replay.state, forecast, gap=0.05), None)
    context = {"spec": spec, "fleet_file": case}
    verdict = judged(tmp_path, plan, **context)
    assert (verdict.violations, verdict.periods, verdict.cost_usd) == ([], 48, plan["cost"]["total_usd"])
    next(unit for unit in plan["units"] if unit["state"][9] == "on")["power_mw"][9] += 1000
    assert {violation.period for violation in judged(tmp_path, plan, **context).violations} >= {10}
    with pytest.raises(InputError, match="give the plan's --forecast"):
        judged(tmp_path, plan, spec=context["spec"])


def test_the_command(written, tmp_path):
    passed = rruc("check", written[0] / "r.json")
    assert (passed.returncode, passed.stdout[:18]) == (0, "Passed: 48 periods")
    (fleet := tmp_path / "fleet.json").write_text(json.dumps(PAIR.as_json()))
    (table := tmp_path / "other.csv").write_text("unit,time,mw\nA,1,50\nA,2,101")
    demand = demand_file(tmp_path / "demand.csv", replace(days(2), demand_mw=[50, 101]))
    failed = rruc("check", fleet, table, "--demand", demand, "--out", tmp_path / "verdict.json")
    assert (failed.returncode, failed.stdout.splitlines()[0]) == (
        1,
        "period 2, unit A, p_max: gives 101 MW; the limit is 100",
    )
    assert json.loads((tmp_path / "verdict.json").read_text())["by_rule"] == {"p_max": 1}


def test_a_plan_of_part_of_a_demand_file(tmp_path):
    (fleet := tmp_path / "fleet.json").write_text(json.dumps(PAIR.as_json()))
    series, out = hourly([50, 60, 70, 80]), tmp_path / "plan.json"
    demand = demand_file(tmp_path / "demand.csv", series)
    done = rruc(
        "plan", fleet, "--forecast", demand, "--start", "2025-06-17T05:00Z", "--hours", 2, "--out", out
    )
    assert done.returncode == 0, done.stderr
    verdict = check_file(out, Context(PAIR, series=series))
    assert (verdict.violations, verdict.periods) == ([], 2)
    assert "balance" in check_file(out, Context(PAIR, series=hourly([50, 61, 70, 80]))).by_rule
