"""Contingency cover: could the rest of the fleet replace any one thermal unit within ten minutes?

It is worked out from the outputs, by the rules of docs/reserves.md, whether or not a product asks for it.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import MINUTE_TOLERANCE, MW_TOLERANCE, Flags, Floats, Ints
from solver.fleet import Fleet
from solver.inputs import Demand
from solver.results import Answer
from solver.settings import AT_ONCE
from solver.state import OFF, ON, State

RESPONSE_MINUTES = 10.0
COVER_TOLERANCE_MW = 1e-3  # a product is met exactly, to within the solver's rounding


class Cover(NamedTuple):
    """For the unit whose loss would be the worst."""

    cover_needed_mw: float  # its output, and any demand that is unserved already
    cover_mw: float  # what the others could add in time


def ten_minute_cover(fleet: Fleet, before: State, demand: Demand, answer: Answer, out: Ints) -> Cover:
    """`out` are the units on outage."""
    units, stage, power = fleet.units, answer.state.stage, answer.state.power_mw
    spinning = np.minimum(units.p_max_mw - power, units.ramp_up_mw_per_min * RESPONSE_MINUTES)
    room = np.where(stage == ON, spinning, 0.0)
    idle = (stage == OFF) & _free_to_start(fleet, before)
    room[idle] = _quick_start_mw(fleet)[idle]
    available = 0.0 if demand.available_max_mw is None else demand.available_max_mw
    room[fleet.renewables] = available - power[fleet.renewables]
    room[out] = 0.0
    room = np.maximum(room, 0.0)
    loss = np.where(units.renewable | (stage == OFF), 0.0, power + room)
    worst = int(np.argmax(loss))
    output, own = (power[worst], room[worst]) if loss[worst] else (0.0, 0.0)
    return Cover(float(output + answer.shortfall.unserved_mw), float(room.sum() - own))


def _free_to_start(fleet: Fleet, state: State) -> Flags:
    units, off = fleet.units, state.stage == OFF
    if not fleet.settings.rules.runtime:
        return off
    starts = np.bincount(state.start_unit, minlength=len(fleet))
    rested = state.minutes >= units.min_down_minutes - MINUTE_TOLERANCE
    return off & rested & (starts < units.max_starts_per_day)


def _quick_start_mw(fleet: Fleet) -> Floats:
    """What each unit could give from off, or 0 if it would not reach its minimum."""
    units, rules = fleet.units, fleet.settings.rules
    left = RESPONSE_MINUTES - np.maximum.reduceat(units.start_prepare_minutes, units.start_at[:-1])
    reach = np.where(left > MINUTE_TOLERANCE, units.ramp_up_mw_per_min, 0.0) * left
    most = np.minimum(reach, units.p_max_mw)
    if rules.ramps and rules.trajectory == AT_ONCE:
        most = np.minimum(most, units.start_limit_mw)
    return np.where(reach >= units.p_min_mw - MW_TOLERANCE, most, 0.0)
