"""Compiling ahead of the first plan."""

from dataclasses import replace
from functools import cache

import numpy as np

from solver.decomposition.search.state import Clock
from solver.inputs import DERATE, Forecast, Overrides
from solver.period.warm import tiny_fleet
from solver.plan.job import Job
from solver.plan.problem.series import complete
from solver.settings import Settings
from solver.state import ON, RAMPING_UP, unknown_state


@cache
def warm_up() -> None:
    """Compile the planner's kernels, or load them from the cache."""
    fleet = tiny_fleet(Settings(model="ramp", cover_largest_unit=False))
    fleet = replace(fleet, units=fleet.units._replace(ramp_down_mw_per_min=np.full(3, 0.1)))
    state = unknown_state(fleet)._replace(
        stage=np.array([ON, RAMPING_UP, ON], np.int8),
        power_mw=np.array([100.0, 0.0, 10.0]),
        minutes=np.zeros(3),
    )
    derate = Overrides(
        np.zeros(1, np.int64), np.full(1, DERATE, np.int8), np.zeros(1), np.ones(1), np.full(1, 70.0)
    )
    series = complete(fleet, Forecast(np.full(3, 60.0), np.array([130.0, 125.0, 110.0])))
    Job(fleet, state, series, derate, 1.0, 1, None).plan(Clock(0.0, np.inf, 0.0), None)
