"""Compiling ahead of the first call."""

from dataclasses import replace

import numpy as np

from solver.inputs import Demand, Forecast
from solver.period.warm import tiny_fleet
from solver.plan.warm import warm_up_network
from solver.settings import Settings
from solver.state import unknown_state
from solver.steer.solve import solve_steered


def warm_up() -> None:
    """Compile the kernels of a period with a forecast, products or a network, or load them."""
    warm_up_network()
    fleet = tiny_fleet(Settings(model="step", period_minutes=60, cover_largest_unit=False))
    forecast, demand = Forecast(np.full(2, 60.0), np.full(2, 150.0)), Demand(150.0, 150.0, 150.0)
    for reserve_mw in (None, np.ones(2)):
        solve_steered(
            fleet, unknown_state(fleet), demand, replace(forecast, reserve_mw=reserve_mw), None, 0.0
        )
