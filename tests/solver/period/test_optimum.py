import os

import numpy as np
import pytest

from benchmarks.period_milp import solve_milp
from solver.inputs import NO_OVERRIDES, Demand
from solver.period.needs import three_day_needs
from solver.period.offers import stable_order
from solver.period.solve import open_period
from solver.period.switching import charge_switching
from tests.naive import brute_force
from tests.random_fleets import MODELS, random_call, random_fleet
from tests.runs import Run

SEEDS = int(os.environ.get("RRUC_TEST_SEEDS", "120"))


@pytest.mark.parametrize("model", MODELS)
def test_small_fleets_get_the_optimum_and_a_true_bound(model):
    statuses = set()
    for seed in range(SEEDS):
        rng = np.random.default_rng([seed, MODELS.index(model)])
        document = random_fleet(rng, model, int(rng.integers(1, 13)))
        call, run = random_call(rng, document), Run(document)
        run.state = run.state._replace(smoothed_price=0.03 if seed % 2 else 40.0)
        optimum, possible = brute_force(document, call, run.state.smoothed_price)
        answer = run.commit(**call)
        assert answer.status == ("ok" if possible else "degraded"), seed
        assert answer.objective.value == pytest.approx(optimum, rel=1e-7, abs=1e-6), seed
        assert answer.objective.bound <= optimum + 1e-9 * abs(optimum) + 1e-9, seed
        statuses.add(answer.status)
    assert statuses == {"ok", "degraded"}


@pytest.mark.parametrize("model", MODELS)
def test_random_runs_pass_the_checker(model):
    starts = 0
    for seed in range(SEEDS // 12):
        rng = np.random.default_rng([seed, MODELS.index(model), 1])
        document = random_fleet(rng, model, int(rng.choice([3, 12, 60])), initial=bool(seed % 2))
        run = Run(document)
        for period in range(60):
            if period and rng.random() < 0.05:
                run.miss(int(rng.choice([1, 3, 400])))
            share = 0.4 + 0.3 * np.sin(period / 4) + rng.uniform(-0.05, 0.05)
            starts += run.commit(**random_call(rng, document, float(share))).cost.start_usd > 0
    assert starts > 20


@pytest.mark.parametrize("seed", range(4))
def test_a_few_giants_among_many_small_units(seed):
    """The giants set R and move the prices, which a search near the first prices cannot follow."""
    rng = np.random.default_rng([seed, 3])
    sizes = [*rng.uniform(900, 1500, 3), *rng.uniform(5, 40, 200)]
    units = [
        {
            "id": str(i),
            "p_min_mw": 0.4 * mw,
            "p_max_mw": mw,
            "cost": {"b": rng.uniform(20, 60) - mw / 90, "c": 9 * mw},
        }
        for i, mw in enumerate(sizes)
    ]
    run, mw = Run({"settings": {"model": "basic"}, "units": units}), float(rng.uniform(1500, 3500))
    demand = Demand(mw, mw, mw)
    state, options, net_mw, _ = open_period(run.fleet, run.state, demand, NO_OVERRIDES)
    charge_switching(run.fleet, options, state.smoothed_price)
    peer = solve_milp(run.fleet.units, options, three_day_needs(run.fleet.settings, demand, net_mw)[0])
    objective = run.commit(mw).objective
    assert objective.bound <= peer.value * (1 + 1e-9)
    assert peer.bound * (1 - 1e-9) <= objective.value <= peer.value * 1.0005


def test_the_same_input_gives_the_same_answer():
    rng = np.random.default_rng(5)
    document = random_fleet(rng, "runtime", 150)
    call = random_call(rng, document, 0.5)
    first, second = (Run(document).commit(**call) for _ in range(2))
    assert first.objective == second.objective
    assert np.array_equal(first.state.power_mw, second.state.power_mw)


def test_stable_order_is_a_stable_sort():
    rng = np.random.default_rng(0)
    for size in (0, 1, 7, 300, 5000):
        values = rng.integers(-20, 20, size).astype(float)
        assert np.array_equal(stable_order(values), np.argsort(values, kind="stable"))
