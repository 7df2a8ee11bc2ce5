"""Small fleets against HiGHS: bound ≤ optimum ≤ our value, and no shortfall where the MILP has none."""

from math import inf

import numpy as np
import pytest

from benchmarks.plan_cases import load_case, reference_bounds, run_case
from benchmarks.plan_milp import tight_milp
from tests.pattern_milp import least, optimum
from tests.plans import planned, random_case
from tests.random_fleets import MODELS


def assert_optimal(plan, best, slack=0.0):
    slack += 1e-5 * abs(best) + 1e-4
    assert plan["objective"]["value"] == pytest.approx(best, abs=slack)
    assert plan["objective"]["bound"] <= best + 1e-7 * abs(best) + 1e-6


@pytest.mark.parametrize("model", MODELS)
def test_the_plan_is_the_optimum(model):
    met = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        document, forecast = random_case(
            rng, model, 3, 5 if model in ("ramp", "smooth") else 4, unequal=seed % 2
        )
        for unit in document["units"]:
            unit["must_run"] = unit.get("must_run", False) and unit["initial"]["state"] == "on"
        plan = planned(document, forecast, gap=1e-7)
        penalised, chord_error = optimum(document, forecast, shortfalls=True)
        clean = optimum(document, forecast, shortfalls=False)[0]
        assert plan["objective"]["bound"] <= penalised + 1e-7 * abs(penalised) + 1e-6
        assert (plan["status"] == "ok") == (clean < inf)
        assert_optimal(plan, clean if clean < inf else penalised, chord_error)
        met += clean < inf
    assert met, "no case could be met"


@pytest.mark.parametrize("model", MODELS[:3])
def test_larger_fleets_against_the_tight_milp(model):
    met = 0
    for seed in range(5):
        document, forecast = random_case(np.random.default_rng(seed), model, 7, 10, points=True)
        best = least(tight_milp(document, forecast))
        plan = planned(document, forecast, gap=1e-6 if best < inf else 0.01)
        assert (plan["status"] == "ok") == (best < inf)
        if best < inf:
            met += 1
            assert_optimal(plan, best, 0.002 * abs(best))
            assert plan["objective"]["value"] >= best - 1e-7 * abs(best)
    assert met, "no case could be met"


@pytest.mark.parametrize(
    ("name", "target"), [("ferc/2015-04-01_hw", 0.0003), ("ca/2015-03-01_reserves_3", 0.0008)]
)
def test_a_library_case_is_near_its_reference_bound(data, monkeypatch, name, target):
    monkeypatch.setenv("RRUC_DATA", str(data))
    result, reference = run_case(load_case(name)), reference_bounds()[name]
    assert result.sound
    assert reference <= result.objective.value <= reference * (1 + target)
    assert result.objective.bound == pytest.approx(reference, rel=1e-4)
