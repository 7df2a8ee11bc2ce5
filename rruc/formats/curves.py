"""Cost curves: from offers, and simplified on request."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from rruc.formats.log import Log
from rruc.schema.fleet import Megawatts, PointSpec
from solver.arrays import MW_TOLERANCE, Floats

Curve = list[tuple[float, float]]
"""(MW, $/h)"""

SLOPE_PIECES = 4
_SAMPLES = np.linspace(0.0, 1.0, 101)
_POWERS = np.vander(_SAMPLES, 3)
_QUADRATIC, _LINEAR = np.linalg.pinv(_POWERS), np.linalg.pinv(_POWERS[:, 1:])
_CURVED_UNIT = TypeAdapter(tuple[Megawatts, Megawatts, list[PointSpec]])


def as_cost(curve: Curve) -> dict[str, Any]:
    return {"points": [{"mw": mw, "usd_per_hour": usd} for mw, usd in curve]}


def extended(curve: Curve, low: float, high: float) -> Curve:
    """A curve that stops short of a limit goes on at the slope of its end. A faulty one stays as it is."""
    if len(curve) < 2 or not all(p[0] < q[0] for p, q in pairwise(curve)):
        return curve

    def along(end: tuple[float, float], inner: tuple[float, float], mw: float) -> Curve:
        return [(mw, end[1] + (mw - end[0]) * (inner[1] - end[1]) / (inner[0] - end[0]))]

    before = along(curve[0], curve[1], low) if curve[0][0] > low + MW_TOLERANCE else []
    after = along(curve[-1], curve[-2], high) if curve[-1][0] < high - MW_TOLERANCE else []
    return before + curve + after


def offer_curve(
    offers: Sequence[tuple[float, float]], no_load: float, sloped: bool = False, pieces: int = SLOPE_PIECES
) -> Curve:
    """The cost from 0 MW under offers of (up to MW, $/MWh).

    A sloped offer's price runs straight from one pair to the next. Its cost is then a parabola, which is met
    at each pair and at the points between that cut it into `pieces`.
    """
    curve = [(0.0, no_load)]
    before = offers[0][1]
    for mw, price in offers:
        start, usd = curve[-1]
        width = mw - start
        rise = price - before if sloped else 0.0
        before = price
        if width <= MW_TOLERANCE:
            continue
        for k in range(1, pieces) if rise else ():
            share = k / pieces
            curve.append((start + width * share, usd + width * share * (price - rise + rise * share / 2)))
        curve.append((mw, usd + width * (price - rise / 2)))
    return curve


def sloped_curve_to_fit(offers: Curve, no_load: float, low: float, high: float) -> Curve:
    """A sloped offer's cost, exact at each output that the quadratic fit looks at."""
    outputs = np.setdiff1d(low + (high - low) * _SAMPLES, [mw for mw, _ in offers])
    between = zip(outputs.tolist(), _along(offers, outputs).tolist(), strict=True)
    return offer_curve(sorted([*offers, *between], key=lambda pair: pair[0]), no_load, sloped=True, pieces=1)


def simplify_costs(units: list[Any], method: str, log: Log) -> None:
    """Replaces each curve by a quadratic or by its convex hull. A faulty unit is left for validation."""
    for unit in units:
        try:
            given = unit["p_min_mw"], unit["p_max_mw"], unit["cost"]["points"]
            low, high, points = _CURVED_UNIT.validate_python(given)
        except (TypeError, KeyError, ValidationError):
            continue
        curve = [(point.mw, point.usd_per_hour) for point in points]
        rising = curve and all(p[0] < q[0] for p, q in pairwise(curve))
        if not rising or not curve[0][0] - MW_TOLERANCE <= low <= high <= curve[-1][0] + MW_TOLERANCE:
            continue
        simplify = _quadratic if method == "quadratic" else _hull
        cost, error = simplify(curve, low, high)
        unit["cost"] = {key: value for key, value in unit["cost"].items() if key != "points"} | cost
        if error:
            log.note("fit", error, str(unit.get("id")))


def _along(curve: Curve, outputs: Floats) -> Floats:
    return np.interp(outputs, [mw for mw, _ in curve], [usd for _, usd in curve])


def _quadratic(curve: Curve, low: float, high: float) -> tuple[dict[str, Any], str]:
    """Least squares over the unit's range. If the best a is negative, the best with a ≥ 0 has a = 0."""
    span = high - low
    outputs = low + span * _SAMPLES
    costs = _along(curve, outputs)
    a, b, c = 0.0, 0.0, costs[0]
    if span > MW_TOLERANCE:
        bend, slope, base = _QUADRATIC @ costs
        if bend <= 1e-12 * np.abs(costs).max():
            bend, (slope, base) = 0.0, _LINEAR @ costs
        a = bend / span**2
        b, c = slope / span - 2 * a * low, base - slope * low / span + a * low**2
    outputs = np.append(outputs, np.clip([mw for mw, _ in curve], low, high))
    errors = (a * outputs + b) * outputs + c - _along(curve, outputs)
    rms, worst = np.sqrt(np.mean(errors[: len(_SAMPLES)] ** 2)), np.abs(errors).max()
    share = f", {worst / top:.2%} of the highest cost" if (top := np.abs(costs).max()) > 1e-9 else ""
    error = f"the error is {rms:.2f} $/h (root mean square), and at most {worst:.2f} $/h{share}"
    return {"a": float(a), "b": float(b), "c": float(c)}, f"a = {a:.6g}, b = {b:.6g}, c = {c:.6g}; {error}"


def _hull(curve: Curve, low: float, high: float) -> tuple[dict[str, Any], str]:
    outputs = np.unique(np.clip([low, high, *(mw for mw, _ in curve)], low, high))
    costs = _along(curve, outputs)
    hull: Curve = []
    for mw, usd in zip(outputs.tolist(), costs.tolist(), strict=True):
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (mw - x1) < (usd - y1) * (x1 - x0):
                break
            hull.pop()
        hull.append((mw, usd))
    drop = (costs - _along(hull, outputs)).max()
    return as_cost(hull), f"the convex hull lies up to {drop:.4g} $/h below the curve" if drop > 1e-6 else ""
