"""Compiling ahead of the first call."""

import numpy as np

from solver.fleet import Fleet, Units
from solver.inputs import Demand
from solver.period.solve import solve_period
from solver.settings import Settings
from solver.state import unknown_state
from solver.transition import skip_periods


def tiny_fleet(settings: Settings) -> Fleet:
    """Three units whose minimums leave a gap, so that every step of the search runs."""
    low, high, price = (
        np.array([60.0, 45.0, 10.0]),
        np.array([100.0, 70.0, 50.0]),
        np.array([10.0, 20.0, 40.0]),
    )
    ends = np.column_stack((low, high)).ravel()
    no, zero, unlimited = np.zeros(3, np.bool_), np.zeros(3), np.full(3, np.inf)
    units = Units(
        no, no, low, high, unlimited, unlimited, unlimited, unlimited, zero, zero, unlimited, zero, zero,
        np.arange(0, 7, 2), ends, ends * price.repeat(2) + 100.0, price.repeat(2), np.arange(4),
        zero, zero, zero,
    )  # fmt: skip
    return Fleet(("a", "b", "c"), (None,) * 3, units, settings)


def warm_up() -> None:
    """Compile the period's kernels, or load them from the cache."""
    fleet = tiny_fleet(Settings(model="step", cover_largest_unit=False))
    state = unknown_state(fleet)
    for mw in (150.0, 50.0):
        state = solve_period(fleet, state, Demand(mw, mw, mw)).state
    skip_periods(fleet, state, 1)
