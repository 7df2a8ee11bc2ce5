"""The coupling rows, which alone join the units: energy in each step, then reserve in each step."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats
from solver.plan.problem.records import Problem


class CouplingRows(NamedTuple):
    rhs: Floats  # what is needed of the thermal units, from their origins on, if renewables give their least
    spare_mw: Floats  # by step: what renewables can add to that
    hours: Floats
    lowest: Floats  # prices: the penalties of a surplus, and of a shortage
    highest: Floats
    sunk_usd: float  # the cost of the steps before the origins

    def dual_value(self, prices: Floats, values: Floats) -> float:
        """A lower bound, given one on each unit's cost less revenue at those prices."""
        free = np.maximum(prices[: len(self.spare_mw)], 0.0) @ self.spare_mw
        return float(self.sunk_usd + values.sum() + prices @ self.rhs - free)

    def by_step(self, hourly_prices: Floats) -> Floats:
        return np.clip(hourly_prices.ravel() * self.hours, self.lowest, self.highest)

    def within_penalties(self, prices: Floats) -> bool:
        return bool(np.all((prices >= self.lowest) & (prices <= self.highest)))

    def value(self, cost: float, short: Floats) -> float:
        """With the penalties of each row's shortage, or surplus if negative."""
        return float(cost + short @ np.where(short > 0.0, self.highest, self.lowest))

    def lacking(self, short: Floats) -> Flags:
        """More reserve than is needed is no shortfall."""
        return (short > 0.0) | ((short < 0.0) & (np.arange(len(short)) < len(self.spare_mw)))

    def shortage(self, supply: Floats, prices: Floats) -> Floats:
        """A subgradient of the dual value."""
        short, horizon = self.rhs - supply, len(self.spare_mw)
        short[:horizon] -= np.where(prices[:horizon] > 0.0, self.spare_mw, 0.0)
        return short


def merit_prices(problem: Problem, coupling: CouplingRows) -> tuple[Floats, float]:
    """The full-load cost of the last unit that each step needs, and a typical price in $/MWh."""
    units, horizon = problem.units[problem.units["p_max"] > 0.0], len(coupling.spare_mw)
    prices = np.zeros(2 * horizon)
    if not len(units):
        return prices, 1.0
    average = problem.pieces["usd"][units["piece_end"] - 1] / units["p_max"]
    order = np.argsort(average, kind="stable")
    net = coupling.rhs[:horizon] - coupling.spare_mw + coupling.rhs[horizon:]
    last = np.minimum(np.searchsorted(np.cumsum(units["p_max"][order]), net), len(order) - 1)
    prices[:horizon] = average[order][last]
    typical = (
        max(np.abs(prices[:horizon]).mean(), 0.3 * np.median(np.abs(average))) or np.abs(average).max() or 1.0
    )
    return np.clip(prices * coupling.hours, coupling.lowest, coupling.highest), float(typical)
