"""Random fleets with reserve products: plans against HiGHS, and plans and commits through the checker."""

from math import inf

import numpy as np
import pytest

from tests.plans import planned, random_case, random_overrides, with_products
from tests.product_milp import optimum
from tests.random_fleets import MODELS, random_call
from tests.runs import Run
from tests.steered import SteeredRun

pytestmark = pytest.mark.parametrize("model", MODELS)


def against_highs(model, seed):
    """Whether the case can be met."""
    rng = np.random.default_rng(seed)
    document, forecast = with_products(rng, *random_case(rng, model, 3, 4, unequal=seed % 2))
    for unit in document["units"]:
        unit["must_run"] = unit.get("must_run", False) and unit["initial"]["state"] == "on"
    plan = planned(document, forecast, gap=1e-7)
    penalised, chord_error = optimum(document, forecast, shortfalls=True)
    clean = optimum(document, forecast, shortfalls=False)[0]
    best = clean if clean < inf else penalised
    assert plan["objective"]["bound"] <= penalised + 1e-7 * abs(penalised) + 1e-6
    assert (plan["status"] == "ok") == (clean < inf)
    assert plan["objective"]["value"] == pytest.approx(best, abs=chord_error + 1e-5 * abs(best) + 1e-4)
    return clean < inf


def plan_with_overrides(model, seed):
    rng = np.random.default_rng(seed)
    document, forecast = with_products(rng, *random_case(rng, model, 6, 8, unequal=seed % 2))
    minutes = np.broadcast_to(forecast["step_minutes"], 8).sum()
    plan = planned(document, forecast, random_overrides(rng, document, minutes, 3), gap=0.01)
    return any(unit["reserves"] for unit in plan["units"].values())


def commits_with_overrides(model, seed, steered):
    """The demand strays from its forecast, calls change amounts, and units trip."""
    rng = np.random.default_rng(seed)
    document, forecast = with_products(rng, *random_case(rng, model, 6, 12))
    windows = [
        (o["unit"], o["kind"], o["start"], o["end"], o["mw"]) for o in random_overrides(rng, document, 8, 3)
    ]
    run, awarded = SteeredRun(document, forecast, windows) if steered else Run(document, windows), False
    for mw in forecast["demand_mw"][:6]:
        call = {"mw": mw * rng.uniform(0.95, 1.05), "available": random_call(rng, document).get("available")}
        if rng.random() < 0.3:
            call["reserves"] = {"r0": 0.1 * mw * rng.random()}
        if rng.random() < 0.2:
            call["telemetry"] = [(f"u{rng.integers(6)}", False, None)]
        awarded |= run.commit(**call).reserves.award_mw.any()
    return awarded


def test_the_plan_is_the_optimum(model):
    assert {against_highs(model, seed) for seed in range(12)} == {True, False}


def test_plans_pass_the_checker(model):
    assert sum(plan_with_overrides(model, seed) for seed in range(6)) > 2


@pytest.mark.parametrize("steered", [False, True], ids=["plain", "steered"])
def test_commits_pass_the_checker(model, steered):
    assert sum(commits_with_overrides(model, seed, steered) for seed in range(5)) > 2
