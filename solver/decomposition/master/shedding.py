"""Unserved demand on a network. Each step has an owner, whose columns shed all the demand of a set of buses.

The best set is that of the buses whose price is above the penalty, so the columns are generated like the
units', and a shortage of the whole system takes one column, not one for each bus.
"""

import numpy as np

from solver.arrays import Floats, Ints
from solver.decomposition.master import pool as pools
from solver.decomposition.master.lp import Master, Mix


class Shedding:
    def __init__(self, master: Master, demand_mw: Floats) -> None:
        """Its sites come after all those that the master has so far."""
        self._master, self._first_site = master, len(master.cuts.factors)
        self.demand_mw = np.ascontiguousarray(np.maximum(demand_mw, 0.0).T)  # by step and bus
        horizon, buses = self.demand_mw.shape
        self.owners = len(master.rows) - 1 - horizon + np.arange(horizon)
        self._sets, self._column = np.zeros((0, buses), np.bool_), np.zeros(0, np.int64)  # by site
        master.generating = np.append(master.generating, self.owners)

    def _live(self) -> tuple[Ints, Ints, Ints]:
        """The sets in use, their columns and their steps."""
        pool, column = self._master.pool, self._column
        sets = np.flatnonzero(
            (pool.site[column] == self._first_site + np.arange(len(column))) & (pool.owner[column] >= 0)
        )
        return sets, column[sets], pool.owner[column[sets]] - self.owners[0]

    def set_penalty(self, usd: Floats) -> None:
        self.usd, pool = usd, self._master.pool
        _, columns, steps = self._live()
        pool.cost[columns] = usd[steps] * pool.supply[columns, steps]

    def fill_in(self, cuts: Ints, by_bus: Floats) -> None:
        """The columns' entries in new cuts, from the cuts' factors by bus."""
        sets, _, steps = self._live()
        table = self._master.cuts
        table.factors[self._first_site :, cuts] = 0.0
        for step in np.intersect1d(steps, table.first[cuts]).tolist():
            own, here = sets[steps == step], cuts[table.first[cuts] == step]
            entries = self._sets[own] @ (by_bus[here] * self.demand_mw[step]).T
            table.factors[self._first_site + own[:, None], here] = entries

    def price(self, prices: Floats, bus_price: dict[int, Floats], cuts: Ints, by_bus: Floats) -> None:
        """Adds each step's best column. A step that `bus_price` leaves out has no price above the penalty."""
        master, known = self._master, np.zeros(len(self._master.rows))
        pools.appraise(master.pool, master.cuts, self.owners, np.full(len(known), -1), prices, known)
        for step in sorted({*bus_price, *np.flatnonzero(known[self.owners] > 0.0).tolist()}):
            gain = np.maximum(bus_price.get(step, -np.inf) - self.usd[step], 0.0) * self.demand_mw[step]
            if known[self.owners[step]] + gain.sum() > 1e-12 * gain.sum():
                self._add(step, gain > 0.0, cuts[master.cuts.first[cuts] == step], by_bus)

    def _add(self, step: int, buses: np.ndarray, cuts: Ints, by_bus: Floats) -> None:
        master, used = self._master, self._live()[0]
        if len(used) == len(self._column):
            more = len(used) + len(self.owners)
            self._sets, self._column = (
                np.pad(self._sets, ((0, more), (0, 0))),
                np.pad(self._column, (0, more)),
            )
            master.cuts = master.cuts._replace(factors=np.pad(master.cuts.factors, ((0, more), (0, 0))))
        free = int(np.argmax(np.append(used, -1) != np.arange(len(used) + 1)))
        (k,), mw = master.new_columns(self.owners[step], 1), buses * self.demand_mw[step]
        pool, site = master.pool, self._first_site + free
        self._sets[free], self._column[free] = buses, k
        pool.site[k], pool.supply[k, step], pool.cost[k] = site, mw.sum(), self.usd[step] * mw.sum()
        master.cuts.factors[site] = 0.0
        master.cuts.factors[site, cuts] = by_bus[cuts] @ mw

    def in_mix(self, mix: Mix) -> tuple[Ints, Ints, Floats]:
        """Its columns that have weight, their steps and their weights."""
        own = self._master.pool.site[mix.corners] >= self._first_site
        return mix.corners[own], self._master.pool.owner[mix.corners[own]] - self.owners[0], mix.shares[own]

    def by_bus(self, mix: Mix) -> Floats | None:
        """By bus and step; None if nothing is shed."""
        columns, steps, shares = self.in_mix(mix)
        if not self._master.pool.supply[columns, steps].any():
            return None
        share = np.zeros(self.demand_mw.shape)
        for site, step, weight in zip(self._master.pool.site[columns], steps, shares, strict=True):
            share[step] += weight * self._sets[site - self._first_site]
        return (np.minimum(share, 1.0) * self.demand_mw).T
