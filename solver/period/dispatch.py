"""Step 4: share the demand among a given set of units, exactly."""

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.jit import inner, kernel, leaf
from solver.period.curve import add_rate, curve_at
from solver.period.offers import Segments, segment_at
from solver.period.options import Options
from solver.period.problem import Problem, penalty, totals_of


@leaf
def evaluate(problem: Problem, take: Flags) -> tuple[float, float]:
    """The objective of a set of units at its best dispatch, and that dispatch's marginal price."""
    usd, mw = penalty(problem, totals_of(problem, take))
    price = _clearing_price(problem, take, mw)
    usd += problem.base_usd + price * mw + curve_at(problem.curve, price)[1]
    for j in range(len(take)):
        usd += problem.usd[j] if take[j] else 0.0
    for s in range(len(problem.segments.owner)):
        usd += segment_at(problem.segments, s, price)[1] if take[problem.segments.owner[s]] else 0.0
    return usd, price


@inner
def _clearing_price(problem: Problem, take: Flags, wanted_mw: float) -> float:
    """Walk up the free units' merit order to the stretch that holds the price, and search the curve there."""
    events, curve = problem.events, problem.curve
    begin, end = curve.price[0], np.inf
    mw = rate = total = error = 0.0
    for e in range(len(events.owner)):
        if take[events.owner[e]]:
            reached = mw + rate * (events.price[e] - begin)
            if reached + problem.settled_mw[e] >= wanted_mw:
                end = events.price[e]
                break
            begin, mw = events.price[e], reached + events.jump_mw[e]
            total, error = add_rate(total, error, events.rate[e])
            rate = max(total + error, 0.0)
    if end == np.inf:
        end, rate = max(begin, curve.price[-1]), 0.0
    low, high = 0, len(curve.price)
    while high - low > 1:
        middle = (low + high) // 2
        at = curve.price[middle]
        if at <= begin or (at < end and curve.mw[middle] + mw + rate * (at - begin) < wanted_mw):
            low = middle
        else:
            high = middle
    if high < len(curve.price):
        end = min(end, curve.price[high])
    at = max(begin, curve.price[low])
    lack = wanted_mw - (curve.mw[low] + curve.rate[low] * (at - curve.price[low]) + mw + rate * (at - begin))
    return at if lack <= 0.0 else min(end, at + lack / (rate + curve.rate[low]))


@kernel
def dispatch(
    options: Options, segments: Segments, problem: Problem, free: Ints, inside: Flags, demand_mw: float
) -> Floats:
    """Every unit's output. Segments at the marginal price share what is left, in proportion."""
    take, power, wanted = np.empty(len(free), np.bool_), np.empty(len(inside)), demand_mw
    for j in range(len(free)):
        take[j] = inside[free[j]]
    for i in range(len(inside)):
        power[i] = options.low_mw[i] if inside[i] else options.out_mw[i]
        wanted -= power[i]
    price = _clearing_price(problem, take, penalty(problem, totals_of(problem, take))[1])
    below, above = np.zeros(len(segments.owner)), np.zeros(len(segments.owner))
    margin = 1e-12 * max(abs(price), 1e-3)
    while True:  # once, unless rounding has put the price a little out
        least = most = whole = 0.0
        for s in range(len(below)):
            if inside[segments.owner[s]]:
                below[s] = segment_at(segments, s, price - margin)[0]
                above[s] = segment_at(segments, s, price + margin)[0]
                least, most, whole = least + below[s], most + above[s], whole + segments.width_mw[s]
        if not (least - 1e-8 > max(wanted, 0.0) or most + 1e-8 < min(wanted, whole)):
            break
        margin *= 100.0
    share = min(max((wanted - least) / (most - least), 0.0), 1.0) if most > least else 0.0
    for s in range(len(below)):
        i = segments.owner[s]
        if inside[i]:
            power[i] = min(power[i] + below[s] + share * (above[s] - below[s]), options.high_mw[i])
    return power
