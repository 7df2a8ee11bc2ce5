"""Small inputs with known answers. Each closes off a kind of fault that schedulers have shipped."""

import pytest

from rruc.errors import InputError
from rruc.schema.fleet_rules import parse_fleet
from tests.runs import Run, two_units

OFF = {"state": "off"}


def outputs(run):
    return {name: pytest.approx(unit["power_mw"]) for name, unit in run.units.items()}


def test_state_is_kept_between_calls():
    run = Run(two_units(a={"min_down_minutes": 180}))
    answers = [run.commit(mw) for mw in (0, 50, 50, 50)]
    assert [answer.state.power_mw[0] for answer in answers] == [0, 0, 0, 50]
    assert sum(answer.cost.total_usd for answer in answers) == pytest.approx(5500)


def test_a_minimum_time_may_outlast_the_horizon():
    initial = {"state": "on", "minutes_in_state": 60}
    run = Run(two_units(a={"cost": {"b": 90}, "min_up_minutes": 480, "initial": initial}))
    run.commit(50)
    assert outputs(run) == {"A": 10, "B": 40}
    assert run.units["A"]["held_by"] == "min_up"


def test_the_cost_is_not_the_relaxed_one():
    run = Run(two_units(a={"p_min_mw": 40}))
    assert run.commit(20).cost.total_usd == pytest.approx(1000)
    assert run.units["A"]["state"] == "off"


@pytest.mark.parametrize(("minutes", "calls"), [(60, 12), (132, 27), (0.1 * 3 * 100, 6), (0, 1)])
def test_durations_round_up_to_periods(minutes, calls):
    run = Run(two_units(a={"min_up_minutes": minutes, "initial": OFF}, period_minutes=5))
    states = run.follow("A", "state", [50] + [0] * 30)
    assert states == ["on"] * calls + ["off"] * (31 - calls)


def test_costs_scale_with_the_period():
    a = {"cost": {"b": 10, "c": 120}, "starts": [{"after_off_minutes": 0, "cost_usd": 100}], "initial": OFF}
    document = two_units(a=a, period_minutes=5)
    del document["units"][1]
    assert Run(document).commit(60).cost.total_usd == pytest.approx(160)


def test_the_start_limit_holds_in_the_first_period():
    run = Run(two_units(a={"start_limit_mw": 30, "initial": OFF}, model="step"))
    run.commit(80)
    assert outputs(run) == {"A": 30, "B": 50}


def test_a_unit_that_can_never_start_is_refused():
    with pytest.raises(InputError) as refusal:
        parse_fleet(two_units(a={"start_limit_mw": 5}))
    assert [(fault.unit, fault.pointer) for fault in refusal.value.faults] == [
        ("A", "/units/0/start_limit_mw")
    ]


def test_a_missing_ramp_rate_is_no_limit():
    run = Run(two_units(model="step"))
    run.commit(100)
    assert outputs(run) == {"A": 100, "B": 0}


@pytest.mark.parametrize("start_usd", [500, 0])
def test_on_at_zero_is_on(start_usd):
    run = Run(two_units(b={"starts": [{"after_off_minutes": 0, "cost_usd": start_usd}]}))
    for mw in (50, 150):
        assert run.commit(mw).cost.start_usd == 0
        assert (run.units["B"]["state"], run.units["B"]["action"]) == ("on", None)


def test_a_curve_that_is_not_convex_is_refused():
    points = [{"mw": mw, "usd_per_hour": usd} for mw, usd in ((0, 0), (50, 1500), (100, 2000))]
    with pytest.raises(InputError) as refusal:
        parse_fleet(two_units(a={"p_min_mw": 0, "cost": {"points": points}, "initial": OFF}))
    (fault,) = refusal.value.faults
    assert fault.unit == "A"
    assert fault.pointer.startswith("/units/0/cost/points/")


def test_a_unit_with_one_operating_point():
    run = Run(
        two_units(a={"p_min_mw": 50, "p_max_mw": 50, "cost": {"points": [{"mw": 50, "usd_per_hour": 500}]}})
    )
    assert run.commit(70).cost.total_usd == pytest.approx(1500)
    run.commit(40)
    assert run.units["A"]["state"] == "off"


def test_float_noise_is_no_shortfall():
    answer = Run(
        two_units(a={"p_min_mw": 0.1, "p_max_mw": 0.1}, b={"p_min_mw": 0.7, "p_max_mw": 0.7})
    ).commit(0.8)
    assert answer.status == "ok"
    assert answer.prices.energy < 100


def slow_unit(model, initial, **more):
    a = {
        "p_min_mw": 100,
        "p_max_mw": 200,
        "ramp_up_mw_per_min": 8,
        "ramp_down_mw_per_min": 8,
        "starts": [{"after_off_minutes": 0, "cost_usd": 0, "prepare_minutes": 7}],
        "initial": initial,
    }
    return Run(two_units(a=a | more, model=model, period_minutes=5))


def path(run, demands, **rest):
    steps = []
    for mw in demands:
        run.commit(mw, **rest)
        steps.append((run.units["A"]["state"], round(run.units["A"]["power_mw"], 2)))
    return steps


def test_a_start_in_ramp():
    rise = [("ramping_up", mw) for mw in (33.33, 66.67, 100)]
    assert path(slow_unit("ramp", OFF), [190] * 6, high=250) == [("preparing", 0)] * 2 + rise + [("on", 140)]


def test_a_start_in_smooth():
    rise = [("ramping_up", mw) for mw in (6.25, 25, 56.25, 100)]
    assert path(slow_unit("smooth", OFF), [190] * 5, high=250) == [*rise, ("on", 140)]


@pytest.mark.parametrize("model", ["ramp", "smooth"])
def test_a_stop(model):
    fall = [("ramping_down", mw) for mw in (90, 50, 10, 0)]
    assert path(slow_unit(model, {"state": "on", "power_mw": 130}), [95] * 5) == [*fall, ("off", 0)]


@pytest.mark.parametrize("model", ["ramp", "smooth"])
def test_no_stop_from_too_high(model):
    run = slow_unit(model, {"state": "on", "power_mw": 150})
    answer = run.commit(20)
    assert (run.units["A"]["state"], run.units["A"]["held_by"]) == ("on", "ramp_down")
    assert (answer.status, answer.shortfall.surplus_mw) == ("degraded", pytest.approx(90))
