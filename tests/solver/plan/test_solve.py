from dataclasses import replace

import numpy as np
import pytest

from solver.plan import solve_plan
from tests.plans import arrays, forecast_of, override, planned, random_case, random_overrides
from tests.random_fleets import MODELS
from tests.runs import two_units

OFF = {"initial": {"state": "off"}}
SLOW = {"p_min_mw": 40, "ramp_up_mw_per_min": 1 / 3, "ramp_down_mw_per_min": 1 / 3}  # 20 MW an hour


def power(plan, unit="A"):
    return pytest.approx(plan["units"][unit]["power_mw"], abs=1e-5)


def states(plan, unit="A"):
    return " ".join(plan["units"][unit]["state"])


def test_a_minimum_down_time_holds_to_the_end_of_the_plan():
    plan = planned(two_units({"min_down_minutes": 180}), forecast_of([50, 0, 50]))
    assert states(plan) == "on off off"
    assert plan["cost"]["total_usd"] == pytest.approx(3000)
    assert (plan["status"], plan["stopped_by"]) == ("ok", "gap")


def test_a_minimum_time_longer_than_the_plan():
    dear = {"cost": {"b": 90}, "min_up_minutes": 480, "initial": {"state": "on", "minutes_in_state": 60}}
    assert power(planned(two_units(dear), forecast_of([50, 50]))) == [10, 10]


def test_prices_are_those_of_the_convex_hull():
    plan = planned(two_units({"cost": {"b": 10, "c": 500}}), forecast_of([50, 150], 30))
    assert plan["price_usd_per_mwh"] == pytest.approx([15, 50], abs=1e-3)


def test_quadratic_units_share_at_equal_marginal_cost():
    plan = planned(
        two_units({"cost": {"a": 0.5, "b": 10}}, {"cost": {"a": 0.25, "b": 20}}), forecast_of([100]), gap=0
    )
    assert plan["units"]["A"]["power_mw"] == pytest.approx([40], abs=0.02)
    assert plan["objective"]["bound"] <= 3300 + 1e-9 <= plan["cost"]["total_usd"] + 2e-9


@pytest.mark.parametrize(
    ("model", "way_up"),
    [("ramp", [0, 0, 100 / 3, 200 / 3, 100, 140]), ("smooth", [6.25, 25, 56.25, 100, 140, 180])],
)
def test_trajectories(model, way_up):
    unit = {"p_min_mw": 100, "p_max_mw": 200, "ramp_up_mw_per_min": 8, "ramp_down_mw_per_min": 8}
    unit["starts"] = [{"after_off_minutes": 0, "cost_usd": 0, "prepare_minutes": 7}]
    assert power(planned(two_units(unit | OFF, model=model), forecast_of([200] * 6, 5))) == way_up
    dear = unit | {"cost": {"b": 90}, "initial": {"state": "on", "power_mw": 130}}
    assert power(planned(two_units(dear, model=model), forecast_of([200] * 5, 5))) == [90, 50, 10, 0, 0]


def test_the_limit_on_starts_rolls_over_a_day():
    fleet, forecast = two_units({"max_starts_per_day": 1} | OFF), forecast_of([50, 50, 0, 90])
    assert states(planned(fleet, forecast)) == "on on off off"
    assert states(planned(fleet, forecast, start_ages={"A": [1380]})) == "off off off on"


def test_the_default_reserve_covers_three_sigmas_and_the_largest_unit():
    fleet, state, forecast, _ = arrays(two_units(cover_largest_unit=True), forecast_of([50]))
    plan = solve_plan(fleet, state, replace(forecast, reserve_mw=None, sigma_mw=10))
    assert plan.reserve_required_mw.tolist() == [230]
    assert plan.reserve_mw.sum() == pytest.approx(250)


def test_a_degraded_plan_says_where_and_by_how_much():
    plan = planned(two_units({"must_run": True}), forecast_of([320, 310, 4, 290], reserve=[0, 0, 0, 25]))
    assert plan["status"] == "degraded"
    for name, mw in {
        "unserved_mw": [20, 10, 0, 0],
        "surplus_mw": [0, 0, 6, 0],
        "reserve_mw": [0, 0, 0, 15],
    }.items():
        assert plan["shortfall"][name] == pytest.approx(mw)
    assert plan["warnings"][0] == "Demand is unserved by up to 20 MW, in steps 1 to 2"


def test_no_shortfall_even_where_its_penalty_is_cheaper():
    dear = {"starts": [{"after_off_minutes": 0, "cost_usd": 5e6}]} | OFF
    plan = planned(two_units(b=dear), forecast_of([100.01]))
    assert (plan["status"], plan["cost"]["start_usd"]) == ("ok", 5e6)
    assert plan["objective"]["bound"] <= 1100 + 1e-6


def test_a_fleet_of_renewables_alone():
    fleet = {"units": [{"id": "wind", "kind": "renewable", "p_max_mw": 100}]}
    plan = planned(fleet, forecast_of([50, 50, 0], wind=([0, 0, 0], [80, 30, 0])))
    assert power(plan, "wind") == [50, 30, 0]


@pytest.mark.parametrize("model", MODELS)
def test_a_fleet_with_no_state(model):
    fleet = two_units(SLOW, model=model)
    for unit in fleet["units"]:
        del unit["initial"]
    plan = planned(fleet, forecast_of([60, 70]))
    assert plan["status"] == "ok"
    assert any("assumed" in warning for warning in plan["warnings"]) == (model in MODELS[2:])


@pytest.mark.parametrize(
    ("change", "order", "outputs"),
    [
        ({}, ("derate", 180, None, 50), [100, 90, 70, 50, 50]),
        ({}, ("derate", 60, 120, 45), [80, 45, 65, 85, 100]),
        ({}, ("outage", 180, 240), [100, 80, 60, 0, 60]),
        ({}, ("outage", 60, 120), [80, 0, 60, 80, 100]),
        ({"must_run": True, "cost": {"b": 90}}, ("outage", 180, 240), [80, 60, 40, 0, 40]),
        ({}, ("must_off", 0, 200), [80, 60, 0, 0, 60]),
        ({}, ("fixed_output", 0, 240, 50), [80, 60, 50, 50, 70]),
        ({"cost": {"b": 90}} | OFF, ("fixed_output", 180, 240, 100), [0, 60, 80, 100, 80]),
        ({"cost": {"b": 90}} | OFF, ("must_run", 70, 130), [0, 40, 40, 0, 0]),
    ],
)
def test_overrides_hold_in_time_and_as_far_as_the_rules_allow(change, order, outputs):
    unit = SLOW | {"initial": {"state": "on", "power_mw": 100}} | change
    assert (
        power(planned(two_units(unit, model="step"), forecast_of([150] * 5), [override("A", *order)]))
        == outputs
    )


@pytest.mark.parametrize("model", MODELS)
def test_random_overrides_at_unequal_steps_pass_the_checker(model):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        document, forecast = random_case(
            rng, model, int(rng.integers(1, 6)), int(rng.integers(1, 14)), unequal=True
        )
        overrides = random_overrides(rng, document, sum(forecast["step_minutes"]), int(rng.integers(6)))
        plan = planned(document, forecast, overrides, gap=0.05, time_limit_seconds=0.1)
        assert plan["objective"]["bound"] <= plan["objective"]["value"]


@pytest.mark.parametrize("model", MODELS)
def test_a_plan_made_in_stretches_keeps_every_rule_across_them(model):
    rng = np.random.default_rng(7)
    document, forecast = random_case(rng, model, 4, 100, points=True, unequal=True)
    overrides = random_overrides(rng, document, sum(forecast["step_minutes"]), 3)
    assert (
        len(planned(document, forecast, overrides, gap=0.05, time_limit_seconds=1)["price_usd_per_mwh"])
        == 100
    )


def test_a_stretch_sees_what_lies_far_ahead():
    idle = {"cost": {"b": 50, "c": 100}, "min_down_minutes": 6000}
    plan = planned(two_units(b=idle), forecast_of([50] * 89 + [250] + [50] * 30), open_end=True)
    assert states(plan, "B").split() == ["on"] * 90 + ["off"] * 30
    assert plan["status"] == "ok"


def test_the_fleet_is_left_able_to_serve_the_next_morning():
    fleet = two_units(b={"cost": {"b": 50, "c": 100}, "min_down_minutes": 1440})
    forecast = forecast_of([50] * 8 + [250] * 4 + [50] * 12)
    cheapest, ready = planned(fleet, forecast, open_end=True), planned(fleet, forecast)
    assert (states(cheapest, "B")[-3:], states(ready, "B")[-3:]) == ("off", " on")
    assert "150 MW" in ready["warnings"][0]
    assert "$1,200.00 more" in ready["warnings"][0]
    assert ready["objective"]["bound"] <= cheapest["cost"]["total_usd"]


@pytest.fixture(scope="module")
def large():
    return random_case(np.random.default_rng(3), "runtime", 700, 24, points=True)


def test_threads_do_not_change_the_plan(large):
    one, two = (planned(*large, threads=threads, gap=0.002) | {"solve_ms": 0} for threads in (1, 2))
    assert one == two


def test_out_of_time_there_is_still_a_plan_that_keeps_the_rules(large):
    assert planned(*large, time_limit_seconds=1e-6, gap=0)["stopped_by"] == "time_limit"


def test_progress_and_first_prices(large):
    cold, warm = [], []
    first = solve_plan(*arrays(*large), gap=0.002, progress=cold.append)
    second = solve_plan(
        *arrays(*large),
        gap=0.002,
        progress=warm.append,
        first_prices=(first.energy_price, first.reserve_price),
    )
    assert cold[0].phase == "price"
    assert [step.bound for step in cold] == sorted(step.bound for step in cold)
    assert len(warm) < len(cold)
    assert second.objective.bound >= first.objective.bound - 1e-6


@pytest.mark.parametrize(
    "change",
    [{"demand_mw": [np.nan]}, {"step_minutes": [0]}, {"reserve_mw": [1, 2]}, {"available_max_mw": [[5]]}],
)
def test_a_senseless_forecast_is_refused(change):
    fleet, state, forecast, _ = arrays(two_units(), forecast_of([50]))
    with pytest.raises(ValueError, match=r"forecast|step"):
        solve_plan(fleet, state, replace(forecast, **change))


@pytest.mark.parametrize(
    "option", [{"gap": np.nan}, {"time_limit_seconds": 0}, {"first_prices": ([1, 2], [0, 0])}]
)
def test_a_senseless_option_is_refused(option):
    with pytest.raises(ValueError, match=r"gap|first_prices"):
        solve_plan(*arrays(two_units(), forecast_of([50])), **option)
