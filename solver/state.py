"""Where every unit stands at the end of a period."""

from typing import NamedTuple

import numpy as np

from solver.arrays import LONG_MINUTES, Codes, Flags, Floats, Ints
from solver.fleet import Fleet

OFF, PREPARING, RAMPING_UP, ON, RAMPING_DOWN = range(5)
STAGES = ("off", "preparing", "ramping_up", "on", "ramping_down")


class Carried(NamedTuple):
    """What a period with a forecast hands on to the next."""

    error_mw: float  # by which the demand exceeded its forecast
    off_minutes: float  # for which the demand has been off its forecast; 0 if it is on it
    end_minutes: Floats  # of the steps of its near-term plan, from the next period's beginning
    prices: Floats  # of those steps, in $/MWh: a row for energy, and one for each kind of reserve
    line_prices: Floats = np.zeros((5, 0))  # a table of `RowPrices`


NOTHING_CARRIED = Carried(0.0, 0.0, np.zeros(0), np.zeros((0, 0)))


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
    carried: Carried = NOTHING_CARRIED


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
