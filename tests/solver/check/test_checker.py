"""Each rule is shown a schedule that keeps it, and one that differs only in breaking it."""

import numpy as np
import pytest

from solver.check import Checker, check_periods

A = {"id": "A", "p_min_mw": 100, "p_max_mw": 200, "cost": {"a": 0, "b": 10, "c": 0}}
RAMPS = {"ramp_up_mw_per_min": 8, "ramp_down_mw_per_min": 8, "starts": [{"prepare_minutes": 7}]}
LETTERS = {"-": "off", "p": "preparing", "u": "ramping_up", "d": "ramping_down"}
OFF = {"state": "off"}
THIRD = f"u{100 / 3} u{200 / 3} u100"


def on(mw, minutes=None):
    return {"state": "on", "power_mw": mw, "minutes_in_state": minutes}


def fleet_of(model, *units, **settings):
    return {"settings": {"model": model, "period_minutes": 5, **settings}, "units": list(units)}


def periods(schedule):
    """ "- p u50 120 . d80": off, preparing, ramping up at 50 MW, on at 120, a missed period, ramping down."""
    requests, answers = [], []
    for k, word in enumerate(schedule.split()):
        if word != ".":
            mw = float(word.lstrip("-pud") or 0)
            start = str(np.datetime64("2025-06-17T00:00:00") + np.timedelta64(5 * k, "m")) + "Z"
            requests.append({"demand_mw": mw, "period_start": start})
            answers.append({"units": [{"id": "A", "state": LETTERS.get(word[0], "on"), "power_mw": mw}]})
    return requests, answers


def broken(model, unit, schedule, overrides=(), readings=None):
    requests, answers = periods(schedule)
    for period, reading in (readings or {}).items():
        requests[period - 1]["telemetry"] = [{"id": "A", **reading}]
    found = check_periods(fleet_of(model, A | unit), requests, answers, overrides)
    assert all(violation.unit == "A" for violation in found)
    return [(violation.rule, violation.period) for violation in found]


@pytest.mark.parametrize(
    ("model", "unit", "good", "bad", "rule", "period"),
    [
        ("basic", {}, "100", "99.9", "p_min", 1),
        ("basic", {}, "200", "200.1", "p_max", 1),
        ("basic", {}, "-", "-3", "off_output", 1),
        ("basic", {"must_run": True}, "100 100", "100 -", "must_run", 2),
        ("runtime", {"must_run": True, "min_down_minutes": 10, "initial": OFF | {"minutes_in_state": 0}},
         "- - 100", "- - -", "must_run", 3),
        ("runtime", {"min_up_minutes": 11}, "100 100 100 -", "100 100 -", "min_up", 3),
        ("runtime", {"min_up_minutes": 11, "initial": on(100, 6)}, "100 -", "-", "min_up", 1),
        ("runtime", {"min_down_minutes": 10}, "100 - - 100", "100 - 100", "min_down", 3),
        ("runtime", {"max_starts_per_day": 1}, "100 -" + " ." * 286 + " 100", "100 -" + " ." * 285 + " 100",
         "max_starts", 3),
        ("runtime", {}, "100", "p", "sequence", 1),
        ("step", RAMPS | {"initial": on(120)}, "160", "161", "ramp_up", 1),
        ("step", RAMPS | {"initial": on(190)}, "150", "149", "ramp_down", 1),
        ("step", RAMPS | {"initial": on(150)}, "140 -", "141 -", "ramp_down", 2),
        ("step", RAMPS | {"initial": OFF}, "140", "141", "start_limit", 1),
        ("step", {"initial": OFF, "start_limit_mw": 110}, "110", "111", "start_limit", 1),
        ("step", {"initial": on(150), "stop_limit_mw": 110}, "110 -", "111 -", "stop_limit", 2),
        ("ramp", RAMPS, f"p p {THIRD} 140", f"p p {THIRD} 141", "ramp_up", 6),
        ("ramp", RAMPS, f"p p {THIRD}", f"p {THIRD}", "sequence", 2),
        ("ramp", RAMPS, "p . . . u100 100", "p . . . u99 100", "trajectory", 2),
        ("ramp", RAMPS | {"min_up_minutes": 10}, f"p p {THIRD} 100 100 d60",
         f"p p {THIRD} 100 d60", "min_up", 7),
        ("ramp", RAMPS, "130 d90 d50 d10 d0 - p", "130 d90 d50 d10 d0 p", "sequence", 6),
        ("ramp", RAMPS, "130 d90 d50 d10 d0 -", "130 d90 d50 d10 -", "sequence", 5),
        ("ramp", RAMPS, "d100", "d101", "ramp_down", 1),
        ("ramp", RAMPS | {"initial": {"state": "ramping_up", "minutes_in_state": 3}},
         f"u{200 / 3} u100 100", "u50 u100 100", "trajectory", 1),
        ("smooth", RAMPS, "u6.25 u25 u56.25 u100 100", "u6.25 u50 u56.25 u100 100", "trajectory", 2),
        ("smooth", {"initial": OFF}, "u100 200", "200", "sequence", 1),
    ],
)  # fmt: skip
def test_unit_rules(model, unit, good, bad, rule, period):
    assert broken(model, unit, good) == []
    assert broken(model, unit, bad) == [(rule, period)]


def test_a_model_ignores_the_rules_that_it_lacks():
    unit = RAMPS | {"min_up_minutes": 60, "max_starts_per_day": 1, "start_limit_mw": 100}
    assert broken("basic", unit, "200 - 200 100") == []
    assert broken("runtime", unit, "200 100 200") == []


@pytest.mark.parametrize(
    ("kind", "mw", "unit", "good", "bad", "rule", "period"),
    [
        ("outage", None, {"must_run": True}, "200 - - 100", "200 - 100", "outage", 3),
        ("outage", None, {"must_run": True}, "200 - - 100", "200 - - -", "must_run", 4),
        ("derate", 120, {}, "200 120 120 160", "200 121", "derate", 2),
        ("derate", 120, {}, "200 120", "200 119", "ramp_down", 2),
        ("must_off", None, {}, "180 140 - 100", "180 141", "must_off", 2),
        ("must_off", None, {}, "180 140 -", "180 140 100", "must_off", 3),
        ("must_off", None, {"initial": OFF}, "- - - 100", "- - 100", "must_off", 3),
        ("must_run", None, {"initial": OFF}, "- 100 100 -", "- 100 -", "must_run", 3),
        ("must_run", None, {"initial": OFF}, "- 100", "- -", "must_run", 2),
        ("fixed_output", 150, {}, "200 160 150 190", "200 160 151", "fixed_output", 3),
    ],
)
def test_overrides_hold_in_every_period_that_they_overlap(kind, mw, unit, good, bad, rule, period):
    window = [{"unit": "A", "kind": kind, "start": "2025-06-17T00:09Z", "end": "2025-06-17T00:15Z", "mw": mw}]
    unit = RAMPS | {"initial": on(200)} | unit
    assert broken("step", unit, good, window) == []
    assert broken("step", unit, bad, window) == [(rule, period)]


@pytest.mark.parametrize(
    ("model", "unit", "period", "reading", "good", "bad", "rule"),
    [
        ("step", {"min_down_minutes": 5}, 2, {"online": False}, "200 - 100", "200 100", "min_down"),
        ("basic", {"must_run": True}, 2, {"online": False}, "200 - 100", "200 100", "sequence"),
        ("basic", {}, 3, {"online": True}, "- - 100 -", "- - -", "sequence"),
        ("step", {}, 2, {"online": True, "power_mw": 50}, "200 140", "200 141", "ramp_up"),
        ("step", {"min_up_minutes": 5}, 3, {"online": True}, "- - 100 -", "- - -", "min_up"),
        ("step", {"max_starts_per_day": 1}, 3, {"online": True}, "- - 100 - -",
         "- - 100 - 100", "max_starts"),
        ("step", {"min_up_minutes": 99}, 3, {"online": True, "power_mw": 180}, "100 - 140 -", "100 - -",
         "ramp_down"),
        ("ramp", {}, 2, {"online": True, "power_mw": 110}, "p 150", "p p", "sequence"),
        ("ramp", {}, 2, {"online": True, "power_mw": 70}, "d90 d30", "d90 d50", "trajectory"),
        ("smooth", {}, 2, {"online": False}, "u6.25 u25", "u6.25 -", "sequence"),
        ("smooth", {}, 3, {"online": False}, "u6.25 u25 -", "u6.25 u25 u56.25", "trajectory"),
        ("ramp", {}, 1, {"online": False}, "p", "100", "sequence"),
    ],
)  # fmt: skip
def test_telemetry(model, unit, period, reading, good, bad, rule):
    assert broken(model, RAMPS | unit, good, readings={period: reading}) == []
    assert broken(model, RAMPS | unit, bad, readings={period: reading})[0][0] == rule


def test_a_revision_keeps_state_by_id_and_clips_the_last_output():
    def after_revision(a_mw, b_state):
        checker = Checker(fleet_of("step", A | RAMPS | {"initial": on(200)}))
        assert checker.check(*(side[0] for side in periods("200"))) == []
        checker.revise(fleet_of("step", A | {"id": "B"}, A | RAMPS | {"p_max_mw": 150, "initial": OFF}))
        units = [
            {"id": "A", "state": "on", "power_mw": a_mw, "action": None},
            {"id": "B", "state": "on", "power_mw": 100, "action": b_state},
        ]
        return [(v.rule, v.unit) for v in checker.check({"demand_mw": a_mw + 100}, {"units": units})]

    assert after_revision(110, "start") == []
    assert after_revision(109, None) == [("ramp_down", "A"), ("action", "B")]


@pytest.fixture
def period():
    points = [
        {"mw": 10, "usd_per_hour": 100},
        {"mw": 20, "usd_per_hour": 300},
        {"mw": 50, "usd_per_hour": 1200},
    ]
    starts = [{"after_off_minutes": m, "cost_usd": usd} for m, usd in ((10, 5), (60, 7), (61, 9))]
    fleet = fleet_of(
        "runtime",
        A | {"cost": {"a": 0.01, "b": 10, "c": 60}, "initial": on(100)},
        {"id": "B", "p_min_mw": 10, "p_max_mw": 50, "cost": {"points": points}, "starts": starts}
        | {"initial": OFF | {"minutes_in_state": 60}},
        A | {"id": "C", "stop_cost_usd": 3, "initial": on(100)},
        {"id": "W", "kind": "renewable", "p_max_mw": 90},
    )
    request = {"demand_mw": 171, "demand_max_72h_mw": 100, "demand_min_72h_mw": 105, "demand_sigma_mw": 2}
    request["available"] = [{"id": "W", "min_mw": 5, "max_mw": 40}]
    rows = [("A", "on", 100, None), ("B", "on", 30, "start"), ("C", "off", 0, "stop"), ("W", "on", 40, None)]
    answer = {
        "status": "degraded",
        "cost": {"total_usd": 1760 / 12 + 10, "running_usd": 1760 / 12, "start_usd": 7, "stop_usd": 3},
        "shortfall": {"unserved_mw": 1, "surplus_mw": 0, "peak_mw": 131 + 6 + 200 - 250, "trough_mw": 7},
        "objective": {"value": 5, "bound": 5},
        "units": [dict(zip(("id", "state", "power_mw", "action"), row, strict=True)) for row in rows],
    }
    assert check_periods(fleet, [request], [answer]) == []
    return fleet, request, answer


@pytest.mark.parametrize(
    ("path", "value", "rule"),
    [
        *((("cost", key), 6, "cost") for key in ("total_usd", "running_usd", "start_usd", "stop_usd")),
        (("cost", "total_usd"), float("nan"), "cost"),
        (("shortfall", "unserved_mw"), 0, "balance"),
        (("shortfall", "surplus_mw"), 1, "balance"),
        (("shortfall", "peak_mw"), 56, "peak"),
        (("shortfall", "trough_mw"), 5, "trough"),
        (("status",), "ok", "status"),
        (("objective", "bound"), 5.001, "bound"),
        (("units", 1, "action"), None, "action"),
        (("units", 3, "power_mw"), 41, "availability"),
        (("units", 3, "power_mw"), 4, "availability"),
        (("units", 3, "state"), "off", "sequence"),
        (("units", 0, "power_mw"), float("nan"), "units"),
        (("units", 0, "state"), "idle", "units"),
        (("units", 2, "id"), "Z", "units"),
        (("units", 2, "id"), "A", "units"),
    ],
)
def test_a_tampered_answer(period, path, value, rule):
    fleet, request, answer = period
    place = answer
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    assert check_periods(fleet, [request], [answer])[0].rule == rule


def test_shortfalls_that_are_not_owned_up_to(period):
    fleet, request, answer = period
    request["available"][0]["min_mw"] = 40
    found = check_periods(fleet, [request], [{"units": answer["units"]}])
    assert [violation.rule for violation in found] == ["balance", "peak", "trough"]
    assert str(found[0]) == "period 1, balance: unserved_mw is 1"


def test_a_steered_period_has_needs_of_its_own(period):
    fleet, request, answer = period
    request["demand_mw"] = 170
    answer |= {"steered": True, "shortfall": dict.fromkeys(answer["shortfall"], 0)}
    assert [violation.rule for violation in check_periods(fleet, [request], [answer])] == ["status"]
    assert check_periods(fleet, [request], [answer | {"status": "ok"}]) == []


@pytest.mark.parametrize(("kind", "mw"), [("outage", None), ("derate", 39), ("fixed_output", 39)])
def test_overrides_on_a_renewable(period, kind, mw):
    fleet, request, answer = period
    found = check_periods(fleet, [request], [answer], [{"unit": "W", "kind": kind, "mw": mw}])
    assert (found[0].rule, found[0].unit) == ("availability", "W")


def test_a_dry_run_leaves_no_trace_and_time_runs_forward(period):
    fleet, request, answer = period
    assert check_periods(fleet, [request | {"dry_run": True}, request], [answer, answer]) == []
    requests, answers = periods("100 100")
    assert [v.rule for v in check_periods(fleet_of("basic", A), requests[::-1], answers)] == ["time"]
