"""The network's rows in the master LP: a line's limit in one step and contingency, or an island's balance.

Shift factors are taken against the island's demand, so the price of energy is the mean of the buses', and
the energy row's own slacks move no flow. A line's rows in one step share one column for its overload, a ray,
so that only its worst excess is paid for. An island's surplus is a ray too.
"""

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.decomposition.master.coupling import Siting
from solver.decomposition.master.lp import Master
from solver.decomposition.master.shedding import Shedding
from solver.network.prices import RowPrices

# By cut. One that is not the network's has the step -1. `idle` counts surveys since it last bound, and
# `most` is its largest factor.
_ROW = np.dtype(
    [(name, "i8") for name in ("step", "monitored", "contingency", "sign", "ray", "idle", "born")]
    + [("most", "f8")]
)
_PATIENCE = 4  # surveys after which an idle row makes room: fewer find it again, more slow each pivot


class LineRows:
    def __init__(self, master: Master, siting: Siting) -> None:
        self.master, self.siting, self.grid = master, siting, siting.grid
        self.table, self.by_bus = np.zeros(0, _ROW), np.zeros((0, len(siting.fixed_mw)))
        self.added = 0  # rows so far, those written over included
        self._rays: dict[tuple[int, int], int] = {}  # by monitored line or island, and step
        self._spare_rays: list[int] = []
        self._factors: dict[tuple[int, int, int], tuple[Floats, float]] = {}
        self._sited, self._kinked = np.flatnonzero(siting.bus >= 0), set(siting.kinks["group"].tolist())
        owners, (_, links, horizon) = len(master.rows), siting.link_mw.shape
        self.link_sites = owners + np.arange(2 * links * horizon).reshape(2, links, horizon)
        corners = master.pool.first[owners - 1 - horizon * (1 + links) : owners - 1 - horizon]
        master.pool.site[corners + 1], master.pool.site[corners + 2] = self.link_sites.reshape(2, -1)
        factors = np.zeros((owners + self.link_sites.size, master.cuts.factors.shape[1]))
        master.cuts = master.cuts._replace(factors=factors, kinks=siting.kinks.copy(), kink_at=siting.kink_at)
        self.shedding = Shedding(master, self.grid.demand_mw)

    @property
    def own(self) -> Ints:
        return np.flatnonzero(self.table["step"] >= 0)

    def known(self) -> set[tuple[int, ...]]:
        return set(zip(*(self.table[name].tolist() for name in RowPrices._fields[:4]), strict=True))

    def prepare(self, step: Ints, monitored: Ints, contingency: Ints) -> None:
        """Works out the shift factors that those limits lack, together."""
        keys = zip(self.grid.spell_of[step].tolist(), monitored.tolist(), contingency.tolist(), strict=True)
        lacking = np.array(sorted({key for key in keys if key[1] >= 0} - self._factors.keys()), np.int64)
        for spell in np.unique(lacking[:, 0]).tolist() if len(lacking) else ():
            own = lacking[lacking[:, 0] == spell]
            found = zip(*self.grid.shift_factors(spell, own[:, 1], own[:, 2]), strict=True)
            self._factors.update(zip(map(tuple, own.tolist()), found, strict=True))

    def shift_factors(self, step: int, monitored: int, contingency: int) -> tuple[Floats, float]:
        """Of a prepared limit: against the root, and the flow with no injection."""
        return self._factors[int(self.grid.spell_of[step]), monitored, contingency]

    def add(self, step: Ints, monitored: Ints, contingency: Ints, sign: Floats, kept: Flags) -> Ints:
        """In the places of long idle rows, but not of the `kept`, or else in new ones. Returns the places."""
        master, grid, old = self.master, self.grid, self.table
        stale = (old["step"] >= 0) & (old["idle"] >= _PATIENCE) & (master.idle_cuts() & ~kept)[: len(old)]
        cuts = np.flatnonzero(stale)[np.argsort(-old["idle"][stale], kind="stable")][: len(step)]
        for cut in cuts.tolist():
            self._leave_ray(cut)
        if len(cuts) < len(step):
            cuts = np.append(cuts, master.new_cuts(len(step) - len(cuts)))
            self._grow()
        self.prepare(step, monitored, contingency)
        limit, lines = np.zeros(len(step)), monitored >= 0
        limit[lines] = grid.limit_mw(step[lines], monitored[lines], contingency[lines], sign[lines])
        base, table, self.added = len(master.coupling.rhs), master.cuts, self.added + len(cuts)
        for k, (cut, t, watched) in enumerate(
            zip(cuts.tolist(), step.tolist(), monitored.tolist(), strict=True)
        ):
            if watched >= 0:
                factors, circulating = self.shift_factors(t, watched, int(contingency[k]))
                self.by_bus[cut] = -sign[k] * grid.against_demand(factors, t)
            else:
                island, circulating = grid.topology(t).island, 0.0
                self.by_bus[cut] = island == island[-1 - watched]
            master.rhs[base + cut] = (
                sign[k] * circulating - limit[k] - self.by_bus[cut] @ self.siting.fixed_mw[:, t]
            )
            group = watched * grid.horizon + t
            table.first[cut], table.group[cut] = t, group if watched >= 0 and group in self._kinked else -1
            ray = self._join_ray(cut, watched, t)
            self.table[cut] = t, watched, contingency[k], sign[k], ray, 0, self.added, self.by_bus[cut].max()
        self._fill_in(cuts, step)
        master.enter(cuts)
        return cuts

    def _grow(self) -> None:
        count, room = len(self.master.cuts.first), self.master.cuts.factors.shape[1]
        self.table = np.append(self.table, np.full(count - len(self.table), -1, _ROW))
        if room > len(self.by_bus):
            self.by_bus = np.pad(self.by_bus, ((0, room - len(self.by_bus)), (0, 0)))

    def _fill_in(self, cuts: Ints, step: Ints) -> None:
        factors, by_bus, links = self.master.cuts.factors, self.by_bus[cuts], self.grid.network.links
        factors[self._sited[:, None], cuts] = by_bus[:, self.siting.bus[self._sited]].T
        if len(links.ids):
            ends = np.array((by_bus[:, links.from_bus].T, by_bus[:, links.to_bus].T))
            factors[self.link_sites.reshape(-1, 1), cuts] = 0.0
            moved = ends[::-1] * (1.0 - links.loss_share[:, None]) - ends
            factors[self.link_sites[..., step], cuts] = moved * self.siting.link_mw[..., step]
        self.shedding.fill_in(cuts, self.by_bus)

    def _join_ray(self, cut: int, monitored: int, step: int) -> int:
        master, mw = self.master, self.master.slack_mw
        if (k := self._rays.get((monitored, step))) is None:
            k = (
                self._spare_rays.pop()
                if self._spare_rays
                else int(master.new_columns(master.pool.owner[0], 1)[0])
            )
            self._rays[monitored, step], master.pool.site[k] = k, -1
            master.pool.cost[k] = mw * self.siting.overload_usd[step]
        pool, row = master.pool, len(master.coupling.rhs) + cut
        if monitored < 0:
            pool.row[k, :2], pool.entry[k, :2], pool.size[k] = (step, row), -mw, 2
        else:
            pool.row[k, pool.size[k]], pool.entry[k, pool.size[k]] = row, mw
            pool.size[k] += 1
        pool.square[k] = pool.size[k] * mw**2
        return k

    def _leave_ray(self, cut: int) -> None:
        pool, row = self.master.pool, self.table[cut]
        rows = pool.row[row["ray"], : pool.size[row["ray"]]]
        rest = rows[rows != len(self.master.coupling.rhs) + cut]
        rows[: len(rest)], pool.size[row["ray"]] = rest, len(rest)
        if not len(rest):
            self._spare_rays.append(self._rays.pop((int(row["monitored"]), int(row["step"]))))

    def age(self) -> None:
        """An island's row stays for good."""
        idle = self.master.idle_cuts()[: len(self.table)] & (self.table["monitored"] >= 0)
        self.table["idle"] = np.where(idle, self.table["idle"] + 1, 0)

    def priced(self, cut_prices: Floats, hours: Floats) -> RowPrices:
        own = self.own[cut_prices[self.own] != 0.0]
        rows = self.table[own]
        named = (rows[name].copy() for name in ("step", "monitored", "contingency"))
        return RowPrices._make(
            (*named, rows["sign"].astype(np.float64), cut_prices[own] / hours[rows["step"]])
        )
