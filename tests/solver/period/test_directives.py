import numpy as np
import pytest

from solver.inputs import OVERRIDE_KINDS
from tests.random_fleets import MODELS, random_call, random_fleet
from tests.runs import Run, two_units

SLOW = {
    "ramp_up_mw_per_min": 2,
    "ramp_down_mw_per_min": 2,
    "min_up_minutes": 20,
    "min_down_minutes": 15,
    "starts": [{"after_off_minutes": 0, "cost_usd": 0, "prepare_minutes": 12}],
    "initial": {"state": "on", "power_mw": 100},
}
DEAR = {"cost": {"b": 90}}
IDLE = {"initial": {"state": "off"}}


def run_with(model, override, **a):
    return Run(two_units(a=SLOW | a, b={"must_run": True}, model=model, period_minutes=5), [("A", *override)])


@pytest.mark.parametrize("model", MODELS)
def test_an_outage_acts_at_once(model):
    run = run_with(model, ("outage", 0, 5, None), must_run=True)
    assert run.follow("A", "power_mw", [150] * 5) == [0] * 5
    assert run.units["A"]["held_by"] == "outage"
    assert run.follow("A", "action", [150]) == ["start"]


def test_a_sudden_derate_acts_at_once():
    assert run_with("step", ("derate", 0, 2, 30)).follow("A", "power_mw", [150] * 4) == [30, 30, 40, 50]


def test_a_known_derate_is_met_by_ramping():
    assert run_with("step", ("derate", 4, 9, 70)).follow("A", "power_mw", [150] * 5) == [100, 100, 90, 80, 70]


@pytest.mark.parametrize("kind", ["must_off", "outage"])
@pytest.mark.parametrize("model", MODELS)
def test_a_unit_is_off_in_time_and_no_sooner_than_it_must(model, kind):
    run = run_with(model, (kind, 20, 30, None))
    power = run.follow("A", "power_mw", [150] * 21)
    assert (power[:8], run.units["A"]["state"]) == ([100] * 8, "off")
    if model in ("step", "ramp", "smooth"):
        assert power[19] <= 20
        assert -np.diff(power[:20]).min() <= 10 + 1e-9


@pytest.mark.parametrize("initial", [IDLE, {"initial": {"state": "on", "power_mw": 10}}])
@pytest.mark.parametrize("first", [4, 6, 20])
@pytest.mark.parametrize("model", MODELS)
def test_a_must_run_unit_is_on_in_time(model, first, initial):
    states = run_with(model, ("must_run", first, first + 5, None), **DEAR, **initial).follow(
        "A", "state", [150] * 35
    )
    assert states[first : first + 5] == ["on"] * 5
    assert states[-1] == "off"


@pytest.mark.parametrize("model", MODELS)
def test_a_fixed_output_is_reached_in_time(model):
    power = run_with(model, ("fixed_output", 15, 18, 65), **DEAR, **IDLE).follow("A", "power_mw", [150] * 19)
    assert power[15:18] == pytest.approx([65] * 3)
    assert power[0] == 0
    assert power[18] < 65


def test_must_off_waits_for_the_minimum_up_time():
    run = run_with("runtime", ("must_off", 0, 9, None), initial={"state": "on", "minutes_in_state": 10})
    assert run.follow("A", "held_by", [150] * 3) == ["min_up", "min_up", "must_off"]


@pytest.mark.parametrize("model", MODELS)
def test_random_overrides_and_telemetry_pass_the_checker(model):
    held = set()
    for seed in range(12):
        rng = np.random.default_rng([seed, MODELS.index(model), 2])
        document = random_fleet(rng, model, 8, initial=bool(seed % 3))
        run = Run(document, [window for unit in document["units"] for window in _windows(rng, unit)])
        for period in range(40):
            readings = [
                (
                    unit["id"],
                    online := bool(rng.random() < 0.6),
                    online * float(rng.uniform(0, 1.2)) * unit["p_max_mw"],
                )
                for unit in document["units"]
                if rng.random() < 0.05
            ]
            if period and rng.random() < 0.05:
                run.miss(2)
            run.commit(**random_call(rng, document), telemetry=readings)
            held |= {unit["held_by"] for unit in run.units.values()}
    assert held >= {"outage", "must_off", "must_run", "fixed_output"}


def _windows(rng, unit):
    edges = np.sort(rng.choice(40, 4, replace=False)).tolist()
    for first, end in (edges[:2], edges[2:]):
        kind = str(rng.choice(OVERRIDE_KINDS))
        if not (kind == "must_off" and unit.get("must_run")) and not (
            kind == "must_run" and "cost" not in unit
        ):
            mw = float(rng.uniform(unit.get("p_min_mw", 0), unit["p_max_mw"]))
            yield unit["id"], kind, first, end, mw if kind in ("derate", "fixed_output") else None


def test_an_outage_as_a_unit_arrives_is_no_stop():
    arriving = {"state": "ramping_up", "power_mw": 10, "minutes_in_state": 600}
    run = run_with("ramp", ("outage", 0, 5, None), initial=arriving, stop_cost_usd=500)
    assert (run.commit(150).cost.stop_usd, run.units["A"]["action"]) == (0, None)
