"""What each unit can hold of the reserve products, in one period or step."""

from typing import NamedTuple

import numpy as np

from solver.check.products import UNNAMED_MINUTES, Products
from solver.check.records import MINUTE_TOLERANCE
from solver.check.table import Table
from solver.check.violation import Findings


class Standing(NamedTuple):
    """By unit."""

    power: np.ndarray
    floor: np.ndarray  # a thermal unit's minimum, or what must be taken of a renewable
    ceiling: np.ndarray  # after any derate; for a renewable, what is available
    running: np.ndarray  # thermal and `on`, or renewable
    startable: np.ndarray  # `off` in this step and the one before, and free to start
    ordered: np.ndarray  # under `outage`, `must_off` or `fixed_output`


def judge_awards(
    table: Table,
    products: Products,
    standing: Standing,
    award: np.ndarray,
    tolerance_mw: float,
    found: Findings,
) -> None:
    """`award` has a row for each product."""
    for q in range(len(products)):
        _judge_holders(table, products, q, standing, award[q], tolerance_mw, found)
    # A unit that may hold nothing has been reported, so its limits are not.
    able = (standing.running | standing.startable) & ~standing.ordered
    for up, judged in ((True, able), (False, able & standing.running)):
        rows, direction = products.up == up, "up" if up else "down"
        limits = [("reserve_range", np.inf, _range(table, standing, up))]
        for minutes in np.unique(products.response[rows & (products.response < np.inf)]).tolist():
            limits.append(("reserve_ramp", minutes, _ramp(table, standing, up, minutes)))
        for rule, minutes, limit in limits:
            held = award[due := rows & (products.response <= minutes)].sum(axis=0)
            within = f" within {minutes:g} minutes" if minutes < np.inf else ""
            for i in np.flatnonzero(judged & (held > limit + tolerance_mw * (1 + due.sum()))).tolist():
                detail = f"holds {held[i]:.9g} MW {direction}{within}; the limit is {limit[i]:.9g}"
                found.add(rule, detail, table.ids[i])


def spare_mw(table: Table, standing: Standing, award: np.ndarray) -> float:
    """All that the thermal units that are `on` could still add within the hour, beside their awards."""
    products = table.products
    spare = _range(table, standing, True) - award[products.up].sum(axis=0)
    slower = products.response[(products.response > UNNAMED_MINUTES) & (products.response < np.inf)]
    for minutes in (UNNAMED_MINUTES, *slower.tolist()):
        due = products.up & (products.response <= minutes)
        spare = np.minimum(spare, _ramp(table, standing, True, minutes) - award[due].sum(axis=0))
    return float(np.maximum(spare, 0.0)[table.thermal & standing.running & ~standing.ordered].sum())


def _judge_holders(
    table: Table,
    products: Products,
    q: int,
    standing: Standing,
    award: np.ndarray,
    tolerance_mw: float,
    found: Findings,
) -> None:
    def report(broken: np.ndarray, reason: str) -> None:
        found.add_units("award", broken, lambda i: f"holds {award[i]:.9g} MW of {products.ids[q]}, {reason}")

    report(award < -tolerance_mw, "which is below 0")
    holds, zoned = award > tolerance_mw, products.specs[q].get("zone") is not None
    bars = [
        (~products.eligible[q], "but is not among its units" + (", in its zone" if zoned else "")),
        (standing.ordered, "but is under an override"),
    ]
    if products.offline[q]:
        minutes = products.response[q]
        late = (minutes <= table.longest_prepare) | (
            _ramp(table, standing, True, minutes + MINUTE_TOLERANCE) < table.p_min - tolerance_mw
        )
        bars.append((~standing.running & ~standing.startable, "but is neither on nor free to start"))
        bars.append((standing.startable & late, f"but cannot reach its minimum in {minutes:g} minutes"))
    else:
        bars.append((~standing.running, "but is not on"))
    for barred, reason in bars:
        report(holds & barred, reason)
        holds &= ~barred


def _range(table: Table, standing: Standing, up: bool) -> np.ndarray:
    if not up:
        return np.maximum(standing.power - standing.floor, 0.0)
    from_off = np.minimum(standing.ceiling, table.start_limit)
    return np.where(standing.running, np.maximum(standing.ceiling - standing.power, 0.0), from_off)


def _ramp(table: Table, standing: Standing, up: bool, minutes: float) -> np.ndarray:
    moving = minutes - np.where(standing.running, 0.0, table.longest_prepare)
    rate = table.reserve_rates[0 if up else 1]
    return np.multiply(rate, moving, out=np.zeros(len(rate)), where=moving > 0)
