import numpy as np
import pytest

from solver import steer
from solver.inputs import NO_OVERRIDES, Forecast
from solver.steer.forecast import for_planning
from tests.random_fleets import MODELS, random_fleet
from tests.runs import Run, two_units
from tests.steered import SteeredRun


class Steered(Run):
    """Follows a known demand, period by period, and renews its guide whenever that is stale."""

    def __init__(self, document, demand_mw, overrides=(), reserve_mw=0.0):
        super().__init__(document, overrides)
        self.demand_mw, self.reserve_mw = np.array(demand_mw, float), reserve_mw
        self.guide, self.made_in, self.plans = None, 0, 0

    @property
    def age(self):
        return (self.period - self.made_in) * self.minutes

    def forecast(self, factor=1.0):
        mw = factor * self.demand_mw[self.period :]
        return Forecast(np.full(len(mw), float(self.minutes)), mw, np.full(len(mw), self.reserve_mw))

    def step(self, mw=None, **rest):
        forecast = {
            "start": self.time(0),
            "step_minutes": self.minutes,
            "demand_mw": self.demand_mw.tolist(),
            "reserve_mw": [self.reserve_mw] * len(self.demand_mw),
        }
        mw = self.demand_mw[self.period] if mw is None else mw
        return self.commit(mw, solve=self._solve, forecast=forecast, **rest)

    def _solve(self, fleet, state, demand, overrides):
        forecast = self.forecast()
        if self.guide is None or steer.is_stale(fleet, state, forecast, self.guide, self.age, overrides):
            self.guide = steer.make_guide(fleet, state, forecast, overrides, self.guide, self.age)
            self.made_in, self.plans = self.period, self.plans + 1
        return steer.solve_steered(fleet, state, demand, forecast, self.guide, self.age, overrides)


def start(usd, prepare=0):
    return {"starts": [{"after_off_minutes": 0, "cost_usd": usd, "prepare_minutes": prepare}]}


def test_a_start_that_pays_off_later_is_made():
    document = two_units(a=start(9000) | {"initial": {"state": "off"}})
    steered, plain = Steered(document, [50] * 12), Run(document)
    assert sum(steered.step().cost.total_usd for _ in range(12)) == pytest.approx(9000 + 12 * 500)
    assert sum(plain.commit(50).cost.total_usd for _ in range(12)) == pytest.approx(12 * 2500)


def test_a_unit_stays_on_through_a_short_dip():
    a = {"cost": {"b": 10, "c": 1000}, "min_down_minutes": 240}
    run = Steered(two_units(a=a), [90, 12, 90, 90, 90])
    assert [run.step().state.power_mw[0] for _ in range(5)] == pytest.approx([90, 12, 90, 90, 90])


@pytest.mark.parametrize("model", ["ramp", "smooth"])
@pytest.mark.parametrize("prepare", [5, 50, 130])
def test_a_slow_start_is_on_when_the_peak_comes(model, prepare):
    """Hourly renewals must not put a quick unit off for ever, nor a plan start it hours too soon."""
    a = start(100, prepare) | {"cost": {"b": 90}, "ramp_up_mw_per_min": 20, "initial": {"state": "off"}}
    run = Steered(two_units(a=a, model=model, period_minutes=5), [150] * 84 + [260] * 24)
    answers = [run.step() for _ in range(108)]
    assert all(answer.steered and answer.shortfall.unserved_mw == 0 for answer in answers)
    (started,) = (k for k, answer in enumerate(answers) if answer.action[0] == 1)
    assert 84 - prepare / 5 - 26 <= started < 84 - prepare / 5


def test_a_period_departs_from_the_plan_when_it_must():
    run = Steered(
        two_units(a=start(500) | {"cost": {"b": 90}, "initial": {"state": "off"}}, period_minutes=5),
        [150] * 36,
    )
    run.step()
    answer = run.step(250)
    assert (answer.status, run.units["A"]["power_mw"], run.plans) == ("ok", pytest.approx(50), 1)


def test_what_makes_a_guide_stale():
    run = Steered(two_units(a={"min_down_minutes": 60}, period_minutes=5), [150] * 100, reserve_mw=20.0)
    for _ in range(13):
        run.step()
    assert run.plans == 2

    def stale(factor=1.0, overrides=NO_OVERRIDES):
        return steer.is_stale(run.fleet, run.state, run.forecast(factor), run.guide, run.age, overrides)

    assert (stale(), stale(1.01), stale(1.05)) == (False, False, True)
    assert stale(overrides=Run(two_units(), [("A", "derate", 3, 5, 50)]).overrides())
    run.step(telemetry=[("A", False, 0)])
    assert run.plans == 3


def test_with_no_guide_a_period_makes_its_own_long_plan():
    run = Steered(two_units(a=start(9000) | {"initial": {"state": "off"}}), [50] * 12)

    def unguided(fleet, state, demand, overrides):
        answer, renewal = steer.steer_period(fleet, state, demand, run.forecast(), None, 0.0, overrides)
        again = steer.solve_steered(fleet, state, demand, run.forecast(), renewal.guide, 0.0, overrides)
        assert np.array_equal(again.state.power_mw, answer.state.power_mw)
        return answer

    answer = run.commit(50, solve=unguided)
    assert (answer.steered, answer.state.power_mw.tolist()) == (True, [50, 0])


def test_reduced_costs_count_what_follows_from_the_choice():
    """A loses its no-load cost in the dip, but a stop would cost it the three hours at $50/MWh."""
    run = Steered(
        two_units(a={"cost": {"b": 10, "c": 1000}, "min_down_minutes": 240}), [150, 12, 150, 150, 150]
    )
    run.step()
    answer = run.step()
    assert answer.state.power_mw[0] == pytest.approx(12)
    assert answer.reduced_cost[0] == pytest.approx(1000 - 3 * (100 * (50 - 10) - 1000), rel=1e-3)


def test_curtailed_wind_holds_the_default_reserve():
    document = two_units(
        a=start(500) | {"initial": {"state": "off"}}, b={"p_min_mw": 20, "initial": {"state": "off"}}
    )
    document["units"].append({"id": "W", "kind": "renewable", "p_max_mw": 150})
    forecast = {"demand_mw": [80] * 6, "available": [{"id": "W", "max_mw": [150] * 6}]}
    run = SteeredRun(document, forecast)
    for _ in range(3):
        answer = run.commit(80, sigma=10, available={"W": (0, 150)})
        assert (answer.status, answer.cost.total_usd) == ("ok", 0)
        assert not answer.outlook.reserve_short_mw.any()
        assert not len(answer.outlook.start_unit)


def test_a_forecast_keeps_its_energy_in_hourly_steps():
    forecast = Forecast(np.array([20.0, 60, 60, 40]), np.array([90.0, 0, 120, 60]))
    hourly = for_planning(Run(two_units(period_minutes=5)).fleet, forecast)
    assert hourly.step_minutes.tolist() == [60, 60, 60]
    assert hourly.demand_mw @ hourly.step_minutes == pytest.approx(forecast.demand_mw @ forecast.step_minutes)
    assert hourly.demand_mw.min() >= 0


@pytest.mark.parametrize("model", MODELS)
def test_random_steered_runs_pass_the_checker(model):
    for seed in range(3):
        rng = np.random.default_rng([seed, MODELS.index(model), 4])
        document = random_fleet(rng, model, 10, initial=bool(seed % 2))
        document["settings"]["period_minutes"] = int(rng.choice([7, 15, 60]))
        capacity = sum(unit["p_max_mw"] for unit in document["units"])
        demand = capacity * (0.45 + 0.15 * np.sin(np.arange(24) / 4))
        run = Steered(document, demand, [("u1", "outage", 6, 9, None)], reserve_mw=0.05 * capacity)
        assert all(run.step(float(mw * rng.uniform(0.97, 1.03))).steered for mw in demand[:14])


@pytest.mark.parametrize(("model", "started"), [("step", False), ("ramp", True)])
def test_a_slow_fleet_keeps_a_unit_running_to_rebuild_its_cover(model, started):
    """Two units cover each other. After a trip a third must cover the one that is left."""
    unit = {"p_min_mw": 10, "p_max_mw": 100, "ramp_up_mw_per_min": 10, "ramp_down_mw_per_min": 10}
    running = {"cost": {"b": 10}, "initial": {"state": "on", "power_mw": 40}}
    document = {
        "settings": {"model": model, "period_minutes": 5},
        "reserves": [{"id": "cover", "response_minutes": 10, "cover_largest_unit": True}],
        "units": [
            *(unit | running | {"id": name} for name in "AB"),
            unit | {"id": "C", "cost": {"b": 50}, "initial": {"state": "off"}},
        ],
    }
    run = SteeredRun(document, {"step_minutes": 60, "demand_mw": [80] * 6})
    assert [run.commit(80).status for _ in range(4)] == ["ok"] * 4
    assert (run.units["C"]["state"] == "on") == started
