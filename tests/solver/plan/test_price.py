"""A unit's best schedule at given prices, against a MILP over all its patterns."""

import numpy as np
import pytest

from benchmarks.plan_milp import Model
from solver.plan.instance import set_up
from solver.plan.pricing import pricer as pricing
from solver.plan.problem.series import complete
from tests.pattern_milp import NaiveUnit, least
from tests.plans import arrays, random_case
from tests.random_fleets import MODELS


class Priced:
    """One random unit, at prices that swing around its cost."""

    def __init__(self, seed, model, steps, start_ages=(), **changes):
        rng = np.random.default_rng(seed)
        document, forecast = random_case(rng, model, 1, steps, unequal=seed % 2)
        unit = next(unit for unit in document["units"] if "cost" in unit) | {"must_run": False} | changes
        document["units"], forecast["available"] = [unit], []
        fleet, state, arrayed, overrides = arrays(document, forecast, start_ages={unit["id"]: start_ages})
        self.instance = set_up(fleet, state, complete(fleet, arrayed), overrides, 1)
        self.naive = NaiveUnit(unit, model, arrayed.step_minutes.tolist(), start_ages)
        typical = abs(fleet.units.point_usd[-1]) / unit["p_max_mw"]
        self.energy = typical * (1 + rng.normal(0, rng.choice([0.2, 1, 8]), steps))
        self.reserve = typical * rng.exponential(0.3, steps) * (rng.random(steps) < 0.6)
        self.prices = np.append(self.energy, self.reserve) * self.instance.coupling.hours

    def offer(self, known=np.inf):
        """The value, the bound, and what the schedule that was found comes to."""
        pricer, lead = self.instance.pricer, self.instance.lead
        sunk = lead.cost[0] - lead.supply[0] @ self.prices
        pricer.responses.known[0] = known - sunk
        responses = pricer.price(np.array([0]), self.instance.allowed, self.prices, 0.0)
        return sunk + np.array(
            [
                responses.value[0],
                responses.bound[0],
                responses.found.cost[0] - responses.found.supply[0] @ self.prices,
            ]
        )

    def assert_best(self):
        milp = Model()
        self.naive.add_to(milp, self.energy, self.reserve, whole=False)  # a union's hull is exact
        best = least(milp)
        noise = 1e-6 * abs(best) + 2e-4 * np.abs(self.prices).sum()
        for known in (np.inf, best + 0.01 * abs(best) + 10 * noise):
            value, bound, schedule = self.offer(known)
            assert best - self.naive.chord_error - noise <= value <= best + noise
            assert [bound, schedule] == pytest.approx([value, value], rel=1e-9, abs=1e-7)


@pytest.mark.parametrize("model", MODELS)
def test_a_unit_finds_its_best_schedule(model):
    for seed in range(24):
        Priced(seed, model, 5 if model in ("basic", "runtime", "step") else 7).assert_best()


@pytest.mark.parametrize("model", MODELS[1:])
def test_starts_per_day_count_those_before_the_plan(model):
    free = {
        "starts": [{"after_off_minutes": 0, "cost_usd": 0}],
        "stop_cost_usd": 0,
        "min_up_minutes": 0,
        "min_down_minutes": 0,
    }
    for seed in range(10):
        Priced(seed, model, 7, (1425, 600), max_starts_per_day=2 + seed % 3 // 2, **free).assert_best()


def test_nothing_is_offered_that_does_not_beat_the_known_schedule():
    for seed in range(40):
        unit = Priced(seed, MODELS[seed % 5], 30)
        best = unit.offer()[0]
        value, bound, _ = unit.offer(best - 1e-3)
        assert value == pytest.approx(best - 1e-3, rel=1e-12, abs=1e-9)
        assert best - 1e-3 - 1e-7 <= bound <= best + 1e-7


def test_the_bound_holds_when_there_is_no_room_for_every_run(monkeypatch):
    def responses():
        slow = {"ramp_up_mw_per_min": 0.1, "ramp_down_mw_per_min": 0.1, "min_up_minutes": 200}
        return np.array([Priced(seed, "step", 40, **slow).offer() for seed in range(30)])

    best = responses()[:, 0]
    monkeypatch.setattr(pricing, "_LABELS", 2)
    value, bound, _ = responses().T
    assert np.all((bound <= best + 1e-7) & (best <= value + 1e-7))
    assert np.any(bound < best - 1e-3)
