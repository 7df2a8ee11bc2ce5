"""Output above each unit's low end, as segments of rising marginal cost, and their merit order."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.fleet import Units
from solver.jit import inner, kernel
from solver.period.options import Options
from solver.results import FREE

FLAT = 1e-7  # a marginal cost that rises by less than this share along a segment is taken as constant

Columns = tuple[Ints, Floats, Floats, Floats]


class Segments(NamedTuple):
    owner: Ints
    price: Floats  # $/MWh at the beginning
    rise: Floats  # of the price, to the end; 0 on a straight line
    width_mw: Floats


class Events(NamedTuple):
    """Where supply changes as the price rises, in that order."""

    owner: Ints
    price: Floats
    jump_mw: Floats
    rate: Floats  # the change in MW per $/MWh


class Offers(NamedTuple):
    segments: Segments
    events: Events


def stable_order(values: Floats) -> Ints:
    """numpy's SIMD argsort is several times faster than its stable one, but breaks ties by processor."""
    order = values.argsort()
    _settle_ties(values, order)
    return order


@kernel
def _settle_ties(values: Floats, order: Ints) -> None:
    tied = False
    for k in range(1, len(order)):
        tied |= values[order[k]] == values[order[k - 1]]
    if not tied:
        return
    run, slot = np.empty(len(order), np.int64), np.empty(len(order), np.int64)
    first = 0
    for k in range(len(order)):
        if values[order[k]] != values[order[first]]:
            first = k
        run[order[k]], slot[k] = first, k
    for i in range(len(order)):
        order[slot[run[i]]] = i
        slot[run[i]] += 1


def make_offers(units: Units, options: Options) -> Offers:
    segments, events = _cut(units, options)
    return Offers(Segments(*segments), Events(*_in_order(events, events[1].argsort())))


@kernel
def _in_order(events: Columns, order: Ints) -> Columns:
    _settle_ties(events[1], order)
    owner, rows = np.empty(len(order), np.int64), np.empty((3, len(order)))
    for k in range(len(order)):
        e = np.uint64(order[k])
        owner[k], rows[0, k], rows[1, k], rows[2, k] = events[0][e], events[1][e], events[2][e], events[3][e]
    return owner, rows[0], rows[1], rows[2]


@kernel
def _cut(units: Units, options: Options) -> tuple[Columns, Columns]:
    most = len(units.point_mw)
    owner, price, rise, width = np.empty(most, np.int64), np.empty(most), np.empty(most), np.empty(most)
    n = 0
    for i in range(len(options.low_mw)):
        low, high = options.low_mw[i], options.high_mw[i]
        if high <= low or (options.held_by[i] != FREE and not options.inside[i]):
            continue
        for k in range(units.point_at[i], units.point_at[i + 1] - 1):
            begin, end = max(units.point_mw[k], low), min(units.point_mw[k + 1], high)
            if end > begin:
                owner[n], width[n] = i, end - begin
                price[n] = units.point_slope[k] + 2.0 * units.curvature[i] * (begin - units.point_mw[k])
                up = (price[n] + 2.0 * units.curvature[i] * width[n]) - price[n]
                rise[n] = up if up > FLAT * max(abs(price[n]), 1e-3) else 0.0
                n += 1
    whose, at, jump, rate = np.empty(2 * n, np.int64), np.empty(2 * n), np.zeros(2 * n), np.zeros(2 * n)
    m = n
    for s in range(n):
        whose[s], at[s] = owner[s], price[s]
        if rise[s] == 0.0:
            jump[s] = width[s]
        else:
            rate[s] = width[s] / rise[s]
            whose[m], at[m], rate[m] = owner[s], price[s] + rise[s], -rate[s]
            m += 1
    return (owner[:n], price[:n], rise[:n], width[:n]), (whose[:m], at[:m], jump[:m], rate[:m])


@inner
def segment_at(segments: Segments, s: int, price: float) -> tuple[float, float]:
    """The output that a price calls for, and its cost less its worth at that price."""
    margin, rise = max(price - segments.price[s], 0.0), segments.rise[s]
    share = margin / rise if margin < rise else (1.0 if margin > 0.0 else 0.0)
    mw = share * segments.width_mw[s]
    return mw, mw * (0.5 * share * rise - margin)
