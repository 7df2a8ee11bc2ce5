import pytest

from tests.runs import Run, two_units

A = {
    "p_min_mw": 30,
    "ramp_up_mw_per_min": 2,
    "ramp_down_mw_per_min": 2,
    "min_down_minutes": 10,
    "starts": [{"after_off_minutes": 0, "cost_usd": 100, "prepare_minutes": 20}],
}


@pytest.mark.parametrize(
    ("model", "state", "mw", "minutes", "reading", "then", "warning"),
    [
        ("ramp", "on", 80, 500, (False, 0), ("off", 0), "trip"),
        ("step", "on", 30, 5, (False, None), ("off", 0), "failed start"),
        ("ramp", "ramping_up", 10, 5, (False, 0), ("off", 0), "failed start"),
        ("smooth", "ramping_up", 1, 5, (False, 0), ("ramping_up", 30 * 4 / 49), None),
        ("ramp", "preparing", 0, 5, (False, 0), ("preparing", 0), None),
        ("ramp", "preparing", 0, 5, (True, 35), ("on", 45), "early start"),
        ("ramp", "ramping_up", 10, 5, (True, 15), ("ramping_up", 20), "set-point"),
        ("ramp", "ramping_down", 20, 5, (False, 0), ("off", 0), "early stop"),
        ("ramp", "ramping_down", 20, 5, (True, 28), ("ramping_down", 18), "set-point"),
        ("step", "off", 0, 5, (True, 40), ("on", 50), "late stop"),
        ("ramp", "off", 0, 500, (True, None), ("on", 40), "unscheduled start"),
        ("ramp", "on", 80, 500, (True, 50), ("on", 60), "set-point"),
        ("ramp", "on", 80, 500, (True, 80.5), ("on", 90.5), None),
        ("ramp", "on", 80, 500, (True, 12), ("on", 40), "outside the limits"),
        ("ramp", "on", 80, 500, (True, 130), ("on", 100), "outside the limits"),
    ],
)
def test_each_reading_has_its_outcome(model, state, mw, minutes, reading, then, warning):
    initial = {"state": state, "power_mw": mw, "minutes_in_state": minutes}
    run = Run(two_units(a=A | {"initial": initial}, model=model, period_minutes=5))
    answer = run.commit(150, telemetry=[("A", *reading)])
    assert (run.units["A"]["state"], run.units["A"]["power_mw"]) == (then[0], pytest.approx(then[1]))
    assert answer.cost.start_usd == 0
    assert [warning in text and text.endswith(": A") for text in run.warnings] == [True] * bool(warning)


def test_a_trip_begins_the_minimum_down_time():
    run = Run(two_units(a=A, model="step", period_minutes=5))
    run.commit(150, telemetry=[("A", False, 0)])
    assert run.follow("A", "action", [150] * 2) == [None, "start"]
