"""Each rule of reserve products is shown a schedule that keeps it, and one that differs only in breaking it.

Every schedule is judged twice: as the answer of a commit, and as a plan of one step.
"""

import pytest

from solver.check import check_periods, check_plan

A = {"id": "A", "p_min_mw": 20, "p_max_mw": 100, "cost": {"b": 0}, "initial": {"state": "on", "power_mw": 60}}
B = A | {"id": "B"}
W = {"id": "W", "kind": "renewable", "p_max_mw": 90}
RATES = {"ramp_up_mw_per_min": 2, "ramp_down_mw_per_min": 1}
IDLE = {"initial": {"state": "off"}}
QUICK = IDLE | {"ramp_up_mw_per_min": 5, "starts": [{"prepare_minutes": 4}, {"after_off_minutes": 1e9}]}
UP, DOWN = {"id": "r"}, {"id": "r", "direction": "down"}
TEN, OFFLINE = UP | {"response_minutes": 10}, UP | {"response_minutes": 10, "offline": True}
SLOW = {"id": "s", "response_minutes": 15}
NO_SHORTFALL = dict.fromkeys(("unserved_mw", "surplus_mw", "reserve_mw"), 0)


def fleet_of(products, *units, model="runtime"):
    return {"settings": {"model": model, "period_minutes": 5}, "units": list(units), "reserves": products}


def unit(unit_id, mw, state="on", **awards):
    return {"id": unit_id, "state": state, "power_mw": mw, "reserves": amounts(**awards)}


def amounts(**mw):
    return [{"id": product, "mw": value} for product, value in mw.items()]


def held(product, required, mw, price=0):
    return {"id": product, "required_mw": required, "held_mw": mw, "price_usd_per_mwh": price}


def by_step(node):
    if isinstance(node, list):
        return [by_step(entry) for entry in node]
    return {k: v if k == "id" else by_step(v) if isinstance(v, list) else [v] for k, v in node.items()}


def broken(fleet, units, reserves, /, overrides=(), status="ok", **call):
    """The rules that are broken, on which the two checkers must agree."""
    request = {"demand_mw": sum(u["power_mw"] for u in units), **call}
    if W in fleet["units"]:
        request["available"] = [{"id": "W", "min_mw": 10, "max_mw": 70}]
    answer = {"status": status, "units": units, "reserves": reserves}
    in_period = [found.rule for found in check_periods(fleet, [request], [answer], overrides)]
    plan = {"status": status, "units": by_step(units), "reserves": by_step(reserves)}
    in_plan = [v.rule for v in check_plan(fleet, by_step(request) | {"step_minutes": 5}, plan, overrides)]
    assert set(in_plan) - {"status"} <= set(in_period)
    assert bool(in_plan) == bool(in_period)
    return in_period


def broken_by_awards(products, spec, output, awards, overrides=(), model="runtime"):
    """One unit holds just what is required."""
    fleet = fleet_of([p | {"mw": awards.get(p["id"], 0)} for p in products], spec, B, model=model)
    state, mw = output if isinstance(output, tuple) else ("on", output)
    reserves = [held(p["id"], p["mw"], p["mw"]) for p in fleet["reserves"]]
    return broken(fleet, [unit(spec["id"], mw, state, **awards), unit("B", 60)], reserves, overrides)


OFF = ("off", 0)


@pytest.mark.parametrize(
    ("products", "spec", "output", "good", "bad", "rule"),
    [
        ([UP], A, 60, {"r": 40}, {"r": 41}, "reserve_range"),
        ([DOWN], A, 50, {"r": 30}, {"r": 31}, "reserve_range"),
        ([UP, SLOW], A, 60, {"r": 15, "s": 25}, {"r": 15, "s": 26}, "reserve_range"),
        ([DOWN, SLOW], A, 50, {"r": 30, "s": 50}, {"r": 30, "s": 51}, "reserve_range"),
        ([TEN], A | RATES, 60, {"r": 20}, {"r": 21}, "reserve_ramp"),
        ([TEN | DOWN], A | RATES, 60, {"r": 10}, {"r": 11}, "reserve_ramp"),
        ([TEN, SLOW], A | RATES, 60, {"r": 20, "s": 10}, {"r": 20, "s": 11}, "reserve_ramp"),
        ([TEN, SLOW], A | RATES, 60, {"s": 30}, {"r": 21, "s": 9}, "reserve_ramp"),
        ([UP], W, 30, {"r": 40}, {"r": 41}, "reserve_range"),
        ([TEN | DOWN], W, 30, {"r": 20}, {"r": 21}, "reserve_range"),
        ([UP | {"units": ["B"]}, SLOW], A, 60, {"s": 1}, {"r": 1}, "award"),
        ([OFFLINE, SLOW], A | QUICK, OFF, {"r": 1}, {"s": 1}, "award"),
        ([OFFLINE, SLOW | {"direction": "down"}], A | QUICK, OFF, {"r": 1}, {"s": 1}, "award"),
        ([OFFLINE], A | QUICK, OFF, {"r": 30}, {"r": 31}, "reserve_ramp"),
        ([OFFLINE], A | IDLE | {"start_limit_mw": 25}, OFF, {"r": 100}, {"r": 101}, "reserve_range"),
        ([OFFLINE], A | RATES, 60, {"r": 20}, {"r": 21}, "reserve_ramp"),
    ],
)
def test_what_a_unit_can_hold(products, spec, output, good, bad, rule):
    assert broken_by_awards(products, spec, output, good) == []
    assert broken_by_awards(products, spec, output, bad) == [rule]


def test_no_award_is_negative():
    fleet = fleet_of([UP], A, B)
    assert broken(fleet, [unit("A", 60, r=-1), unit("B", 60, r=1)], [held("r", 0, 0)]) == ["award"]


@pytest.mark.parametrize(
    ("able", "unable"),
    [
        ({"ramp_up_mw_per_min": 2}, {"ramp_up_mw_per_min": 1.9}),
        ({"starts": [{"prepare_minutes": 9}]}, {"starts": [{"prepare_minutes": 10}]}),
        ({}, {"starts": [{"prepare_minutes": 10}, {"after_off_minutes": 5}]}),
        ({}, {"initial": {"state": "on"}}),
        ({}, {"initial": {"state": "off", "minutes_in_state": 0}}),
        ({"max_starts_per_day": 1}, {"max_starts_per_day": 0}),
        (
            {"min_down_minutes": 30, "initial": {"state": "off", "minutes_in_state": 30}},
            {"min_down_minutes": 30, "initial": {"state": "off", "minutes_in_state": 29}},
        ),
    ],
)
def test_a_unit_that_is_off_must_be_able_to_start_in_time(able, unable):
    assert broken_by_awards([OFFLINE], A | IDLE | able, OFF, {"r": 5}) == []
    assert broken_by_awards([OFFLINE], A | IDLE | unable, OFF, {"r": 5})[0] == "award"


def test_in_step_the_start_limit_caps_a_unit_that_is_off_and_the_period_caps_nothing():
    quick = A | IDLE | {"start_limit_mw": 25}
    assert broken_by_awards([OFFLINE], quick, OFF, {"r": 25}, model="step") == []
    assert broken_by_awards([OFFLINE], quick, OFF, {"r": 26}, model="step") == ["reserve_range"]
    assert broken_by_awards([TEN], A | RATES, 70, {"r": 20}, model="step") == []


@pytest.mark.parametrize(("spec", "output"), [(A | IDLE, ("preparing", 0)), (A, ("ramping_down", 0))])
def test_a_unit_on_a_trajectory_holds_nothing(spec, output):
    assert broken_by_awards([OFFLINE], spec, output, {}, model="ramp") == []
    assert broken_by_awards([OFFLINE], spec, output, {"r": 1}, model="ramp") == ["award"]


@pytest.mark.parametrize(
    ("kind", "mw", "spec", "output", "most", "rule"),
    [
        ("derate", 70, A, 60, 10, "reserve_range"),
        ("derate", 70, A | IDLE, OFF, 70, "reserve_range"),
        ("derate", 50, W, 30, 20, "reserve_range"),
        ("derate", 19, A | IDLE, OFF, 0, "award"),
        ("outage", None, A | IDLE, OFF, 0, "award"),
        ("must_off", None, A | IDLE, OFF, 0, "award"),
        ("must_off", None, A | {"must_run": True}, 20, 0, "award"),
        ("fixed_output", 60, A, 60, 0, "award"),
        ("fixed_output", 30, W, 30, 0, "award"),
        ("must_run", None, A, 60, 40, "reserve_range"),
    ],
)
def test_overrides(kind, mw, spec, output, most, rule):
    window = [{"unit": spec["id"], "kind": kind, "mw": mw}]
    assert broken_by_awards([OFFLINE], spec, output, {"r": most}, window) == []
    assert broken_by_awards([OFFLINE], spec, output, {"r": most + 1}, window) == [rule]


NESTED = [UP | {"mw": 5, "counts_toward": ["s"]}, {"id": "s", "counts_toward": ["t"]}, {"id": "t", "mw": 30}]


@pytest.mark.parametrize(
    ("awards", "reported", "status", "rules"),
    [
        ({"r": 20, "t": 10}, [(5, 20), (0, 20), (30, 30)], "ok", []),
        ({"r": 20, "t": 10}, [(5, 20), (0, 20), (30, 10)], "ok", ["reserve"]),
        ({"r": 20, "t": 10}, [(4, 20), (0, 20), (30, 30)], "ok", ["reserve"]),
        ({"r": 20, "t": 10}, [(5, 20), (0, 20), (30, 30)], "degraded", ["status"]),
        ({"r": 4, "t": 26}, [(5, 4), (0, 4), (30, 30)], "degraded", []),
        ({"r": 4, "t": 26}, [(5, 4), (0, 4), (30, 30)], "ok", ["reserve", "status"]),
        ({"r": 5, "t": 26}, [(5, 5), (0, 5), (30, 31)], "ok", ["reserve_excess"]),
        ({"r": 31}, [(5, 31), (0, 31), (30, 31)], "ok", ["reserve_excess"]),
        ({"r": 30}, [(5, 30, 7), (0, 30, 7), (30, 30, 7)], "ok", []),
        ({"r": 30}, [(5, 30, 7), (0, 30, 6), (30, 30, 7)], "ok", ["reserve_price"]),
        ({"r": 30}, [(5, 30), (0, 30), (30, 30, -1)], "ok", ["reserve_price"]),
    ],
)
def test_nested_requirements(awards, reported, status, rules):
    reserves = [held(name, *row) for name, row in zip("rst", reported, strict=True)]
    call = {"demand_max_72h_mw": 0, "demand_min_72h_mw": 60}
    fleet = fleet_of(NESTED, A)
    fleet["settings"] |= {"cover_largest_unit": False}
    assert broken(fleet, [unit("A", 60, **awards)], reserves, status=status, **call) == rules


def test_the_unit_that_matters_is_the_thermal_one_with_the_most_output_and_awards():
    fleet = fleet_of([UP | {"mw": 3, "cover_largest_unit": True}], A, B, W)
    units = [unit("A", 50, r=33), unit("B", 55, r=20), unit("W", 60, r=10)]
    assert broken(fleet, units, [held("r", 53, 30)], status="degraded") == []
    assert broken(fleet, units, [held("r", 58, 43)], status="degraded") == ["reserve", "reserve"]
    units = [unit("A", 20, r=3), unit("B", 20, r=3), unit("W", 50, r=20)]
    assert broken(fleet, units, [held("r", 23, 23)]) == []


def test_a_call_or_a_forecast_changes_an_amount():
    fleet, units = fleet_of([UP | {"mw": 5}], A), [unit("A", 60, r=9)]
    assert broken(fleet, units, [held("r", 9, 9)], reserves=amounts(r=9)) == []
    assert broken(fleet, units, [held("r", 9, 9)])[0] == "reserve"


def steered(units, **more):
    shortfall = NO_SHORTFALL | {"peak_mw": 0, "trough_mw": 0} | more.pop("shortfall", {})
    status = "degraded" if any(shortfall.values()) else "ok"
    return {"steered": True, "outlook": {}, "status": status, "shortfall": shortfall, "units": units} | more


def rules_of(fleet, request, answer, overrides=()):
    return [found.rule for found in check_periods(fleet, [request], [answer], overrides)]


@pytest.mark.parametrize(
    ("minute", "call", "mw"), [(25, {}, 6), (30, {}, 7), (55, {}, 7), (30, {"reserves": amounts(r=0)}, 0)]
)
def test_the_call_comes_before_the_forecast_s_step(minute, call, mw):
    forecast = {"start": "2025-06-17T00:00Z", "step_minutes": 30, "reserves": amounts(r=[6, 7, 8])}
    answer = steered([unit("A", 60, r=mw)], reserves=[held("r", mw, mw)])
    answer["period_start"] = f"2025-06-17T00:{minute}Z"
    assert (
        rules_of(fleet_of([UP | {"mw": 5}], A), {"demand_mw": 60, "forecast": forecast} | call, answer) == []
    )


@pytest.mark.parametrize(
    ("change", "rules"),
    [
        ({}, []),
        ({"shortfall": {"reserve_mw": 2}}, ["reserve"]),
        ({"shortfall": {"reserve_mw": 3, "peak_mw": 1}}, ["peak"]),
        ({"shortfall": {"reserve_mw": 3, "trough_mw": 1}}, ["trough"]),
        ({"objective": {"value": 200, "bound": 150, "gap": 0.25}}, []),
        ({"objective": {"value": 200, "bound": 150, "gap": 0.2}}, ["bound"]),
        ({"objective": {"value": 200, "bound": 201, "gap": 0}}, ["bound"]),
        ({"reserves": [held("r", 5, 4), held("s", 2, 0), held("s", 2, 0)]}, ["reserve"]),
        ({"reserves": [held("r", 5, 4)]}, ["reserve", "reserve", "reserve_price"]),
        ({"units": [unit("A", 60, r=4, z=1)]}, ["award"]),
        ({"units": [unit("A", 60, r=4, s=float("nan"))]}, ["award"]),
    ],
)
def test_a_steered_period_s_own_figures(change, rules):
    right = {"units": [unit("A", 60, r=4)], "reserves": [held("r", 5, 4), held("s", 2, 0)]}
    answer = steered(**right | {"shortfall": {"reserve_mw": 3}} | change)
    assert rules_of(fleet_of([UP | {"mw": 5}, SLOW | {"mw": 2}], A), {"demand_mw": 60}, answer) == rules


@pytest.mark.parametrize(
    ("product", "rate", "fixed", "spare"),
    [
        (None, 1, False, 40),
        (None, 0.5, False, 30),
        (None, 1, True, 0),
        (TEN, 1, False, 35),
        (TEN, 0.5, False, 25),
        (UP, 0.5, False, 30),
        (UP | {"response_minutes": 62}, 0.5, False, 26),
        (DOWN, 1, False, 40),
    ],
)
def test_a_steered_period_reports_the_lack_of_the_forecast_s_reserve(product, rate, fixed, spare):
    fleet = fleet_of(product and [product | {"mw": 5}], A | {"ramp_up_mw_per_min": rate}, B | IDLE, W)
    request = {"demand_mw": 70, "available": [{"id": "W", "max_mw": 50}], "forecast": {"reserve_mw": [50, 0]}}
    units = [unit("A", 60, **({"r": 5} if product else {})), unit("B", 0, "off"), unit("W", 10)]
    window = [{"unit": "A", "kind": "fixed_output", "mw": 60}] if fixed else []
    assert rules_of(fleet, request, steered(units, shortfall={"peak_mw": 50 - spare}), window) == []
    assert rules_of(fleet, request, steered(units, shortfall={"peak_mw": 51 - spare}), window) == ["peak"]


def test_a_steered_answer_of_the_first_release_keeps_its_own_needs():
    answer = steered([unit("A", 60)], shortfall={"peak_mw": 1, "trough_mw": 2})
    assert rules_of(fleet_of(None, A), {"demand_mw": 60}, answer) == ["trough", "peak"]
    del answer["outlook"]
    assert rules_of(fleet_of(None, A), {"demand_mw": 60}, answer) == []


@pytest.mark.parametrize(
    ("lowest", "derate", "now", "formerly"), [(-50, 90, 12, 72), (-70, 90, 20, 92), (-30, 40, 20, 52)]
)
def test_the_trough_rule_counts_what_can_be_curtailed(lowest, derate, now, formerly):
    request = {"demand_mw": 90, "demand_min_72h_mw": lowest, "demand_sigma_mw": 2}
    request["available"] = [{"id": "W", "min_mw": 10, "max_mw": 70}]

    def rules(mw, **more):
        answer = {"units": [unit("A", 60), unit("W", 30)], "shortfall": {"trough_mw": mw}} | more
        return rules_of(
            fleet_of(None, A, W), request, answer, [{"unit": "W", "kind": "derate", "mw": derate}]
        )

    assert rules(now, outlook=None) == rules(now) == rules(formerly) == []
    assert rules(formerly, outlook=None) == rules(now + 1) == ["trough"]


def plan_rules(fleet, forecast, plan, overrides=()):
    return [(v.rule, v.period) for v in check_plan(fleet, {"step_minutes": 30} | forecast, plan, overrides)]


@pytest.mark.parametrize(
    ("value", "rules"),
    [(2 * 300 / 2 + 3 * 1000 / 2, []), (1500, [("objective", None)]), (0, [("objective", None)])],
)
def test_a_plan_s_objective_has_each_product_s_penalty(value, rules):
    fleet = fleet_of([UP | {"mw": 2, "shortfall_usd_per_mwh": 300}, SLOW | {"mw": 3}], A)
    plan = {"units": by_step([unit("A", 60)]), "reserves": by_step([held("r", 2, 0), held("s", 3, 0)])}
    plan |= {"status": "degraded", "cost": {"total_usd": 0}, "objective": {"value": value}}
    assert plan_rules(fleet, {"demand_mw": [60]}, plan) == rules
    assert plan_rules(fleet, {"demand_mw": [60]}, plan | {"reserves": plan["reserves"][:1]}) == [
        ("shape", None)
    ]


@pytest.mark.parametrize(
    ("a", "w", "rules"),
    [(25, 0, []), (24, 0, ["reserve"]), (26, 0, ["reserve_ramp"]), (24, 1, ["award"])],
)
def test_beside_products_a_plan_s_unnamed_reserve_is_due_within_the_hour(a, w, rules):
    fleet = fleet_of([TEN | {"mw": 5}], A | {"ramp_up_mw_per_min": 0.5}, W, model="step")
    units = [unit("A", 60, r=5) | {"reserve_mw": a}, unit("W", 0) | {"reserve_mw": w}]
    forecast = by_step({"demand_mw": 60, "reserve_mw": 25, "available": [{"id": "W", "max_mw": 9}]})
    plan = {"units": by_step(units), "reserves": by_step([held("r", 5, 5)])}
    assert plan_rules(fleet, forecast, plan) == [(rule, 1) for rule in rules]


def test_in_a_plan_a_unit_holds_nothing_in_the_step_that_it_stops_or_within_its_minimum_down_time():
    fleet = fleet_of([OFFLINE | {"mw": 5}], A | {"min_down_minutes": 60})
    a = {"id": "A", "state": ["on", *["off"] * 3], "power_mw": [20, 0, 0, 0], "reserves": amounts(r=[5] * 4)}
    plan = {"units": [a], "reserves": [held("r", [5] * 4, [5] * 4, [0] * 4)]}
    assert plan_rules(fleet, {"demand_mw": a["power_mw"]}, plan) == [("award", 2), ("award", 3)]


@pytest.mark.parametrize(
    ("kind", "mw", "left"), [("outage", None, 100), ("must_off", None, 100), ("derate", 150, 150)]
)
def test_the_default_reserve_covers_the_largest_unit_that_overrides_leave(kind, mw, left):
    fleet = fleet_of(None, A, B | IDLE | {"p_max_mw": 500})
    units = [
        {"id": "A", "state": ["on"] * 2, "power_mw": [60] * 2},
        {"id": "B", "state": ["off"] * 2, "power_mw": [0] * 2},
    ]
    window, forecast = [{"unit": "B", "kind": kind, "mw": mw, "end": 30}], {"demand_mw": [60] * 2}
    assert (
        plan_rules(fleet, forecast, {"units": units, "shortfall": {"reserve_mw": [left, 500]}}, window) == []
    )
    plan = {"units": units, "shortfall": {"reserve_mw": [500, 500]}}
    assert plan_rules(fleet, forecast, plan, window) == [("reserve", 1)]
