"""The prices at the buses: their parts, their means, and that the constraints' prices explain them."""

import numpy as np
from scipy.optimize import lsq_linear

from solver.check.network.constraints import Listed
from solver.check.network.reported import CONGESTION, ENERGY, PRICE, PRICES
from solver.check.network.spell import Broken, Spell


def judge_prices(spell: Spell, listed: list[Listed], unserved_usd: float, tolerance: float) -> Broken:
    """`tolerance` is in $/MWh, and grows with the largest price."""
    grid, buses = spell.grid, list(spell.network.buses)
    said = {key: values[:, spell.steps] for key, values in spell.said.bus_prices.items()}
    slack = tolerance + 1e-7 * max((np.abs(values).max() for values in said.values()), default=0.0)

    def compare(key: str, due: np.ndarray, source: str) -> Broken:
        error = np.abs(said[key] - due)
        for t in np.flatnonzero(error.max(axis=0) > slack).tolist():
            b = error[:, t].argmax()
            yield (
                t,
                "price",
                f"{key} of bus {buses[b]} is {said[key][b, t]:.9g}, but {source} {due[b, t]:.9g}",
            )

    if PRICE in said and ENERGY in said:
        mean = grid.by_island(said[PRICE] * spell.shares)[grid.island]
        yield from compare(ENERGY, mean, "its island's mean is")
        if CONGESTION in said:
            yield from compare(PRICE, said[ENERGY] + said[CONGESTION], "its parts add up to")
    weight = np.maximum(spell.demand_mw, 0.0)
    for key in (key for key in PRICES if key in said):
        capped = (weight > 0) & (said[key] >= unserved_usd - slack)
        yield from compare(key, np.where(capped, unserved_usd, said[key]), "unserved demand costs")
        if key in spell.said.means:
            total, reported = weight.sum(axis=0), spell.said.means[key][spell.steps]
            mean = (said[key] * weight).sum(axis=0) / np.where(total > 0, total, 1.0)
            for t in np.flatnonzero((total > 0) & ~(np.abs(mean - reported) <= slack)).tolist():
                yield t, "price", f"{key} is {reported[t]:.9g}, but the buses' mean is {mean[t]:.9g}"
        if spell.said.constraints is not None and all(key in c.prices for c in spell.said.constraints):
            due = _explained(spell, listed, key, said[key], capped, slack)
            yield from compare(key, due, "the constraints' prices make it")


def _explained(
    spell: Spell, listed: list[Listed], key: str, price: np.ndarray, capped: np.ndarray, slack: float
) -> np.ndarray:
    """The nearest prices that differ within each island by the constraints' prices times shift factors.

    An answer does not say for which direction a limit is priced. A marginal price is for the one that the
    flow fills. A convex-hull price, which is the relaxation's, may be for the other.
    """
    grid, due = spell.grid, price.copy()
    priced = [
        (entry, np.nan_to_num(entry.constraint.prices[key][spell.steps]), grid.shift_factors(entry.weights))
        for entry in listed
        if entry.weights is not None
    ]
    for t in range(len(spell.steps)):
        now = [(entry.excess_mw[:, t], usd[t], factors) for entry, usd, factors in priced if usd[t] > 0]
        excess = np.array([row[0] for row in now]).reshape(-1, 2)
        columns = np.column_stack([price[:, t], *(-usd * factors for _, usd, factors in now)])
        counted = ~capped[:, t, None] * 1.0
        means = grid.by_island(columns * counted) / np.maximum(grid.by_island(counted), 1.0)
        centred = (columns - means[grid.island]) * counted
        effect, sign = centred[:, 1:], np.where(excess[:, 0] >= excess[:, 1], 1.0, -1.0)
        error = centred[:, 0] - effect @ sign
        either = (key == PRICE) | (np.abs(excess[:, 0] - excess[:, 1]) <= 2 * spell.tolerance)
        if np.abs(error).max() > slack and either.any():
            error += effect[:, either] @ sign[either]
            error -= effect[:, either] @ lsq_linear(effect[:, either], error, (-1, 1), "bvls", 1e-14).x
        due[:, t] -= error
    return due
