"""Convex, piecewise quadratic functions of a unit's output. The last piece only marks the end."""

import numpy as np

from solver.decomposition.records import PIECE, Record, Records
from solver.fleet import Units
from solver.jit import inner, leaf

_NEAR_MW = 1e-9  # breakpoints this close are one
_REACH_MW = 4e-7  # a limit that is missed by this much is met


def cost_pieces(units: Units) -> Records:
    """Every unit's running cost, in the order of the fleet's points."""
    pieces = np.zeros(len(units.point_mw), PIECE)
    pieces["mw"], pieces["usd"], pieces["slope"] = units.point_mw, units.point_usd, units.point_slope
    pieces["curvature"] = np.repeat(units.curvature, np.diff(units.point_at))
    return pieces


@inner
def value_at(piece: Record, mw: float) -> float:
    x = mw - piece.mw
    return piece.usd + x * (piece.slope + piece.curvature * x)


@inner
def slope_at(piece: Record, mw: float) -> float:
    return piece.slope + 2.0 * piece.curvature * (mw - piece.mw)


@inner
def put(piece: Record, mw: float, usd: float, slope: float, curvature: float) -> None:
    piece.mw, piece.usd, piece.slope, piece.curvature = mw, usd, slope, curvature


@leaf
def evaluate(curve: Records, mw: float) -> float:
    k = 0
    while k + 2 < len(curve) and curve[k + 1].mw <= mw:
        k += 1
    return value_at(curve[k], mw)


@inner
def lowest(curve: Records, slope: float, low: float, high: float) -> tuple[float, float]:
    """Where curve(P) + slope·P is least in [low, high], and that value; infinite if there is no such P."""
    left, right = curve[0].mw, curve[len(curve) - 1].mw
    if max(low, left) > min(high, right) + _REACH_MW:
        return left, np.inf
    high = max(left, min(high, right))
    mw, k = min(max(low, left), high), 0
    while k + 2 < len(curve) and curve[k + 1].mw <= mw:
        k += 1
    while mw < high and slope_at(curve[k], mw) + slope < 0.0:
        piece, end = curve[k], min(curve[k + 1].mw, high)
        if slope_at(piece, end) + slope > 0.0:
            mw = piece.mw - (piece.slope + slope) / (2.0 * piece.curvature)
            break
        mw = end
        if mw < high:
            k += 1
    return mw, value_at(curve[k], mw) + slope * mw


@inner
def pay_reserve(curve: Records, price: float, cap: float, up: float, out: Records) -> int:
    """out(P) = curve(P) - price·min(cap, P + up): the next step's output plus reserve can be that."""
    knee, size = cap - up, 0
    for k in range(len(curve)):
        piece = curve[k]
        slope = piece.slope - price if piece.mw < knee - _NEAR_MW else piece.slope
        put(out[size], piece.mw, piece.usd - price * min(cap, piece.mw + up), slope, piece.curvature)
        size += 1
        if k + 1 < len(curve) and piece.mw + _NEAR_MW < knee < curve[k + 1].mw - _NEAR_MW:
            put(out[size], knee, value_at(piece, knee) - price * cap, slope_at(piece, knee), piece.curvature)
            size += 1
    return size


@inner
def advance(
    before: Records, best_mw: float, least: float, cost: Records, step: Record, high: float, out: Records
) -> int:
    """out(P) = the step's cost less revenue at P, plus the least of `before` within a ramp of P.

    `before` is least at `best_mw`, so its left part moves one ramp down and its right part one ramp up.
    Returns the number of pieces, or 0 if no output up to `high` can be reached.
    """
    last = len(before) - 1
    mw, end = max(step.low, before[0].mw - step.down), min(high, before[last].mw + step.up)
    if mw > end + _REACH_MW:
        return 0
    mw, hours, price = min(mw, end), step.hours, step.energy - step.reserve
    j = k = size = 0
    while True:
        usd, slope, curvature, following = least, 0.0, 0.0, best_mw + step.up
        falling = mw < best_mw - step.down - _NEAR_MW
        if falling or (mw >= following - _NEAR_MW and best_mw < before[last].mw):
            shift = step.down if falling else -step.up
            while j + 1 < last and before[j + 1].mw <= mw + shift + _NEAR_MW:
                j += 1
            piece = before[j]
            usd, slope, curvature = value_at(piece, mw + shift), slope_at(piece, mw + shift), piece.curvature
            following = (min(before[j + 1].mw, best_mw) if falling else before[j + 1].mw) - shift
        while k + 2 < len(cost) and cost[k + 1].mw <= mw + _NEAR_MW:
            k += 1
        usd += hours * value_at(cost[k], mw) - price * mw
        slope += hours * slope_at(cost[k], mw) - price
        put(out[size], mw, usd, slope, curvature + hours * cost[k].curvature)
        size += 1
        if mw >= end:
            return size
        if k + 2 < len(cost):
            following = min(following, cost[k + 1].mw)
        mw = following if mw < following < end - _NEAR_MW else end


@inner
def never_above(a: Records, b: Records) -> bool:
    """Whether `a` is defined, and no higher than `b`, wherever `b` is."""
    mw, end = b[0].mw, b[len(b) - 1].mw
    if a[0].mw > mw + _NEAR_MW or a[len(a) - 1].mw < end - _NEAR_MW:
        return False
    j = k = 0
    while True:
        while j + 2 < len(a) and a[j + 1].mw <= mw:
            j += 1
        while k + 2 < len(b) and b[k + 1].mw <= mw:
            k += 1
        excess = value_at(a[j], mw) - value_at(b[k], mw)
        if excess > 0.0:
            return False
        if mw >= end:
            return True
        following = min(b[k + 1].mw, a[j + 1].mw if j + 2 < len(a) else end)
        bend = b[k].curvature - a[j].curvature
        if bend > 0.0:  # the difference may peak within the piece
            rise = slope_at(a[j], mw) - slope_at(b[k], mw)
            if 0.0 < rise < 2.0 * bend * (following - mw) and excess + rise * rise / (4.0 * bend) > 0.0:
                return False
        mw = following
