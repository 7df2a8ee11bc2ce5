import numpy as np
import pytest

from benchmarks.period_milp import solve_milp
from rruc.demo import demo_fleet
from rruc.formats import read_fleet, read_forecast
from solver.inputs import Demand
from solver.period import solve, solve_period
from solver.period.choose import choose
from tests.random_fleets import MODELS
from tests.runs import Run, two_units


def test_the_price_is_the_marginal_cost():
    quadratic = two_units(a={"cost": {"a": 0.1, "b": 10}, "must_run": True})
    assert Run(quadratic).commit(60).prices.energy == pytest.approx(22, rel=1e-4)
    assert Run(two_units()).commit(150).prices.energy == pytest.approx(50)


def test_the_price_is_the_convex_hull_price():
    """A block of 100 MW for $3,000 sets $30, though B serves the demand at $50."""
    a = {"p_min_mw": 100, "cost": {"b": 10, "c": 2000}}
    answer = Run(two_units(a=a, model="basic")).commit(50)
    assert (answer.prices.energy, answer.cost.total_usd) == (pytest.approx(30), pytest.approx(2500))


def test_starts_are_counted_over_a_rolling_day():
    run = Run(two_units(a={"max_starts_per_day": 2, "initial": {"state": "off"}}))
    actions = run.follow("A", "action", [50, 0] * 15)
    assert [hour for hour, action in enumerate(actions) if action == "start"] == [0, 2, 24, 26]


@pytest.mark.parametrize(("hours_off", "usd"), [(1, 10), (2, 20), (4, 20), (5, 30)])
def test_the_time_off_picks_the_start(hours_off, usd):
    starts = [
        {"after_off_minutes": minutes, "cost_usd": cost} for minutes, cost in ((0, 10), (120, 20), (300, 30))
    ]
    run = Run(two_units(a={"starts": starts}))
    run.follow("A", "state", [0] * hours_off)
    assert run.commit(50).cost.start_usd == usd


def test_conflicting_rules_give_a_degraded_answer():
    answer = Run(two_units()).commit(50, high=280, low=4)
    assert answer.status == "degraded"
    assert answer.shortfall == (0, 0, 0, pytest.approx(6))
    assert answer.objective.value == pytest.approx(500 + 600)


def test_meeting_the_rules_beats_a_cheaper_penalty():
    answer = Run(two_units()).commit(100, low=9.99)
    assert (answer.status, answer.cost.total_usd) == ("ok", pytest.approx(5000))


def test_extremes_are_widened_with_a_warning():
    answer = Run(two_units()).commit(250, high=100, low=50)
    assert answer.peak_margin_mw == pytest.approx(50)
    assert "widened" in answer.warnings[0]


def test_the_fastest_units_are_assumed_on():
    document = two_units(a={"ramp_up_mw_per_min": 0.1}, b={"ramp_up_mw_per_min": 0.2}, model="ramp")
    for unit in document["units"]:
        del unit["initial"]
    run = Run(document)
    answer = run.commit(150)
    assert (run.units["B"]["state"], run.units["B"]["power_mw"], run.units["B"]["action"]) == (
        "on",
        150,
        None,
    )
    assert run.units["A"]["state"] != "on"
    assert "assumed" in answer.warnings[0]
    assert run.commit(150).warnings == ()


@pytest.mark.parametrize(("pricing", "started"), [("published", "B"), ("anticipated", "A")])
def test_start_pricing(pricing, started):
    """B is cheap to start and dear to run."""

    def idle(usd):
        return {"initial": {"state": "off"}, "starts": [{"after_off_minutes": 0, "cost_usd": usd}]}

    document = two_units(a=idle(500), b=idle(100), model="ramp", start_pricing=pricing)
    document["units"].append(
        {"id": "C", "p_min_mw": 0, "p_max_mw": 150, "cost": {"b": 30}, "initial": {"state": "on"}}
    )
    run = Run(document)
    run.commit(120, high=200)
    assert [name for name, unit in run.units.items() if unit["action"] == "start"] == [started]


def test_a_fleet_of_renewables_alone():
    run = Run({"units": [{"id": "wind", "kind": "renewable", "p_max_mw": 100}]})
    assert run.commit(30, available={"wind": (40, 90)}).shortfall.surplus_mw == pytest.approx(10)
    assert run.commit(30).shortfall.unserved_mw == pytest.approx(30)


def test_the_library_refuses_what_kernels_cannot_take():
    run = Run(two_units())
    with pytest.raises(ValueError, match="demand_mw"):
        solve_period(run.fleet, run.state, Demand(float("nan"), 1, 1))
    with pytest.raises(ValueError, match="renewables"):
        solve_period(run.fleet, run.state, Demand(1, 1, 1, available_max_mw=np.ones(3)))


@pytest.mark.parametrize("model", MODELS)
def test_the_demo_fleet_follows_a_day(model):
    document = demo_fleet().as_json()
    document["settings"] |= {"model": model, "period_minutes": 15}
    run = Run(document)
    answers = [run.commit(5200 + 1200 * np.cos(t / 15.3), high=6400, low=4000, sigma=45) for t in range(96)]
    assert [answer.status for answer in answers[-48:]] == ["ok"] * 48


@pytest.mark.parametrize("case", ["ferc/2015-07-01_lw", "ca/Scenario400_reserves_5", "rts_gmlc/2020-07-06"])
def test_public_fleets(data, case, monkeypatch):
    choices = []
    monkeypatch.setattr(solve, "choose", lambda *given: choices.append(given[:3]) or choose(*given))
    content = (data / "pglib-uc" / f"{case}.json").read_bytes()
    run, series = Run(read_fleet(content).spec.as_json()), read_forecast(content)
    net = series.demand_mw - sum(most for _, most in series.available.values())
    for t in range(12):
        available = {name: (least[t], most[t]) for name, (least, most) in series.available.items()}
        answer = run.commit(series.demand_mw[t], net.max(), net.min(), available=available)
        assert answer.shortfall.unserved_mw == 0
        if answer.objective.gap >= 0.01:
            peer = solve_milp(*choices[-1])
            assert answer.objective.bound <= peer.value * (1 + 1e-9)
            # Between a peak and a trough rule that both bind, the choice is a knapsack with two sides.
            pinched = answer.prices.peak > 0 and answer.prices.trough > 0
            assert answer.objective.value <= peer.value * (1.05 if pinched else 1.01)


def test_penalties_stay_out_of_the_smoothed_price():
    run = Run(two_units(model="ramp", a={"must_run": True}))
    assert run.commit(50).state.smoothed_price == pytest.approx(10)
    assert [run.commit(mw).state.smoothed_price for mw in (900, 1)] == pytest.approx([10, 10])
