"""Compiling ahead of the first plan."""

from dataclasses import replace
from functools import cache

import numpy as np

from solver.decomposition.search.state import Clock
from solver.inputs import DERATE, NO_OVERRIDES, Forecast, Overrides
from solver.network.model import Contingencies, Interfaces, Lines, Links, Network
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


@cache
def warm_up_network() -> None:
    """The same for those that only a network needs, or a cut."""
    zero, one, limit, none = np.zeros(3), np.ones(3), np.array([40.0, 40.0, 45.0]), np.zeros(0, np.int64)
    lines = Lines(
        ("a", "b", "c"), np.array([0, 0, 2]), np.array([1, 1, 1]), one, zero, limit, limit, one > 0.0
    )
    network = Network(
        ("a", "b", "c"),
        np.array([0.0, 1.0, 0.0]),
        np.array([0, 0, 2]),
        lines,
        Links((), none, none, zero[:0], zero[:0], zero[:0]),
        Interfaces((), np.zeros(1, np.int64), none, zero[:0], zero[:0], zero[:0]),
        Contingencies(("a",), np.arange(2), np.zeros(1, np.int64)),
    )
    fleet = replace(tiny_fleet(Settings(model="basic", cover_largest_unit=False)), network=network)
    series, state = complete(fleet, Forecast(np.full(2, 60.0), np.full(2, 150.0))), unknown_state(fleet)
    Job(fleet, state._replace(unknown=zero > 0.0), series, NO_OVERRIDES, 1.0, 1, None).plan(
        Clock(0.0, np.inf, 0.0), None
    )
