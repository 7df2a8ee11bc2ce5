"""Small cases whose answers can be worked out by hand, in plans, plain commits and steered commits."""

import numpy as np
import pytest

from rruc import demo_fleet
from tests.plans import override, planned
from tests.product_milp import optimum
from tests.runs import Run, two_units
from tests.steered import SteeredRun

SLOW = {"ramp_up_mw_per_min": 0.5, "ramp_down_mw_per_min": 0.5, "initial": {"state": "on", "power_mw": 100}}
OFF = {"initial": {"state": "off"}}
FROM_ZERO = {"p_min_mw": 0}
IN_TEN = {"id": "r", "mw": 30, "response_minutes": 10}
ONLY_A = {"units": ["A"]}


def forecast_for(document, demand):
    return {"step_minutes": document["settings"]["period_minutes"], "demand_mw": demand, "available": []}


def first_step(way, document, mw):
    """Outputs, cost, the price of energy, and each product's shortfall and price."""
    forecast = forecast_for(document, [mw])
    if way == "plan":
        plan = planned(document, forecast, gap=1e-9)
        outputs = [unit["power_mw"][0] for unit in plan["units"].values()]
        short = [p["required_mw"][0] - p["held_mw"][0] for p in plan["reserves"]]
        prices = [p["price_usd_per_mwh"][0] for p in plan["reserves"]]
        return outputs, plan["cost"]["total_usd"], plan["price_usd_per_mwh"][0], short, prices
    answer = (SteeredRun(document, forecast) if way == "steered" else Run(document)).commit(mw)
    short = answer.reserves.required_mw - answer.reserves.held_mw
    return answer.state.power_mw, answer.cost.total_usd, answer.prices.energy, short, answer.reserves.price


WAYS = pytest.mark.parametrize("way", ["plan", "plain", "steered"])
RESERVE_CASES = pytest.mark.parametrize(
    ("products", "rates", "mw", "a_mw", "usd"),
    [
        ([{"id": "r", "mw": 15} | ONLY_A, {"id": "s", "mw": 20} | ONLY_A], (None, None), 90, 65, 1900),
        ([IN_TEN], (5, 1), 120, 80, 2800),
        ([{"id": "r", "mw": 30} | ONLY_A], (None, None), 100, 70, 2200),
    ],
    ids=["headroom is sold once", "response time", "eligibility"],
)


def holding(products, rates):
    a, b = ({"ramp_up_mw_per_min": rate, "ramp_down_mw_per_min": rate} if rate else {} for rate in rates)
    return two_units(a | FROM_ZERO, b) | {"reserves": products}


@WAYS
@RESERVE_CASES
def test_the_cheap_unit_backs_off_to_hold_reserve(way, products, rates, mw, a_mw, usd):
    outputs, cost, price, short, prices = first_step(way, holding(products, rates), mw)
    assert [*outputs, cost] == pytest.approx([a_mw, mw - a_mw, usd])
    assert [price, *prices] == pytest.approx([50] + [40] * len(products), rel=1e-4)
    assert short == pytest.approx([0] * len(products), abs=1e-6)


@RESERVE_CASES
def test_the_naive_twin_finds_the_same(products, rates, mw, a_mw, usd):
    document = holding(products, rates)
    for unit in document["units"]:
        unit |= {"cost": unit["cost"] | {"a": 0, "c": 0}, "initial": {"state": "on", "power_mw": 0}}
    assert optimum(document, forecast_for(document, [mw]), shortfalls=False)[0] == pytest.approx(usd)


@WAYS
@pytest.mark.parametrize("minutes", [5, 10, 60])
def test_a_response_time_is_not_tied_to_the_step(way, minutes):
    a = FROM_ZERO | {
        "ramp_up_mw_per_min": 1,
        "ramp_down_mw_per_min": 1,
        "initial": {"state": "on", "power_mw": 50},
    }
    document = two_units(a, model="step", period_minutes=minutes) | {"reserves": [IN_TEN]}
    del document["units"][1]
    outputs, _, _, short, _ = first_step(way, document, 50)
    assert [*outputs, *short] == pytest.approx([50, 20])


def test_a_shortage_starts_units_at_once_and_is_warned_of():
    run = SteeredRun(demo_fleet().as_json(), {"demand_mw": [4500] * 24})
    assert not any("forecast" in text for _ in range(3) for text in run.commit(4500).warnings)
    answer = run.commit(7000)
    assert any("forecast" in text for text in answer.warnings)
    assert answer.shortfall.unserved_mw > 0
    coming = [unit["state"] not in ("off", "ramping_down") for unit in run.units.values()]
    assert run.fleet.units.p_max_mw[coming & ~run.fleet.units.renewable].sum() >= 7000


def test_a_fall_in_demand_is_seen_in_time():
    document = two_units(SLOW, model="step", period_minutes=5)
    demand = [100] * 36 + np.linspace(100, 50, 13)[1:].tolist() + [50] * 24
    run = SteeredRun(document, forecast_for(document, demand))
    assert [run.commit(mw).status for mw in demand[:60]] == ["ok"] * 60


def test_a_slow_unit_is_brought_down_in_time_to_stop():
    a = SLOW | OFF | {"start_limit_mw": 20, "stop_limit_mw": 30, "min_up_minutes": 240}
    document, demand = two_units(a, model="step"), [100, 100, 100, 100, 0]
    run = SteeredRun(document, forecast_for(document, demand))
    assert run.follow("A", "power_mw", demand) == pytest.approx([20, 50, 60, 30, 0])


def test_no_reserve_is_held_for_a_unit_that_cannot_trip():
    document = two_units(cover_largest_unit=True)
    a = document["units"][0]
    document["units"] = [a, a | {"id": "C", "cost": {"b": 20}}, a | OFF | {"id": "big", "p_max_mw": 500}]
    forecast = forecast_for(document, [80, 80])
    plan = planned(document, forecast, [override("big", "outage")])
    assert (plan["status"], plan["reserve_required_mw"]) == ("ok", [100, 100])
    assert plan["cost"]["total_usd"] == pytest.approx(1800)
    run = SteeredRun(document, forecast, [("big", "outage", 0, 2, None)])
    assert [run.commit(80).status for _ in range(2)] == ["ok", "ok"]


@pytest.mark.parametrize("steered", [False, True])
def test_curtailment_is_no_trouble(steered):
    document = two_units(OFF)
    document["units"].append({"id": "W", "kind": "renewable", "p_max_mw": 150})
    forecast = {"demand_mw": [80], "available": [{"id": "W", "max_mw": [100]}]}
    answer = (SteeredRun(document, forecast) if steered else Run(document)).commit(
        80, available={"W": (0, 100)}
    )
    assert (answer.status, answer.state.power_mw.tolist()) == ("ok", pytest.approx([0, 0, 80]))


@WAYS
def test_a_unit_that_cannot_stop_before_an_outage_falls_toward_it(way):
    a = SLOW | {"p_min_mw": 50, "ramp_up_mw_per_min": 0.1, "ramp_down_mw_per_min": 0.1}
    document, outage = two_units(a, model="step"), [("A", "outage", 1, 2, None)]
    forecast = forecast_for(document, [100] * 4)
    if way == "plan":
        outputs = planned(document, forecast, [override("A", "outage", 60, 120)])["units"]["A"]["power_mw"]
    else:
        run = SteeredRun(document, forecast, outage) if way == "steered" else Run(document, outage)
        outputs = run.follow("A", "power_mw", [100] * 4)
    assert outputs == pytest.approx([94, 0, 56, 62])
