"""The steps of a near-term plan: single periods first, and longer ones further out."""

from math import floor

import numpy as np

from solver.arrays import MINUTE_TOLERANCE, Floats, Ints
from solver.fleet import Fleet
from solver.inputs import Overrides
from solver.settings import AT_ONCE

NEAR_MINUTES = 240.0
# Where single units matter, the long plan's prices say less about them, and more steps cost little.
SMALL_FLEET_UNITS, SMALL_FLEET_MINUTES = 300, 480.0
_LADDER = ((15.0, 5.0), (60.0, 15.0), (120.0, 30.0), (np.inf, 60.0))  # up to so far ahead, steps so long
_LEAST_STEPS = 10  # long periods look further ahead than NEAR_MINUTES
_BENDS = 4  # further steps, where the net demand bends or an override begins or ends: each slows the plan
_BEND_SHARE = 0.0025  # of the demand: a straight line may miss by this much
_TAIL_HOURS = np.cumsum([0, 1, 1, 2, 2, 3, 3, 4, 4, 6, 6, 8, 8])


def ladder(fleet: Fleet, forecast_minutes: float, age_minutes: float) -> Ints:
    """The periods after which the steps end. They keep to the long plan's clock, so that an end stays where
    it is from one call to the next.

    They reach beyond a short forecast, for an hour or, where a start takes time, the whole near term.
    """
    period = fleet.settings.period_minutes
    least = 60.0 if fleet.settings.rules.trajectory == AT_ONCE else NEAR_MINUTES
    last, phase, ends = (
        max(floor(max(forecast_minutes, least) / period + 1e-9), 1),
        round(age_minutes / period),
        [1],
    )
    near = SMALL_FLEET_MINUTES if len(fleet) - len(fleet.renewables) <= SMALL_FLEET_UNITS else NEAR_MINUTES
    while ends[-1] < last and (ends[-1] * period < near or len(ends) < _LEAST_STEPS):
        minutes = next(length for reach, length in _LADDER if ends[-1] * period < reach)
        size = max(int(minutes // period), 1)
        ends.append(min(ends[-1] + size - (ends[-1] + phase) % size, last))
    return np.array(ends)


def with_bends(ends: Ints, net_mw: Floats, demand_mw: float, overrides: Overrides, period: float) -> Ints:
    """`net_mw` is by period. A plan's outputs move in straight lines between the ends, so the net demand
    must too, or a ramp is seen too late."""
    starts = np.floor((overrides.start_minutes + MINUTE_TOLERANCE) / period)
    edges = np.append(starts, np.ceil((overrides.end_minutes - MINUTE_TOLERANCE) / period))
    if len(edges := edges[(edges > 1) & (edges < ends[-1])]):
        ends = np.union1d(ends, np.setdiff1d(edges, ends)[:_BENDS].astype(np.int64))
    periods = np.arange(1, len(net_mw) + 1)
    for _ in range(_BENDS):
        missed = np.abs(net_mw - np.interp(periods, ends, net_mw[ends - 1]))
        if missed.max() <= _BEND_SHARE * abs(demand_mw) + 1e-9:
            break
        ends = np.sort(np.append(ends, periods[missed.argmax()]))
    return ends


def tail_edges(near_minutes: float, end_minutes: float, hour: float) -> Floats:
    """Of the steps that value the near term's end. Only slow units depend on them, so they grow quickly."""
    edges = near_minutes + hour * _TAIL_HOURS
    return (
        np.append(edges[edges < end_minutes - 0.5 * hour], end_minutes)
        if end_minutes > edges[0] + 0.5 * hour
        else edges[:1]
    )
