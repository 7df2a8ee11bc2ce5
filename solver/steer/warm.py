"""Compiling ahead of the first call."""

import numpy as np

from solver.inputs import Demand, Forecast
from solver.period.warm import tiny_fleet
from solver.settings import Settings
from solver.state import unknown_state
from solver.steer.renew import make_guide
from solver.steer.solve import solve_steered


def warm_up() -> None:
    """Compile the steering's kernels, or load them from the cache."""
    fleet = tiny_fleet(Settings(model="step", period_minutes=60, cover_largest_unit=False))
    state, forecast = unknown_state(fleet), Forecast(np.full(2, 60.0), np.full(2, 150.0))
    solve_steered(
        fleet, state, Demand(150.0, 150.0, 150.0), forecast, make_guide(fleet, state, forecast), 0.0
    )
