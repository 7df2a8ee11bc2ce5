"""The choice among some free units, with all the others folded into constants and one supply curve."""

from typing import NamedTuple

import numpy as np

from solver.arrays import MW_TOLERANCE, Flags, Floats, Ints
from solver.jit import inner, kernel
from solver.period.curve import Curve, supply_curve
from solver.period.offers import Columns, Events, Offers, Segments
from solver.period.options import Needs, Options

STRICT = 1e5  # times the typical price: the penalty of a rule that may not be broken


class Problem(NamedTuple):
    """Arrays give what a free unit adds by being in, in `free`'s order. `needs` is what the others leave."""

    usd: Floats
    low_mw: Floats
    range_mw: Floats
    peak_mw: Floats
    trough_mw: Floats
    segments: Segments
    events: Events
    settled_mw: Floats  # the curve's supply at each event
    curve: Curve
    needs: Needs
    base_usd: float
    largest_mw: float  # among the settled units that are in
    typical_price: float
    spread_usd: float  # at its running cost, every answer is nearer than this to base_usd
    ceiling_usd: float  # strict: no answer that meets the rules costs this much; otherwise infinite
    surcharge_usd: float  # strict: puts every answer that breaks a rule above the ceiling


def strictly(problem: Problem) -> Problem:
    """The same choice with rules that may not be broken: any answer that does is priced above the ceiling."""
    hard, needs = STRICT * problem.typical_price, problem.needs
    return problem._replace(
        needs=Needs(*needs[:4], *[max(usd, hard) for usd in needs[4:]]),
        ceiling_usd=problem.base_usd + problem.spread_usd,
        surcharge_usd=3.0 * problem.spread_usd,
    )


@kernel
def make_problem(options: Options, offers: Offers, needs: Needs, free: Ints, inside: Flags) -> Problem:
    """`free` is in the order of `free_by_size`. Every other unit is settled as `inside` says."""
    n, k = len(inside), len(free)
    slot, member, rows = np.empty(n, np.int64), np.empty(n, np.bool_), np.empty((5, k))
    usd, low, span, size, floor = rows[0], rows[1], rows[2], rows[3], rows[4]
    for i in range(n):
        slot[i], member[i] = -1, inside[i]
    spread = capacity = floors = 0.0
    for j in range(k):
        i = free[j]
        slot[i], member[i] = j, False
        usd[j], low[j] = options.in_usd[i] - options.out_usd[i], options.low_mw[i] - options.out_mw[i]
        span[j], size[j], floor[j] = (
            options.high_mw[i] - options.low_mw[i],
            options.peak_mw[i],
            options.trough_mw[i],
        )
        spread, capacity, floors = spread + abs(usd[j]), capacity + size[j], floors + floor[j]
    base = mw = peak = trough = largest = 0.0
    for i in range(n):
        weight = np.float64(member[i])
        base += weight * options.in_usd[i] + (1.0 - weight) * options.out_usd[i]
        mw += weight * options.low_mw[i] + (1.0 - weight) * options.out_mw[i]
        peak += weight * options.peak_mw[i]
        trough += weight * options.trough_mw[i]
        largest = max(largest, weight * options.peak_mw[i])
    every = offers.segments
    for s in range(len(every.owner)):
        spread += every.width_mw[s] * (abs(every.price[s]) + every.rise[s])
        capacity += every.width_mw[s]
    typical = spread / capacity if spread > 0.0 and capacity > 0.0 else 1.0
    room = min(needs.trough_mw - trough, floors + 1.0)  # finite, and no tighter
    left = Needs(needs.demand_mw - mw, needs.peak_mw - peak, room, *needs[3:])
    curve = supply_curve(offers.events, member)
    segments, events = Segments(*_owned(every[:], slot)), Events(*_owned(offers.events[:], slot))
    return Problem(
        usd, low, span, size, floor, segments, events, _supply_along(curve, events.price), curve, left,
        base, largest, typical, 1.01 * spread + 1.0, np.inf, 0.0,
    )  # fmt: skip


@kernel
def _owned(columns: Columns, slot: Ints) -> Columns:
    """The rows of the free units, numbered as the problem numbers them."""
    owner, a, b, c = columns
    whose, rows, m = np.empty(len(owner) + 1, np.int64), np.empty((3, len(owner) + 1)), 0
    for s in range(len(owner)):
        whose[m], rows[0, m], rows[1, m], rows[2, m] = slot[owner[s]], a[s], b[s], c[s]
        m += whose[m] >= 0
    return whose[:m], rows[0][:m], rows[1][:m], rows[2][:m]


@kernel
def _supply_along(curve: Curve, prices: Floats) -> Floats:
    mw, m = np.empty(len(prices)), 0
    for e in range(len(prices)):
        while m + 1 < len(curve.price) and curve.price[m + 1] <= prices[e]:
            m += 1
        mw[e] = curve.mw[m] + curve.rate[m] * (prices[e] - curve.price[m])
    return mw


class Totals(NamedTuple):
    """Sums over the free units that are in."""

    low_mw: float
    range_mw: float
    peak_mw: float
    trough_mw: float
    largest_mw: float


@inner
def no_units(problem: Problem) -> Totals:
    return Totals(0.0, problem.curve.mw[-1], 0.0, 0.0, problem.largest_mw)


@inner
def with_unit(problem: Problem, totals: Totals, j: int, sign: float) -> Totals:
    """Add (sign 1), take away (-1) or skip (0) a unit. Taking away the largest is for the caller to mend."""
    return Totals(
        totals.low_mw + sign * problem.low_mw[j],
        totals.range_mw + sign * problem.range_mw[j],
        totals.peak_mw + sign * problem.peak_mw[j],
        totals.trough_mw + sign * problem.trough_mw[j],
        max(totals.largest_mw, sign * problem.peak_mw[j]),
    )


@inner
def totals_of(problem: Problem, take: Flags) -> Totals:
    totals = no_units(problem)
    for j in range(len(take)):
        totals = with_unit(problem, totals, j, 1.0 if take[j] else 0.0)
    return totals


@inner
def peak_lack(problem: Problem, peak_mw: float, largest_mw: float) -> float:
    return problem.needs.peak_mw + (largest_mw if problem.needs.cover_largest else 0.0) - peak_mw


@inner
def penalty(problem: Problem, totals: Totals) -> tuple[float, float]:
    """What a set of units pays for broken rules, and the output above their low ends that they give."""
    needs = problem.needs
    wanted = needs.demand_mw - totals.low_mw
    peak, trough = peak_lack(problem, totals.peak_mw, totals.largest_mw), totals.trough_mw - needs.trough_mw
    unserved, usd = wanted - totals.range_mw, 0.0
    if max(unserved, -wanted, peak, trough) > MW_TOLERANCE:
        usd = problem.surcharge_usd + needs.peak_usd * max(peak, 0.0) + needs.trough_usd * max(trough, 0.0)
        usd += needs.unserved_usd * max(unserved, 0.0) + needs.surplus_usd * max(-wanted, 0.0)
    return usd, min(max(wanted, 0.0), totals.range_mw)
