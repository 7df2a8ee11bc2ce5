import pytest

from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.fleet_rules import parse_fleet
from solver.transition import carry_over
from tests.runs import Run, two_units

SLOW = {
    "p_min_mw": 30,
    "ramp_up_mw_per_min": 2,
    "max_starts_per_day": 1,
    "starts": [{"after_off_minutes": 0, "cost_usd": 0, "prepare_minutes": 10}],
    "initial": {"state": "off"},
}


def revise(run, document):
    fleet, initial = to_arrays(parse_fleet(document))
    run.fleet, run.state = fleet, carry_over(run.fleet, run.state, fleet, initial)
    run.checker.revise(document)


@pytest.mark.parametrize(("missed", "then"), [(2, ("ramping_up", 20)), (4, ("on", 40)), (10**6, ("on", 40))])
def test_trajectories_run_through_missed_periods(missed, then):
    run = Run(two_units(a=SLOW, model="ramp", period_minutes=5))
    run.commit(150, high=250)
    run.miss(missed)
    run.commit(150, high=250)
    assert (run.units["A"]["state"], run.units["A"]["power_mw"]) == (then[0], pytest.approx(then[1]))


def test_a_revision_keeps_state_by_id():
    document = two_units(a=SLOW)
    run = Run(document)
    run.follow("A", "state", [50, 0])
    new = {"id": "C", "p_min_mw": 0, "p_max_mw": 200, "cost": {"b": 60}}
    revise(run, {**document, "units": [new, document["units"][0]]})
    run.commit(50)
    assert (run.units["A"]["held_by"], run.units["C"]["action"]) == ("max_starts", "start")


def test_a_revision_moves_an_output_into_the_new_range():
    ramps = {"ramp_down_mw_per_min": 0.1}
    run = Run(two_units(a=ramps, model="step"))
    run.commit(150)
    revise(run, two_units(a=ramps | {"p_max_mw": 60, "cost": {"b": 90}}, model="step"))
    run.commit(150)
    assert run.units["A"]["power_mw"] == pytest.approx(54)
