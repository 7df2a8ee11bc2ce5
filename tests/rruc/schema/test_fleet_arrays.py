from math import inf

import numpy as np
import pytest

from rruc.demo import demo_fleet
from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.fleet_rules import parse_fleet
from solver.arrays import LONG_MINUTES
from solver.state import STAGES


def arrays(**fields):
    unit = {"id": "A", "p_min_mw": 10, "p_max_mw": 100, "cost": {"a": 0.5, "b": 2, "c": 7}} | fields
    return to_arrays(parse_fleet({"units": [unit, {"id": "W", "kind": "renewable", "p_max_mw": 9}]}))


def curve(units):
    return np.column_stack([units.point_mw, units.point_usd, units.point_slope])[: units.point_at[1]].tolist()


def test_what_is_left_out_does_not_bind():
    fleet, state = arrays()
    units = fleet.units
    assert curve(units) == [[10, 77, 12], [100, 5207, 102]]
    assert units.ramp_up_mw_per_min[0] == units.start_limit_mw[0] == units.max_starts_per_day[0] == inf
    assert units.start_at.tolist() == [0, 1, 2]
    assert not units.point_usd[2:].any()
    assert state.unknown.tolist() == [True, False]


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (10, 100, [[10, 100, 10], [50, 500, 20], [100, 1500, 20]]),
        (50, 150, [[50, 500, 20], [150, 2500, 30]]),
        (50 - 1e-13, 60, [[50, 500, 20], [60, 700, 20]]),
        (70, 70, [[70, 900, 20]]),
    ],
)
def test_points_are_clipped_to_the_range(low, high, expected):
    points = [{"mw": mw, "usd_per_hour": usd} for mw, usd in ((0, 0), (50, 500), (150, 2500), (200, 4000))]
    fleet, _ = arrays(p_min_mw=low, p_max_mw=high, cost={"points": points})
    np.testing.assert_allclose(curve(fleet.units), expected)


@pytest.mark.parametrize(
    ("stage", "power", "minutes", "prepare"),
    [
        ("off", 0, LONG_MINUTES, 0),
        ("preparing", 0, 0, 90),
        ("ramping_up", 0, 0, 90),
        ("on", 10, LONG_MINUTES, 0),
        ("ramping_down", 10, 0, 0),
    ],
)
def test_initial_defaults(stage, power, minutes, prepare):
    starts = [{"prepare_minutes": 20}, {"after_off_minutes": 600, "prepare_minutes": 90}]
    _, state = arrays(initial={"state": stage}, starts=starts)
    assert not state.unknown[0]
    found = STAGES[state.stage[0]], state.power_mw[0], state.minutes[0], state.prepare_minutes[0]
    assert found == (stage, power, minutes, prepare)


# Hours on, daily starts, hot, warm and cold minutes, warm and cold cost ratios, %/min up and down.
PAPER_RANGES = {
    "coal": [(4, 24), (1, 3), (60, 240), (120, 480), (360, 720), (1.19, 1.42), (1.74, 1.93), (1, 6), (5, 5)],
    "gas": [
        (0, 24),
        (1, 24),
        (25, 120),
        (60, 240),
        (120, 300),
        (1.12, 1.58),
        (1.35, 2.25),
        (2, 12),
        (15, 15),
    ],
}


def test_the_demo_fleet_lies_within_the_papers_tables():
    units = demo_fleet().units
    assert (len(units), sum(unit.p_max_mw for unit in units)) == (42, 9050)
    for unit in units:
        hot, *colder = unit.starts
        figures = [
            unit.min_up_minutes / 60,
            unit.max_starts_per_day,
            *(s.prepare_minutes for s in unit.starts),
        ]
        figures += [start.cost_usd / hot.cost_usd for start in colder]
        figures += [100 * mw / unit.p_max_mw for mw in (unit.ramp_up_mw_per_min, unit.ramp_down_mw_per_min)]
        for figure, (least, most) in zip(figures, PAPER_RANGES[unit.fuel], strict=True):
            assert least <= round(figure, 6) <= most, unit.id


def test_22_demo_fleets_meet_pjms_peak_and_trough_at_once():
    units = to_arrays(demo_fleet())[0].units
    assert 22 * units.p_max_mw.sum() >= 160_600 + 3_000 + units.p_max_mw.max()
    assert 22 * units.p_min_mw.sum() <= 78_000 - 1_000
