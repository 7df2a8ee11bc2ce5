"""A unit's start-up and shut-down trajectories, over steps of any length."""

import numpy as np

from solver.arrays import MINUTE_TOLERANCE, MW_TOLERANCE
from solver.decomposition.records import CUT, MAY_LAND, MAY_PASS, MAY_STOP, Record, Records
from solver.jit import inner, leaf
from solver.settings import AT_ONCE, LINEAR, QUADRATIC

_CLEAR_OF_ZERO_MW = 3 * MW_TOLERANCE  # an output on the way down is 0, or plainly not


@inner
def reach(steps: Records, t: int, duration: float) -> int:
    """The step after a stage of that duration which begins with step t; at most the end of the plan."""
    end = steps[t].begin + duration
    while t + 1 < len(steps) and steps[t].begin < end:
        t += 1
    return t


@leaf
def rising_mw(unit: Record, rise: float, elapsed: float, minutes: float) -> float:
    """The output of a step of that length, `elapsed` minutes into a `ramping_up` that takes `rise`."""
    n = max(1.0, np.ceil(rise / minutes))
    share = (n + 1.0 - max(1.0, np.ceil((rise - elapsed) / minutes))) / n
    return unit.p_min * (share * share if unit.trajectory == QUADRATIC else share)


@inner
def way_up(unit: Record, start: Record, steps: Records, t: int) -> tuple[int, int]:
    """The first steps of `ramping_up` and of `on`, after a start in step t."""
    if unit.trajectory == AT_ONCE:
        return t, t
    if unit.period > 0.0:
        prepare, rise = _whole_stages(unit, start)
        return t, reach(steps, t, prepare + rise - MINUTE_TOLERANCE)
    if unit.trajectory == LINEAR:
        t = reach(steps, t, start.prepare)
    return t, reach(steps, t, start.rise)


@inner
def way_up_mw(unit: Record, start: Record, steps: Records, t: int, rising: int, on: int, s: int) -> float:
    """The output in step s of that way up.

    Timed in periods, the start is as late in step t as still has the unit `on` by that step. If the unit
    arrives earlier all the same, it waits at its minimum.
    """
    if unit.period == 0.0:
        elapsed = steps[s].begin - steps[rising].begin
        return rising_mw(unit, start.rise, elapsed, steps[s].minutes) if s >= rising else 0.0
    prepare, rise = _whole_stages(unit, start)
    began = max(steps[t].begin, min(steps[on].begin - prepare - rise, steps[t + 1].begin - unit.period))
    share = min(max((steps[s + 1].begin - began - prepare) / rise, 0.0), 1.0)
    return unit.p_min * (share * share if unit.trajectory == QUADRATIC else share)


@inner
def _whole_stages(unit: Record, start: Record) -> tuple[float, float]:
    """The minutes of `preparing` and of `ramping_up`, in whole periods."""
    prepare = np.ceil(start.prepare / unit.period) if unit.trajectory == LINEAR else 0.0
    return prepare * unit.period, np.ceil(start.rise / unit.period) * unit.period


@inner
def passing_price(unit: Record, step: Record) -> float:
    """Cost less revenue of a MW on a trajectory."""
    return unit.trajectory_price * step.hours - step.energy


@inner
def list_falls(unit: Record, steps: Records, t: int, falls: Records, count: int) -> int:
    """Appends the ways to stop in step t: one for each length that `ramping_down` can have."""
    step, horizon = steps[t], len(steps) - 1
    if step.allowed & CUT:
        _put_fall(falls[count], 0.0, np.inf, unit.stop_cost if t < horizon else 0.0, 0.0, t)
        return count + 1
    if not step.allowed & MAY_STOP:
        return count
    highest = min(unit.p_max, unit.stop_limit, unit.p_min + unit.down_rate * step.minutes)
    low, fallen, value, slope = unit.p_min, 0.0, unit.stop_cost, 0.0
    while unit.trajectory != AT_ONCE and t < horizon and not steps[t].allowed & CUT:
        fallen, value = fallen + unit.down_rate * steps[t].minutes, value + steps[t].idle
        if unit.p_min <= fallen + MW_TOLERANCE:
            _put_fall(falls[count], low, min(highest, max(fallen, low)), value, slope, t + 1)
            count += 1 if steps[t].allowed & MAY_LAND else 0
            low = max(fallen, unit.p_min) + _CLEAR_OF_ZERO_MW
        if low > highest or not steps[t].allowed & MAY_PASS:
            return count
        price = passing_price(unit, steps[t])
        value, slope, t = value - price * fallen, slope + price, t + 1
    _put_fall(falls[count], low, highest, value, slope, t)
    return count + 1


@inner
def _put_fall(fall: Record, low: float, high: float, value: float, slope: float, off: int) -> None:
    fall.low, fall.high, fall.value, fall.slope, fall.off = low, high, value, slope, off
