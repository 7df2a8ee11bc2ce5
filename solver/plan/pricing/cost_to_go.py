"""Lower bounds on a unit's cost to go, from each step on, by one backward pass. They prune the labels.

They leave out the starts per day, and the ramp limits between two steps `on`. Reserve is
min(cap, Pprev + ru) - P, and its first term is booked with the step before, so each step stands alone:

  middle   a step that the run goes on from         on      the unit is on here, and may stop after it
  last     a step before a stop                     first   a run begins here
  rest     the sum of `middle` from here            stop    it stops here;   off   it is off from here

They leave out, too, the offline reserve that a unit forgoes in its minimum down time. Otherwise they are
exact for a unit whose ramps never bind.
"""

import numpy as np

from solver.decomposition.curve import evaluate, lowest
from solver.decomposition.records import (
    CUT,
    MAY_LAND,
    MAY_OFF,
    MAY_ON,
    MAY_PASS,
    MAY_START,
    Record,
    Records,
)
from solver.jit import inner, leaf
from solver.plan.pricing.trajectories import list_falls, passing_price, way_up, way_up_mw
from solver.settings import AT_ONCE


@inner
def rough_bound(unit: Record, steps: Records) -> float:
    """Were the unit free of every timer and ramp, at its least price. This settles the idle units."""
    if unit.least_price == -np.inf:
        return -np.inf
    on, off = (0.0, np.inf) if unit.origin_on else (np.inf, 0.0)
    span = unit.p_max - unit.p_min
    for t in range(unit.origin, len(steps) - 1):
        step = steps[t]
        loss = unit.least_price * step.hours - step.energy
        running = min(loss * unit.p_max - step.down_price * span, loss * unit.p_min - step.up_price * span)
        running = running if step.allowed & MAY_ON else np.inf
        if unit.trajectory != AT_ONCE and step.allowed & (MAY_PASS | MAY_LAND):
            running = min(running, 0.0, loss * unit.p_max)
        running += min(on, off + unit.least_start) + step.idle
        on, off = running, min(on, off) if step.allowed & MAY_OFF else np.inf
    return min(on, off)


@leaf
def bound_cost_to_go(
    unit: Record, costs: Records, starts: Records, steps: Records, rises: Records, falls: Records
) -> None:
    horizon = len(steps) - 1
    end = steps[horizon]
    end.no_off = end.no_on = end.no_pass = horizon
    end.rest = end.stop = end.off = end.first = 0.0
    end.on, end.may_end, end.fall = np.inf, horizon, 0
    count = end.fall_end = list_falls(unit, steps, horizon, falls, 0)
    for k in range(len(starts)):
        rise = rises[horizon, k]
        rise.value, rise.bound, rise.least, rise.on, rise.ready = 0.0, 0.0, 0.0, horizon, horizon
    for t in range(horizon - 1, unit.origin - 1, -1):
        step, following = steps[t], steps[t + 1]
        step.no_off = following.no_off if step.allowed & MAY_OFF else t
        step.no_on = following.no_on if step.allowed & MAY_ON else t
        step.no_pass = following.no_pass if step.allowed & MAY_PASS else t
        u = t if following.allowed & CUT else following.may_end
        while u > t and steps[u].begin - step.begin >= unit.min_up:
            u -= 1
        step.may_end = u
        _bound_running(unit, costs[step.piece : step.piece_end], steps, t)
        _bound_starts(unit, starts, steps, t, rises)
        step.off = _bound_off(len(starts), steps, t, rises)
        step.fall, step.stop = count, np.inf
        count = step.fall_end = list_falls(unit, steps, t, falls, count)
        for k in range(step.fall, count):
            fall = falls[k]
            mw = fall.low if fall.slope >= 0.0 else fall.high
            step.stop = min(step.stop, fall.value + fall.slope * mw + steps[fall.off].off)


@inner
def staying_on(steps: Records, t: int, may_end: int) -> float:
    """The bound for a unit that is on from step t through step `may_end` at least."""
    if may_end <= t:
        return steps[t].on
    return steps[t].rest - steps[may_end].rest + steps[may_end].on if steps[t].no_on > may_end else np.inf


@inner
def reserve_forgone(unit: Record, step: Record, cap: float) -> float:
    """The least that the stop limit takes from a last step's reserve revenue."""
    return step.reserve * max(0.0, min(cap, unit.p_min + step.up) - step.last_cap)


@inner
def _bound_running(unit: Record, cost: Records, steps: Records, t: int) -> None:
    step, following = steps[t], steps[t + 1]
    if step.no_on == t:
        step.middle = step.last = step.on = step.first = np.inf
        step.rest = following.rest
        return
    hours, price = step.hours, step.energy - step.reserve
    best_mw, value = lowest(cost, -price / hours, step.low, step.cap)
    middle_mw, middle = best_mw, hours * value - following.reserve * following.cap
    if following.reserve > 0.0 and best_mw < following.cap - following.up:
        top = min(step.cap, following.cap - following.up)
        middle_mw, middle = lowest(cost, -(price + following.reserve) / hours, best_mw, top)
        middle = hours * middle - following.reserve * (middle_mw + following.up)
    step.middle, step.rest = middle, following.rest + (middle if middle < np.inf else 0.0)
    step.last = _capped(cost, step, best_mw, hours * value, step.last_high)
    ending = step.last + reserve_forgone(unit, step, step.cap) + following.stop
    step.on = min(middle + following.on, ending)

    cap = min(step.cap, unit.start_limit, unit.p_min + step.up)
    if middle_mw > cap:
        middle = _capped(cost, step, middle_mw, middle, cap)
        middle -= following.reserve * min(following.cap, cap + following.up)
    step.first = middle + staying_on(steps, t + 1, step.may_end) - step.reserve * cap
    if step.may_end == t:
        alone = _capped(cost, step, best_mw, hours * value, min(cap, step.last_high))
        step.first = min(step.first, alone - step.reserve * min(cap, step.last_cap) + following.stop)


@inner
def _capped(cost: Records, step: Record, best_mw: float, least: float, high: float) -> float:
    """The step's cost less revenue when the output, best at `best_mw`, is at most `high`."""
    if best_mw <= high:
        return least
    if high < step.low - 1e-6:
        return np.inf
    return step.hours * evaluate(cost, high) - (step.energy - step.reserve) * high


@inner
def _bound_starts(unit: Record, starts: Records, steps: Records, t: int, rises: Records) -> None:
    step = steps[t]
    for k in range(len(starts)):
        start, rise, later = starts[k], rises[t, k], rises[t + 1, k]
        rising, rise.on = way_up(unit, start, steps, t)
        rise.value = start.cost if step.allowed & MAY_START and step.no_pass >= rise.on else np.inf
        if rise.value + steps[rise.on].first < np.inf:
            for s in range(t, rise.on):
                mw = way_up_mw(unit, start, steps, t, rising, rise.on, s)
                rise.value += mw * passing_price(unit, steps[s]) + steps[s].idle
        rise.bound = rise.value + steps[rise.on].first
        rise.least = min(rise.bound, later.least) if step.allowed & MAY_OFF else rise.bound
        wait, ready = max(unit.min_down, start.after), later.ready
        while steps[ready - 1].begin - step.begin >= wait:
            ready -= 1
        rise.ready = ready


@inner
def _bound_off(kinds: int, steps: Records, t: int, rises: Records) -> float:
    latest, until = steps[t].no_off, rises[t, kinds - 1].ready
    best = rises[until, kinds - 1].least if until <= latest else np.inf
    for k in range(kinds - 2, -1, -1):
        ready = rises[t, k].ready
        for s in range(ready, min(until, latest + 1)):
            if rises[s, k].least >= best:
                break
            best = min(best, rises[s, k].bound)
        until = ready
    return best
