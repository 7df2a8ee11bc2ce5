"""Seeded small networks: against a MILP in angles for HiGHS, and through the checker."""

from collections import Counter
from math import inf

import numpy as np
import pytest

from benchmarks.network_milp import LazyMilp
from tests import pattern_milp, product_milp
from tests.network_milp import demand_by_bus
from tests.one_hour import one_hour
from tests.plans import forecast_of, planned, random_case, random_overrides, with_products
from tests.random_fleets import MODELS, random_call
from tests.random_networks import random_line_overrides, with_network
from tests.runs import Run
from tests.steered import SteeredRun

EVERY_MODEL = pytest.mark.parametrize("model", MODELS)


def network_case(seed, model, units, steps, buses, products=False, unequal=False):
    rng = np.random.default_rng([seed, MODELS.index(model)])
    case = random_case(rng, model, units, steps, points=seed % 3 > 0, unequal=unequal)
    document, forecast = with_network(rng, *(with_products(rng, *case) if products else case), buses)
    for unit in document["units"]:
        unit["must_run"] = unit.get("must_run", False) and unit["initial"]["state"] == "on"
    return rng, document, forecast


def traits(answer):
    """What it had to deal with, so that a test can show that its cases were not idle."""
    found = {key for key, mw in answer["shortfall"].items() if np.any(mw)} | {answer["status"]}
    found |= {"a link" for link in answer["links"] if np.any(link["flow_mw"])}
    return found | {"a contingency" if limit["contingency"] else "a limit" for limit in answer["constraints"]}


def assert_optimal(answer, document, forecast, overrides=(), gap=1e-5):
    """The cheapest answer with no shortfall comes first if it has no overload. Otherwise penalties decide."""
    optimum = (product_milp if "reserves" in document else pattern_milp).optimum
    penalised, chord_error = optimum(document, forecast, True, overrides)
    value, bound = answer["objective"]["value"], answer["objective"]["bound"]
    slack = chord_error + 1e-6 * abs(penalised) + 1e-3
    assert bound - slack + chord_error <= penalised <= value + slack
    met = optimum(document, forecast, False, overrides)[0]
    free = document | {"settings": document["settings"] | {"overload_usd_per_mwh": inf}}
    secure = met < inf and optimum(free, forecast, False, overrides)[0] <= met + 1e-7 * abs(met)
    best = met if secure else penalised
    assert value == pytest.approx(best, abs=slack + gap * abs(best))
    assert (answer["status"] == "ok") == secure


def plan_against_highs(model, seed, products):
    rng, document, forecast = network_case(seed, model, 3, 3, 3 + seed % 3, products, unequal=seed % 2)
    overrides = random_line_overrides(rng, document, forecast, rng.integers(3))
    plan = planned(document, forecast, overrides, gap=1e-7)
    assert_optimal(plan, document, forecast, overrides)
    return traits(plan)


def period_against_highs(seed):
    """In `basic` with no margins, a period that serves its demand has the value of a plan of one hour."""
    _, document, forecast = network_case(seed, "basic", 6, 1, 3 + seed % 4)
    document["settings"] |= {"period_minutes": 60, "cover_largest_unit": False, "peak_usd_per_mwh": 1e-9}
    for unit in document["units"]:
        unit.pop("starts", None), unit.pop("stop_cost_usd", None)
    forecast |= {"step_minutes": 60, "reserve_mw": [0]}
    run = Run(document)
    run.commit(**call_of(forecast, 0))
    assert_optimal(run.answer, document, forecast, gap=2e-4)
    return traits(run.answer)


def call_of(forecast, t, factor=1.0):
    by_bus = {entry["id"]: factor * entry["demand_mw"][t] for entry in forecast.get("bus_demand", ())}
    available = {entry["id"]: (entry["min_mw"][t], entry["max_mw"][t]) for entry in forecast["available"]}
    return {"mw": factor * forecast["demand_mw"][t], "bus_demand": by_bus or None, "available": available}


def plan_with_overrides(model, seed):
    rng, document, forecast = network_case(seed, model, 8, 8, 8, seed % 3 == 0, unequal=seed % 2)
    overrides = random_overrides(rng, document, np.broadcast_to(forecast["step_minutes"], 8).sum(), 2)
    overrides += random_line_overrides(rng, document, forecast, 2)
    return traits(planned(document, forecast, overrides, gap=0.01, time_limit_seconds=2))


def commits_with_overrides(model, seed, steered):
    """The demand strays from its forecast, units trip, and lines go out."""
    rng, document, forecast = network_case(seed, model, 7, 8, 6, seed % 3 == 0)
    period, found = document["settings"]["period_minutes"], set()
    windows = [
        (o["unit"], o["kind"], o["start"], o["end"], o["mw"]) for o in random_overrides(rng, document, 6, 2)
    ]
    for o in random_line_overrides(rng, document, forecast, 2):
        windows.append((o["line"], o["kind"], o["start"] / period, o["end"] / period, o["mw"]))
    run = SteeredRun(document, forecast, windows) if steered else Run(document, windows)
    for t in range(3):
        call = call_of(forecast, t, rng.uniform(0.95, 1.05))
        call["available"] = random_call(rng, document).get("available")
        run.commit(**call, telemetry=[(f"u{rng.integers(7)}", False, None)] * (rng.random() < 0.2))
        found |= traits(run.answer)
    return found


def counted(sets):
    return Counter(trait for found in sets for trait in found)


@EVERY_MODEL
@pytest.mark.parametrize("products", [False, True], ids=["energy", "products"])
def test_the_plan_is_the_optimum(model, products):
    seen = counted(plan_against_highs(model, seed, products) for seed in range(4 if products else 8))
    assert seen["a limit"] + seen["a contingency"], seen


def test_the_period_is_the_optimum():
    seen = counted(period_against_highs(seed) for seed in range(25))
    assert seen.keys() >= {"ok", "overload_mw", "unserved_mw", "a link", "a limit", "a contingency"}


@EVERY_MODEL
def test_plans_pass_the_checker(model):
    seen = counted(plan_with_overrides(model, seed) for seed in range(1, 4))
    assert seen["a limit"] + seen["a contingency"], seen


@EVERY_MODEL
@pytest.mark.parametrize("steered", [False, True], ids=["plain", "steered"])
def test_commits_pass_the_checker(model, steered):
    seen = counted(commits_with_overrides(model, seed, steered) for seed in range(1, 4))
    assert seen["a limit"] + seen["a contingency"], seen


def convex_case(seed):
    """Every unit must run from 0 MW at a rising marginal cost, so the optimum is unique."""
    rng, document, forecast = network_case(seed, "runtime", 8, 1, 7)
    document["settings"] |= {"period_minutes": 60, "cover_largest_unit": False}
    running = {"p_min_mw": 0, "must_run": True, "initial": {"state": "on", "power_mw": 0}}
    document["units"] = [
        {key: unit[key] for key in ("id", "bus", "p_max_mw")}
        | running
        | {"cost": {"a": rng.uniform(0.01, 0.05), "b": rng.uniform(10, 60), "c": 0}}
        for unit in document["units"]
    ]
    return rng, document, forecast["demand_mw"][0]


@pytest.mark.parametrize("way", ["plan", "plain", "steered"])
def test_the_dispatch_is_the_optimum_whatever_the_order_of_the_buses(way):
    for seed in range(6):
        rng, document, mw = convex_case(seed)
        first = one_hour(way, document, mw)
        assert_optimal(first._asdict(), document, forecast_of([mw]), gap=2e-4)
        rng.shuffle(document["network"]["buses"])
        second = one_hour(way, document, mw)
        assert second.objective["value"] == pytest.approx(first.objective["value"], rel=1e-5)
        assert second.power_mw == pytest.approx(first.power_mw, abs=0.1)
        for unit in document["units"]:
            if 1 < (power := first.power_mw[unit["id"]]) < unit["p_max_mw"] - 1:
                prices = [hour.buses[unit["bus"]]["marginal_price_usd_per_mwh"] for hour in (first, second)]
                assert prices == pytest.approx(
                    [2 * unit["cost"]["a"] * power + unit["cost"]["b"]] * 2, abs=0.02
                )


@pytest.mark.parametrize("seed", [16, 17, 19, 40])
def test_the_benchmarks_lazy_milp_has_the_optimum_of_the_one_in_angles(seed):
    _, document, forecast = network_case(seed, "step", 3, 3, 5)
    network = document["network"] = document["network"] | {"links": [], "interfaces": []}
    document["settings"] |= {"unserved_usd_per_mwh": 1e4, "surplus_usd_per_mwh": 5e3, "peak_usd_per_mwh": 1e3}
    steps = [demand_by_bus(network, forecast, t) for t in range(3)]
    forecast["bus_demand"] = [{"id": bus, "demand_mw": [step[bus] for step in steps]} for bus in steps[0]]
    lazy = LazyMilp(document, forecast)
    assert lazy.solve(1e-8, 60).value == pytest.approx(pattern_milp.optimum(document, forecast, True)[0])
    assert lazy.added
