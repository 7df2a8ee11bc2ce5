"""What each reserve product requires and holds, in one period or step, against what is reported."""

from typing import NamedTuple

import numpy as np

from solver.check.table import Table
from solver.check.violation import Findings


class Reported(NamedTuple):
    """By product. What is None is not judged."""

    required_mw: np.ndarray | None
    held_mw: np.ndarray | None
    price_usd_per_mwh: np.ndarray | None


def judge_requirements(
    table: Table,
    power: np.ndarray,
    award: np.ndarray,
    amounts: np.ndarray | None,
    said: Reported,
    tolerance_mw: float,
    found: Findings,
) -> np.ndarray:
    """Returns each product's shortfall. Without `amounts`, the reported requirements are believed."""
    products = table.products
    counted = products.meets.T.astype(float) @ award
    required, held = (products.mw if amounts is None else amounts).astype(float), counted.sum(axis=1)
    for p in np.flatnonzero(products.covers_largest & table.thermal.any()).tolist():
        said_lost = None if said.held_mw is None else held[p] - said.held_mw[p]
        i = _worst_loss(table, power, counted[p], said_lost, tolerance_mw)
        required[p] += power[i]
        held[p] -= counted[p, i]
    if amounts is None and said.required_mw is not None:
        required = said.required_mw
    for name, due, reported in (("required_mw", required, said.required_mw), ("held_mw", held, said.held_mw)):
        if reported is not None:
            for p in np.flatnonzero(~(np.abs(reported - due) <= tolerance_mw)).tolist():
                detail = f"{name} of {products.ids[p]} is {due[p]:.9g}, but {reported[p]:.9g} is reported"
                found.add("reserve", detail)
    needed = (products.meets & (held <= required + tolerance_mw)).any(axis=1)
    for q in np.flatnonzero(~needed & (award.sum(axis=1) > tolerance_mw)).tolist():
        spare = (held - required)[products.meets[q]].min()
        found.add("reserve_excess", f"{products.ids[q]} is awarded while {spare:.9g} MW is to spare")
    if said.price_usd_per_mwh is not None:
        _judge_prices(table, said.price_usd_per_mwh, found)
    return np.maximum(required - held, 0.0)


def _worst_loss(
    table: Table, power: np.ndarray, own: np.ndarray, said_lost: float | None, tolerance_mw: float
) -> int:
    """The thermal unit with the most output plus awards.

    An optimum often levels several units, and rounding then decides which is first. So of those within the
    tolerance, the one that the report fits is taken.
    """
    loss = np.where(table.thermal, power + own, -np.inf)
    level = np.flatnonzero(loss >= loss.max() - tolerance_mw)
    return int(level[0 if said_lost is None else np.argmin(np.abs(own[level] - said_lost))])


def _judge_prices(table: Table, price: np.ndarray, found: Findings) -> None:
    """An award is worth at least as much as one of any product that it counts toward, and at least 0."""
    products = table.products
    least = np.where(products.meets, np.nan_to_num(price), 0.0).max(axis=1, initial=0.0)
    for q in np.flatnonzero(~(price >= least * (1 - 1e-9) - 1e-6)).tolist():
        found.add("reserve_price", f"{products.ids[q]} is priced at {price[q]:.9g}, below {least[q]:.9g}")
