"""Compiling ahead of the first plan."""

import numpy as np

from solver.inputs import Forecast
from solver.period.warm import tiny_fleet
from solver.plan.solve import solve_plan
from solver.settings import Settings
from solver.state import unknown_state


def warm_up() -> None:
    """Compile the planner's kernels, or load them from the cache."""
    fleet = tiny_fleet(Settings(model="ramp", cover_largest_unit=False))
    state = unknown_state(fleet)
    forecast = Forecast(np.full(3, 60.0), np.array([150.0, 50.0, 80.0]))
    solve_plan(fleet, state, forecast, threads=1)
