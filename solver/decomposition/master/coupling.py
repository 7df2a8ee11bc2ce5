"""The coupling rows, which alone join the units: energy in each step, then each other service in turn."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.decomposition.master.blocks import Blocks
from solver.decomposition.records import Problem


class Cover(NamedTuple):
    """Rows that must hold after the loss of any one unit, each with a block for the size of that loss."""

    row: Ints
    output: Ints  # the place in a supply that is lost along with the unit's part in the row; -1 for none
    block: Ints
    forced_mw: Floats  # by unit and row: what a unit gives there before its origin
    likeliest: int  # the unit whose loss is tried first


class CouplingRows(NamedTuple):
    rhs: Floats  # what is needed of the thermal units, from their origins on, if renewables give their least
    spare_mw: Floats  # by step: what renewables can add to that
    hours: Floats
    lowest: Floats  # prices: the penalties of a surplus, and of a shortage
    highest: Floats
    sunk_usd: float  # the cost of the steps before the origins
    blocks: Blocks
    cover: Cover

    @property
    def horizon(self) -> int:
        return len(self.spare_mw)

    def by_step(self, hourly_prices: Floats) -> Floats:
        return np.clip(hourly_prices.ravel() * self.hours, self.lowest, self.highest)

    def within_penalties(self, prices: Floats) -> bool:
        prices = prices[: len(self.rhs)]  # a cut has no penalty of its own
        return bool(np.all((prices >= self.lowest) & (prices <= self.highest)))

    def value(self, cost: float, short: Floats) -> float:
        """With the penalties of each row's shortage, or surplus if negative."""
        return float(cost + short @ np.where(short > 0.0, self.highest, self.lowest))

    def lacking(self, short: Floats) -> Flags:
        """More reserve than is needed is no shortfall."""
        lacking = short > 0.0
        lacking[: self.horizon] |= short[: self.horizon] < 0.0
        return lacking


def merit_prices(problem: Problem, coupling: CouplingRows) -> tuple[Floats, float]:
    """The full-load cost of the last unit that each step needs, and a typical price in $/MWh."""
    horizon, prices, real = coupling.horizon, np.zeros(len(coupling.rhs)), problem.units["p_max"] > 0.0
    size = problem.units["p_max"][real]
    if not len(size):
        return prices, 1.0
    average = problem.pieces["usd"][problem.units["piece_end"][real] - 1] / size
    order = np.argsort(average, kind="stable")
    net = coupling.rhs[:horizon] - coupling.spare_mw + coupling.rhs[horizon:].reshape(-1, horizon).max(axis=0)
    last = np.minimum(np.searchsorted(np.cumsum(size[order]), net), len(order) - 1)
    prices[:horizon] = average[order][last]
    typical = (
        max(np.abs(prices[:horizon]).mean(), 0.3 * np.median(np.abs(average))) or np.abs(average).max() or 1.0
    )
    return np.clip(prices * coupling.hours, coupling.lowest, coupling.highest), float(typical)
