"""The coupling rows, which alone join the units: energy in each step, then each other service in turn."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.decomposition.master.blocks import Blocks
from solver.decomposition.records import Problem, Records
from solver.network.connections import Caps
from solver.network.steps import Grid


class Cover(NamedTuple):
    """Rows that must hold after the loss of any one unit, each with a block for the size of that loss."""

    row: Ints
    output: Ints  # the place in a supply that is lost along with the unit's part in the row; -1 for none
    block: Ints
    forced_mw: Floats  # by unit and row: what a unit gives there before its origin
    likeliest: int  # the unit whose loss is tried first


class Siting(NamedTuple):
    """Where on the network the owners are. After the other blocks come those of the links, by link and step,
    and then one for each step's unserved demand."""

    grid: Grid
    bus: Ints  # by owner; -1 for those with none
    fixed_mw: Floats  # by bus and step: the injection if no owner supplies anything
    link_mw: Floats  # by direction, link and step: what a link's corner sends
    kinks: Records
    kink_at: Ints
    overload_usd: Floats  # by step
    caps: Caps  # that the kinks were made from


class CouplingRows(NamedTuple):
    rhs: Floats  # what is needed of the thermal units, from their origins on, if renewables give their least
    spare_mw: Floats  # by step: what renewables can add to that
    hours: Floats
    lowest: Floats  # prices: the penalties of a surplus, and of a shortage
    highest: Floats
    sunk_usd: float  # the cost of the steps before the origins
    blocks: Blocks
    cover: Cover
    siting: Siting | None = None

    @property
    def horizon(self) -> int:
        return len(self.spare_mw)

    def by_step(self, hourly_prices: Floats) -> Floats:
        return np.clip(hourly_prices.ravel() * self.hours, self.lowest, self.highest)

    def weighted(self, weight: Floats) -> "CouplingRows":
        """With each step's penalties so many times as high."""
        siting, by_row = self.siting, np.resize(weight, len(self.rhs))
        if siting:
            kinks = siting.kinks.copy()
            kinks["usd"] *= np.append(weight, 1.0)[np.minimum(kinks["step"], len(weight))]
            siting = siting._replace(kinks=kinks, overload_usd=weight * siting.overload_usd)
        return self._replace(lowest=by_row * self.lowest, highest=by_row * self.highest, siting=siting)

    def within_penalties(self, prices: Floats) -> bool:
        """A cut has no penalty of its own, and on a network energy's is bus by bus."""
        rows = slice(self.horizon if self.siting else 0, len(self.rhs))
        return bool(np.all(prices[: rows.stop] >= self.lowest) and np.all(prices[rows] <= self.highest[rows]))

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
