"""Compiling ahead of the first call."""

import numpy as np

from solver.inputs import NO_OVERRIDES, Demand, Forecast
from solver.period.warm import tiny_fleet
from solver.settings import Settings
from solver.state import ON, unknown_state
from solver.steer.guide import Guide
from solver.steer.solve import solve_steered


def warm_up() -> None:
    """Compile the kernels of a steered period, or load them from the cache. The planner's are left alone."""
    fleet = tiny_fleet(Settings(model="step", period_minutes=60, cover_largest_unit=False))
    edges, mw, on = np.array([0.0, 60.0]), np.full(1, 150.0), np.full((len(fleet), 1), ON, np.int8)
    guide = Guide(edges, np.ones(1), np.zeros(1), np.zeros(1), mw, on, on.astype(np.float32), *NO_OVERRIDES)
    solve_steered(
        fleet, unknown_state(fleet), Demand(150.0, 150.0, 150.0), Forecast(edges[1:], mw), guide, 0.0
    )
