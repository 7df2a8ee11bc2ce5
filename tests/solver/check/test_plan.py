"""The checker of plans finds each kind of fault in a plan that is otherwise right."""

import copy

import pytest

from solver.check import check_plan
from tests.plans import forecast_of, override
from tests.runs import two_units

RAMPS = {"p_min_mw": 40, "ramp_up_mw_per_min": 0.5, "ramp_down_mw_per_min": 0.5}  # 30 MW an hour
AT_100 = {"initial": {"state": "on", "power_mw": 100}}
OFF = {"initial": {"state": "off"}}
NAMES = {"-": "off", "p": "preparing", "u": "ramping_up", "o": "on", "d": "ramping_down"}


def plan_of(states, outputs, reserves=None):
    """B makes up the rest of 150 MW."""
    a = {
        "id": "A",
        "state": [NAMES[s] for s in states],
        "power_mw": outputs,
        "reserve_mw": reserves or [0] * len(states),
    }
    return {
        "units": [a, {"id": "B", "state": ["on"] * len(states), "power_mw": [150 - mw for mw in outputs]}]
    }


def broken(unit, model, plan, overrides=(), minutes=60, **options):
    forecast = forecast_of([150] * len(plan["units"][0]["state"]), minutes)
    found = check_plan(two_units(RAMPS | unit, model=model), forecast, plan, overrides, **options)
    return [(violation.rule, violation.period) for violation in found]


@pytest.mark.parametrize(
    ("unit", "model", "right", "wrong", "fault"),
    [
        ({}, "basic", ("o", [40]), ("o", [39]), ("p_min", 1)),
        ({}, "basic", ("o", [100]), ("o", [101]), ("p_max", 1)),
        ({}, "basic", ("-", [0]), ("-", [1]), ("off_output", 1)),
        ({}, "basic", ("-", [0]), ("-", [0], [5]), ("reserve", 1)),
        ({}, "step", ("o", [70]), ("o", [71]), ("ramp_up", 1)),
        ({}, "step", ("o", [60], [10]), ("o", [60], [11]), ("reserve", 1)),
        (AT_100, "step", ("o", [70]), ("o", [69]), ("ramp_down", 1)),
        (AT_100, "step", ("o-", [70, 0]), ("o-", [71, 0]), ("ramp_down", 2)),
        (OFF | {"start_limit_mw": 50}, "step", ("o", [50]), ("o", [51]), ("start_limit", 1)),
        (OFF | {"start_limit_mw": 50}, "step", ("o", [40], [10]), ("o", [40], [11]), ("reserve", 1)),
        ({"stop_limit_mw": 50}, "step", ("o-", [50, 0]), ("o-", [51, 0]), ("stop_limit", 2)),
        ({"stop_limit_mw": 50}, "step", ("oo", [40, 40], [30, 0]), ("o-", [40, 0], [30, 0]), ("reserve", 1)),
        (OFF | {"min_up_minutes": 61}, "runtime", ("oo-", [40, 40, 0]), ("o--", [40, 0, 0]), ("min_up", 2)),
        ({"min_down_minutes": 61}, "runtime", ("--o", [0, 0, 40]), ("-oo", [0, 40, 40]), ("min_down", 2)),
        (
            OFF | {"max_starts_per_day": 1},
            "runtime",
            ("o--", [40, 0, 0]),
            ("o-o", [40, 0, 40]),
            ("max_starts", 3),
        ),
        ({"must_run": True}, "basic", ("o", [40]), ("-", [0]), ("must_run", 1)),
        (OFF | {"must_run": True}, "basic", ("oo", [40, 40]), ("-o", [0, 40]), ("must_run", 1)),
        (OFF, "ramp", ("puuo", [0, 20, 40, 70]), ("puoo", [0, 20, 40, 70]), ("sequence", 3)),
        (OFF, "smooth", ("uuo", [10, 40, 70]), ("uuo", [20, 40, 70]), ("trajectory", 1)),
        ({}, "ramp", ("dd-", [10, 0, 0]), ("d--", [10, 0, 0]), ("sequence", 2)),
    ],
)
def test_a_units_own_rules(unit, model, right, wrong, fault):
    assert broken(unit, model, plan_of(*right)) == []
    assert broken(unit, model, plan_of(*wrong)) == [fault]


@pytest.mark.parametrize(
    ("unit", "order", "right", "wrong", "fault"),
    [
        (AT_100, ("derate", 0, None, 50), ("o", [50]), ("o", [51]), ("derate", 1)),
        (AT_100, ("derate", 0, None, 50), ("o", [50]), ("o", [49]), ("ramp_down", 1)),
        (AT_100, ("derate", 60, None, 50), ("oo", [80, 50]), ("oo", [90, 50]), ("derate", 2)),
        (AT_100, ("outage", 0, None), ("-", [0]), ("o", [70]), ("outage", 1)),
        (AT_100, ("outage", 119, None), ("o-", [70, 0]), ("o-", [100, 0]), ("outage", 2)),
        (AT_100, ("must_off", 0, None), ("o", [70]), ("o", [71]), ("must_off", 1)),
        (AT_100, ("must_off", 60, None), ("o-", [70, 0]), ("oo", [100, 70]), ("must_off", 2)),
        (OFF, ("must_off", 0, 60), ("-o", [0, 40]), ("oo", [40, 40]), ("must_off", 1)),
        (
            {"min_down_minutes": 120},
            ("must_run", 60, None),
            ("oo", [40, 40]),
            ("--", [0, 0]),
            ("must_run", 2),
        ),
        ({}, ("fixed_output", 0, None, 90), ("oo", [70, 90]), ("oo", [70, 89]), ("fixed_output", 2)),
        ({}, ("fixed_output", 60, None, 90), ("oo", [60, 90]), ("oo", [40, 70]), ("fixed_output", 2)),
    ],
)
def test_overrides(unit, order, right, wrong, fault):
    assert broken(unit, "step", plan_of(*right), [override("A", *order)]) == []
    assert broken(unit, "step", plan_of(*wrong), [override("A", *order)]) == [fault]


def test_each_step_has_its_own_length():
    assert broken({}, "step", plan_of("oo", [45, 75]), minutes=[10, 60]) == []
    assert broken({}, "step", plan_of("oo", [46, 75]), minutes=[10, 60]) == [("ramp_up", 1)]


def test_a_state_replaces_the_fleets_initial_one():
    state = {"A": {"state": "off", "start_ages_minutes": [1400]}}
    assert broken({"max_starts_per_day": 1}, "runtime", plan_of("-o", [0, 40]), state=state) == []
    assert broken({"max_starts_per_day": 1}, "runtime", plan_of("oo", [40, 40]), state=state) == [
        ("max_starts", 1)
    ]


WHOLE = plan_of("-o", [0, 50]) | {
    "status": "degraded",
    "cost": {"total_usd": 6530, "running_usd": 6500, "start_usd": 20, "stop_usd": 10},
    "objective": {"value": 9030, "bound": 9000},
    "shortfall": {"reserve_mw": [5, 0]},
}


@pytest.mark.parametrize(
    ("path", "value", "rules"),
    [
        (("status",), "degraded", set()),
        (("status",), "ok", {"status"}),
        (("cost", "running_usd"), 6499, {"cost"}),
        (("cost", "start_usd"), 0, {"cost"}),
        (("objective", "value"), 9029, {"objective"}),
        (("objective", "bound"), 9031, {"objective"}),
        (("shortfall", "reserve_mw"), [4, 1], {"reserve"}),
        (("units", 1, "power_mw"), [151, 99], {"balance"}),
        (("units", 1, "power_mw"), [150], {"shape"}),
        (("units", 1, "power_mw"), [150, float("nan")], {"shape"}),
        (("units", 1, "id"), "C", {"shape"}),
        (("step_minutes",), [30, 60], {"shape"}),
    ],
)
def test_the_plans_own_figures(path, value, rules):
    fleet = two_units({"starts": [{"after_off_minutes": 0, "cost_usd": 20}], "stop_cost_usd": 10})
    holder = plan = copy.deepcopy(WHOLE)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    assert {found.rule for found in check_plan(fleet, forecast_of([150, 150], 30, [5, 0]), plan)} == rules


def test_a_renewable_stays_within_what_is_available():
    fleet = {"units": [{"id": "wind", "kind": "renewable", "p_max_mw": 100}]}
    plan = {"units": [{"id": "wind", "state": ["on"] * 3, "power_mw": [50, 50, 50]}]}
    found = check_plan(fleet, forecast_of([50] * 3, wind=([0, 0, 51], [50, 49, 60])), plan)
    assert [(violation.rule, violation.period) for violation in found] == [
        ("availability", 2),
        ("availability", 3),
    ]
