"""An answer's `constraints`, against the flows."""

from typing import NamedTuple

import numpy as np

from solver.check.network.reported import Constraint
from solver.check.network.spell import OVERLOAD_TOLERANCE_MW, Broken, Spell


class Listed(NamedTuple):
    """A constraint in the steps of a spell."""

    constraint: Constraint
    weights: np.ndarray | None  # on the lines' flows; None if its contingency is left out
    flow_mw: np.ndarray
    limits_mw: np.ndarray  # forward and reverse

    @property
    def excess_mw(self) -> np.ndarray:
        """By direction and step."""
        return np.array([self.flow_mw, -self.flow_mw]) - self.limits_mw[:, None]


def recompute(spell: Spell) -> list[Listed]:
    """Those that have a flow or a price in any of its steps."""
    found, rated, flows = [], spell.rated, spell.flow_mw[: len(spell.network.lines)]
    for constraint in spell.said.constraints or ():
        m, contingency = constraint.monitored, constraint.contingency
        priced = any(price[spell.steps].any() for price in constraint.prices.values())
        if priced or not np.isnan(constraint.flow_mw[spell.steps]).all():
            weights = spell.grid.weights(m, contingency)
            flow = np.full(len(spell.steps), np.nan) if weights is None else weights @ flows
            limits = rated.limits_mw[:, m] if contingency is None else rated.emergency_mw[[m, m]]
            found.append(Listed(constraint, weights, flow, limits))
    return found


def judge_constraints(spell: Spell, listed: list[Listed]) -> Broken:
    if spell.said.constraints is None:
        return
    named, seen = np.zeros(spell.excess_mw.shape), set()
    for entry in listed:
        constraint = entry.constraint
        shown = ~np.isnan(constraint.flow_mw[spell.steps])
        if constraint.name in seen:
            yield int(shown.argmax()), "constraint", f"{constraint.name} is listed twice"
        seen.add(constraint.name)
        for t, step in enumerate(spell.steps.tolist()):
            if fault := _fault(entry, t, step, spell.tolerance):
                yield t, "constraint", f"{constraint.name} {fault}"
        own = named[constraint.monitored]
        own[shown] = np.fmax(own, entry.excess_mw.max(axis=0))[shown]
    for m, t in np.argwhere(spell.excess_mw > named + spell.tolerance + OVERLOAD_TOLERANCE_MW).tolist():
        yield t, "constraint", f"{spell.overload(m, t)}, but is not listed"


def _fault(entry: Listed, t: int, step: int, tolerance_mw: float) -> str | None:
    flow, limit = entry.constraint.flow_mw[step], entry.constraint.limit_mw[step]
    prices = [price[step] for price in entry.constraint.prices.values()]
    if not all(price >= -1e-6 for price in prices):
        return "has a price that is below 0, or no number"
    if np.isnan(flow):
        return "has a price, but no flow" if any(prices) else None
    if entry.weights is None:
        return "is listed, but that contingency is left out"
    if not abs(flow - entry.flow_mw[t]) <= tolerance_mw:
        return f"carries {entry.flow_mw[t]:.9g} MW, but {flow:.9g} is reported"
    excess = entry.excess_mw[:, t]
    due = entry.limits_mw[excess.argmax()]
    # A convex-hull price may be for the direction in which the answer has room.
    if not (np.abs((entry.limits_mw if any(prices) else due) - limit) <= tolerance_mw).any():
        return f"has a limit of {due:.9g} MW, but {limit:.9g} is reported"
    if prices and not any(prices) and excess.max() < -tolerance_mw:
        return "is listed, but neither has a price nor is broken"
    return None
