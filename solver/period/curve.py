"""The joint supply curve of the units that are settled, so that a price costs one binary search."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats
from solver.jit import inner, kernel
from solver.period.offers import Events


class Curve(NamedTuple):
    """Breakpoints by rising price. The first lies below every offer, and gives nothing."""

    price: Floats
    mw: Floats  # just above that price
    rate: Floats  # MW per $/MWh from there on
    profit_usd: Floats  # the integral of supply over the price


@inner
def add_rate(rate: float, error: float, change: float) -> tuple[float, float]:
    """A compensated sum: a nearly straight segment adds a huge rate, and takes it away again."""
    total = rate + change
    back = total - rate
    return total, error + ((rate - (total - back)) + (change - back))


@kernel
def supply_curve(events: Events, member: Flags) -> Curve:
    rows = np.empty((4, len(events.price) + 1))
    price, mw, rate, profit = rows[0], rows[1], rows[2], rows[3]
    price[0] = events.price[0] - 1.0 if len(events.price) else 0.0
    mw[0] = rate[0] = profit[0] = total = error = 0.0
    m = 0
    for e in range(len(events.price)):
        if not member[events.owner[e]]:
            continue
        step = events.price[e] - price[m]
        if step > 0.0:
            price[m + 1], mw[m + 1] = events.price[e], mw[m] + rate[m] * step
            profit[m + 1] = profit[m] + step * (mw[m] + 0.5 * rate[m] * step)
            m += 1
        total, error = add_rate(total, error, events.rate[e])
        mw[m] += events.jump_mw[e]
        rate[m] = max(total + error, 0.0)
    rate[m] = 0.0
    return Curve(price[: m + 1], mw[: m + 1], rate[: m + 1], profit[: m + 1])


@inner
def curve_at(curve: Curve, price: float) -> tuple[float, float]:
    """Supply at a price, and its cost less its worth."""
    low, high = 0, len(curve.price)
    while high - low > 1:
        middle = (low + high) // 2
        if curve.price[middle] <= price:
            low = middle
        else:
            high = middle
    step = price - curve.price[low]
    gain = curve.rate[low] * step
    return curve.mw[low] + gain, -(curve.profit_usd[low] + step * (curve.mw[low] + 0.5 * gain))
