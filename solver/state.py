"""Where every unit stands at the end of a period."""

from typing import NamedTuple

import numpy as np

from solver.arrays import LONG_MINUTES, Codes, Flags, Floats, Ints
from solver.fleet import Fleet

OFF, PREPARING, RAMPING_UP, ON, RAMPING_DOWN = range(5)
STAGES = ("off", "preparing", "ramping_up", "on", "ramping_down")


class State(NamedTuple):
    """Arrays are never changed in place, and are writable and contiguous: kernels compile for that layout."""

    stage: Codes
    power_mw: Floats
    minutes: Floats  # in this stage, the last period included; at most LONG_MINUTES
    prepare_minutes: Floats  # of the start under way; otherwise 0
    unknown: Flags  # no state was given: the first period assumes one
    start_unit: Ints  # the starts of the last 24 hours, oldest first
    start_age_minutes: Floats  # from each of them to the beginning of the next period
    smoothed_price: float  # $/MWh over about six hours; NaN before the first period


def unknown_state(fleet: Fleet) -> State:
    """The state of a fleet that brought none."""
    n = len(fleet)
    return State(
        stage=np.zeros(n, np.int8),
        power_mw=np.zeros(n),
        minutes=np.full(n, LONG_MINUTES),
        prepare_minutes=np.zeros(n),
        unknown=~fleet.units.renewable,
        start_unit=np.zeros(0, np.int64),
        start_age_minutes=np.zeros(0),
        smoothed_price=float("nan"),
    )
