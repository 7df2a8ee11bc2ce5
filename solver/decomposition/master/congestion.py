"""The network's part in column generation: its penalties, its prices, and its rows as they are broken."""

import numpy as np

from solver.arrays import MW_TOLERANCE, Floats, Ints
from solver.decomposition.master.coupling import Siting
from solver.decomposition.master.line_rows import LineRows
from solver.decomposition.master.lp import Master, Mix
from solver.network.prices import RowPrices


class Congestion:
    """Prices are by coupling row, and then by cut."""

    def __init__(self, master: Master, siting: Siting) -> None:
        self._master, self._siting, self._base = master, siting, len(master.coupling.rhs)
        self.rows, kinks = LineRows(master, siting), siting.kinks
        self._groups, self._kink_group = np.unique(kinks["group"], return_inverse=True)
        if len(kinks):
            unit = np.repeat(np.arange(master.units), np.diff(siting.kink_at))
            master.cost_bound = master.cost_bound + master.size_mw * np.bincount(
                unit, kinks["usd"], master.units
            )
        blocks = np.ones(len(master.rows) - master.units)  # a link's corner can be barred too
        master.size_mw = np.append(master.size_mw, 2.0 * siting.link_mw.max(initial=0.0) * blocks)
        master.cost_bound = np.append(master.cost_bound, 0.0 * blocks)
        self._barred = np.zeros(0, np.int64)

    def bar(self, sites: Ints) -> bool:
        """Keeps links from sending both ways, and so from burning power. Returns whether any was not yet."""
        pool = self._master.pool
        new = np.flatnonzero(np.isin(pool.site, sites) & (pool.barred == 0)) if len(sites) else sites
        pool.barred[new], self._barred = True, np.append(self._barred, new)
        return len(new) > 0

    def unbar(self) -> None:
        self._master.pool.barred[self._barred], self._barred = False, self._barred[:0]

    def lacking_mw(self, mix: Mix) -> Floats:
        """By step; negative for a surplus. An island's row that the mix misses leaves demand unserved."""
        table = self.rows.table[: len(mix.short) - self._base]
        islands = np.flatnonzero((table["monitored"] < 0) & (table["step"] >= 0))
        shed, surplus = mix.unbalanced
        shed = shed + np.bincount(table["step"][islands], np.abs(mix.short[self._base + islands]), len(shed))
        return np.where(shed > 0.0, shed, -surplus)

    def set_penalties(self, lowest: Floats, highest: Floats) -> None:
        """Takes those of energy from the coupling rows', and writes the bounds of its own rows' prices.

        A row's own slacks are only the sides of the box, so they get dearer than what stands in for them.
        """
        horizon, rows, overload = self._siting.grid.horizon, self.rows, self._siting.overload_usd
        self._surplus_usd = -lowest[:horizon].copy()
        rows.shedding.set_penalty(highest[:horizon].copy())
        highest[:horizon] = 2.0 * (highest[:horizon] + self._surplus_usd) + 100.0 * overload
        table = rows.table[rows.own]
        island, step = table["monitored"] < 0, table["step"]
        lowest[self._base + rows.own] = np.where(island, -2.0 * highest[step], 0.0)
        highest[self._base + rows.own] = 2.0 * np.where(island, highest[step], overload[step])
        self._master.pool.cost[table["ray"][island]] = self._master.slack_mw * self._surplus_usd[step[island]]

    def booked(self, mix: Mix) -> Mix:
        """With the rays and the unserved demand where they belong."""
        master, horizon = self._master, self._siting.grid.horizon
        pool, basis, unbalanced = master.pool, master.basis, np.zeros((2, horizon))
        columns, steps, shares = self.rows.shedding.in_mix(mix)
        unbalanced[0] = np.bincount(steps, shares * pool.supply[columns, steps], horizon)
        own = (pool.site[basis.column] < 0) & (basis.weight > 0.0)
        rays, weights = basis.column[own], basis.weight[own]
        surplus = pool.row[rays, 0] < horizon
        unbalanced[1] = np.bincount(pool.row[rays[surplus], 0], master.slack_mw * weights[surplus], horizon)
        cost = mix.cost - shares @ pool.cost[columns] + weights[~surplus] @ pool.cost[rays[~surplus]]
        return mix._replace(
            cost=float(cost), unbalanced=np.where(unbalanced > 0.1 * MW_TOLERANCE, unbalanced, 0.0)
        )

    def penalties_usd(self, mix: Mix) -> float:
        return float(mix.unbalanced[0] @ self.rows.shedding.usd + mix.unbalanced[1] @ self._surplus_usd)

    def admit(self, prices: Floats) -> None:
        """Moves the prices to where no ray pays, so that they give a bound, and nets them off the kinks."""
        table, own, kinks = (
            self.rows.table,
            prices[self._base :][: len(self.rows.table)],
            self._master.cuts.kinks,
        )
        lines = np.flatnonzero(table["monitored"] >= 0)
        step, ray = table["step"][lines], table["ray"][lines]
        total = np.bincount(ray, own[lines])[ray]
        own[lines] *= np.minimum(self._siting.overload_usd[step] / np.maximum(total, 1e-300), 1.0)
        if len(islands := np.flatnonzero((table["monitored"] < 0) & (table["step"] >= 0))):
            own[islands] = np.maximum(
                own[islands], -(self._surplus_usd + prices[: len(self._surplus_usd)])[table["step"][islands]]
            )
        if len(kinks):
            group = self._master.cuts.group[lines]
            charged = np.bincount(
                np.searchsorted(self._groups, group[group >= 0]), own[lines[group >= 0]], len(self._groups)
            )
            kinks["net"] = np.maximum(kinks["usd"] - kinks["slope"] * charged[self._kink_group], 0.0)

    def price(self, prices: Floats) -> bool:
        """Gives each step its best unserved demand. Returns whether the true penalties give the same."""
        rows, coupling, own = self.rows, self._master.coupling, self.rows.own
        energy, paid, step = prices[: coupling.horizon], prices[self._base + own], rows.table["step"][own]
        most = energy + np.bincount(step, np.maximum(paid, 0.0) * rows.table["most"][own], len(energy))
        bus_price, true = {}, True
        for t in np.flatnonzero(most > coupling.highest[: len(energy)]).tolist():
            here = (step == t) & (paid != 0.0)
            price = energy[t] + paid[here] @ rows.by_bus[own[here]]
            if (
                highest := price.max(where=rows.shedding.demand_mw[t] > 0.0, initial=-np.inf)
            ) > rows.shedding.usd[t]:
                bus_price[t] = price
            true &= highest <= coupling.highest[t] or rows.shedding.usd[t] == coupling.highest[t]
        rows.shedding.price(prices, bus_price, own, rows.by_bus)
        islands = rows.table["monitored"][own] < 0
        return bool(true and np.all((energy[step] + paid >= coupling.lowest[step] * (1.0 + 1e-12))[islands]))

    def seed(self, earlier: RowPrices) -> tuple[Ints, Floats]:
        """Adds those of an earlier solve's rows that the network still has. Returns their cuts and prices."""
        earlier = earlier.where(self._siting.grid.still_has(earlier))
        cuts = self.rows.add(*earlier[:4], np.ones(len(self._master.cuts.first), np.bool_))
        return cuts, earlier.price * self._master.coupling.hours[earlier.step]
