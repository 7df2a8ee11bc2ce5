"""The restricted master LP: its columns, basis and solution."""

from typing import NamedTuple

import numpy as np

from solver.arrays import MW_TOLERANCE, Flags, Floats, Ints
from solver.decomposition.master import pool as pools
from solver.decomposition.master.coupling import CouplingRows
from solver.decomposition.master.rewrite import enter_rows, rewrite_columns
from solver.decomposition.master.simplex import optimise
from solver.decomposition.records import NO_CUTS, AllowedStates, Basis, Cuts, Pool, Schedules
from solver.decomposition.responses import Oracle, blank_schedules
from solver.jit import kernel
from solver.state import ON


class Mix(NamedTuple):
    """The LP's solution."""

    rows: Ints  # of the pool: the units' schedules that have weight
    weights: Floats
    corners: Ints  # of the pool: the blocks' columns that have weight
    shares: Floats
    cost: float
    short: Floats  # by coupling row, cuts included; negative for a surplus
    # With a network, two rows by step: demand shed at chosen buses, and islands' surplus. Not in `cost`.
    unbalanced: Floats = np.zeros((2, 0))


class Master:
    """The pool begins with the slacks' key and the blocks. Each row has a shortage and a surplus."""

    def __init__(self, oracle: Oracle, coupling: CouplingRows) -> None:
        n, m, blocks = len(oracle.size_mw), len(coupling.rhs), coupling.blocks
        self.coupling, self.units, self._oracle, owners = coupling, n, oracle, n + blocks.size + 1
        self.slack_mw = float(oracle.size_mw.sum() / max(n, 1)) or 1.0  # so that all weights are of one size
        self.plan_cost_bound = coupling.sunk_usd + float(oracle.cost_bound.sum()) + 1.0  # with no shortfall
        self.size_mw, self.cost_bound = oracle.size_mw, oracle.cost_bound
        self.generating = np.arange(n)  # the owners whose columns come and go
        corners = 1 + np.arange(len(blocks.block))
        self.pool = pool = pools.empty_pool(1 + len(corners) + 2 * m + 6 * n, owners, coupling.horizon, m, m)
        pool.owner[0], pool.first[-1], pool.base[0] = owners - 1, 0, pool.serial[0]
        pool.owner[corners], pool.supply[corners] = n + blocks.block, blocks.supply
        pool.site[:] = pool.owner
        leads = np.diff(blocks.block, prepend=-1) > 0
        pool.first[n:-1], pool.next[corners[:-1]] = corners[leads], np.where(leads[1:], -1, corners[1:])
        self.rows = np.append(np.full(n, -1), pool.first[n:])  # of each owner's latest column
        self.cuts, self.rhs = NO_CUTS._replace(factors=np.zeros((owners, 0))), coupling.rhs
        self.slacks = self._new_slacks(np.arange(m))
        self.basis = Basis(
            self.rows.copy(),
            np.ones(owners),
            self.slacks[0].copy(),
            np.zeros(m),
            np.zeros((m, m)),
            np.zeros(1, np.int64),
        )
        self._has_basis = False
        self.work_us = 0.0  # counted, not timed

    def new_columns(self, owner: int, count: int) -> Ints:
        """Blank ones."""
        pool = self.pool = pools.with_room(self.pool, count)
        new = np.flatnonzero(pool.owner < 0)[:count]
        pool.owner[new], pool.site[new], pool.barred[new], pool.idle[new] = owner, owner, False, 0
        pool.stage[new], pool.supply[new], pool.cost[new], pool.size[new] = 0, 0.0, 0.0, 0
        pool.serial[new] += 1
        pool.base[new] = pool.serial[0] if owner == pool.owner[0] else -1
        pool.next[new], pool.first[owner] = np.append(new[1:], pool.first[owner]), new[0]
        return new

    def _new_slacks(self, rows: Ints) -> Ints:
        slacks = self.new_columns(self.pool.owner[0], 2 * len(rows)).reshape(2, -1)
        pool, mw = self.pool, self.slack_mw
        pool.size[slacks], pool.square[slacks] = 1, mw**2
        pool.row[slacks, 0], pool.entry[slacks, 0] = rows, [[mw], [-mw]]
        return slacks

    def new_cuts(self, count: int) -> Ints:
        """Blank ones, for the caller to fill in and `enter`. Returns their places among the cuts."""
        cuts, pool, basis, old = self.cuts, self.pool, self.basis, len(self.rhs)
        first, m = len(cuts.first), old + count
        if m > pool.row.shape[1]:
            room = m + m // 3
            wider = np.empty((len(pool.owner), room), np.uint16), np.empty((len(pool.owner), room))
            widest = pool.size.max()
            wider[0][:, :widest], wider[1][:, :widest] = pool.row[:, :widest], pool.entry[:, :widest]
            self.pool = pool._replace(row=wider[0], entry=wider[1])
            cuts = cuts._replace(factors=np.pad(cuts.factors, ((0, 0), (0, room - pool.row.shape[1]))))
        none = np.full(count, -1)
        self.cuts = Cuts._make((*(np.append(column, none) for column in cuts[:3]), *cuts[3:]))
        self.rhs, slacks = np.append(self.rhs, np.zeros(count)), self._new_slacks(np.arange(old, m))
        self.slacks, inverse = np.hstack((self.slacks, slacks)), np.zeros((m, m))
        inverse[:old, :old] = basis.inverse
        self.basis = basis._replace(
            column=np.append(basis.column, slacks[0]),
            weight=np.append(basis.weight, np.zeros(count)),
            inverse=inverse,
        )
        return first + np.arange(count)

    def idle_cuts(self) -> Flags:
        """Those whose surplus is in the basis. Such a cut may be written over, and entered again."""
        basic = np.zeros(len(self.pool.owner), np.bool_)
        basic[self.basis.column] = True
        return basic[self.slacks[1, len(self.coupling.rhs) :]]

    def enter(self, cuts: Ints) -> None:
        """Brings those cuts into the solved LP."""
        if self._has_basis:
            rows, column = len(self.coupling.rhs) + cuts, self.basis.column
            shortage = np.arange(len(self.pool.owner))
            shortage[self.slacks[1, rows]] = self.slacks[0, rows]
            column[:] = shortage[column]
            rewrite_columns(self.pool, self.cuts, self.basis, rows)
            enter_rows(self.pool, self.cuts, self.basis, rows, self.rhs, self.slacks)

    def add(self, which: Ints, schedules: Schedules) -> None:
        self.pool = pools.with_room(self.pool, len(which))
        pools.add(self.pool, which, schedules, self.rows)

    def bar(self, which: Ints, allowed: AllowedStates) -> Ints:
        return pools.bar(self.pool, which, allowed, self._oracle.origins)

    def retire(self, patience: int) -> None:
        pools.retire(self.pool, self.basis, self.generating, patience)

    def restart(self) -> None:
        """A basis of the keys, and slacks for the rest."""
        basis, self._has_basis = self.basis, True
        short = (self.rhs - pools.total_supply(self.pool, self.cuts, basis.key)) / self.slack_mw
        basis.column[:], basis.weight[:] = (
            np.where(short < 0.0, self.slacks[1], self.slacks[0]),
            np.abs(short),
        )
        basis.left[:] = 1.0
        basis.inverse[:], basis.age[0] = np.diag(np.where(short < 0.0, -1.0, 1.0) / self.slack_mw), 0

    def solve(self, low: Floats, high: Floats, tolerance: float, prices: Floats) -> Mix:
        """With prices kept between `low` and `high`. Sets `prices`."""
        pool = self.pool
        pool.cost[self.slacks[0]], pool.cost[self.slacks[1]] = high * self.slack_mw, -low * self.slack_mw
        # Makes every schedule that is allowed cheaper than every one that is not.
        big_m = 2.0 * (self.cost_bound + self.size_mw * np.maximum(high, -low).sum()) + 1.0
        for _ in range(3):
            if (pivots := optimise(pool, self.cuts, self.basis, self.rhs, big_m, tolerance, prices)) >= 0:
                self.work_us += pivots * (2.0 + 0.3 * pool.size[self.basis.column].mean())
                np.clip(prices, low, high, out=prices)
                return self._mix()
            prices[:], tolerance = 0.0, 30.0 * tolerance
            self.restart()
        return self._mix()

    def _mix(self) -> Mix:
        rows, weights, count, cost, short = _read(self.pool, self.basis, self.units, self.slack_mw)
        cost += self.coupling.sunk_usd
        return Mix(rows[:count], weights[:count], rows[count:], weights[count:], cost, short)

    def supply(self, mix: Mix) -> Floats:
        """Each owner's."""
        return pools.mean_supply(
            self.pool, np.append(mix.rows, mix.corners), np.append(mix.weights, mix.shares)
        )

    def share_on(self, mix: Mix) -> Floats:
        """By unit and step, the weight of the schedules that are on."""
        pool, owners = self.pool, self.pool.owner[mix.rows]
        order = np.argsort(owners, kind="stable")
        weighted = mix.weights[order, None] * (pool.stage[mix.rows[order]] == ON)
        return (
            np.add.reduceat(weighted, np.flatnonzero(np.diff(owners[order], prepend=-1)))
            if self.units
            else weighted
        )

    def blend(self, mix: Mix) -> Schedules:
        """Each unit's mean schedule. That is a schedule only if its parts share their stages."""
        pool, owners = self.pool, self.pool.owner[mix.rows]
        blended = blank_schedules(
            self.units, pool.stage.shape[1], pool.supply.shape[1] // pool.stage.shape[1]
        )
        order = np.lexsort((-mix.weights, owners))
        rows, weights, owners = mix.rows[order], mix.weights[order], owners[order]
        leads = np.diff(owners, prepend=-1) > 0
        blended.stage[:], blended.supply[:] = pool.stage[rows[leads]], pool.supply[rows[leads]]
        rows, weights, owners = rows[~leads], weights[~leads], owners[~leads]
        np.add.at(blended.supply, owners, weights[:, None] * (pool.supply[rows] - blended.supply[owners]))
        return blended


@kernel
def _read(pool: Pool, basis: Basis, units: int, slack_mw: float) -> tuple[Ints, Floats, int, float, Floats]:
    """The columns in use, their weights, how many of the first are units', the cost and the slacks."""
    owners, m = len(basis.key) - 1, len(basis.column)
    left, short = np.ones(owners + 1), np.zeros(m)
    for j, k in enumerate(basis.column):
        left[pool.owner[k]] -= max(basis.weight[j], 0.0)
        if pool.site[k] == owners and basis.weight[j] * slack_mw > 0.1 * MW_TOLERANCE:
            short[pool.row[k, 0]] += basis.weight[j] * pool.entry[k, 0]
    rows, weights, count, of_units, cost = np.empty(owners + m, np.int64), np.empty(owners + m), 0, 0, 0.0
    for first, end in ((0, units), (units, owners)):
        of_units = count
        for j in range(first, end + m):
            k, weight = (basis.key[j], left[j]) if j < end else (basis.column[j - end], basis.weight[j - end])
            if first <= pool.owner[k] < end and weight > 1e-11:
                rows[count], weights[count], count, cost = k, weight, count + 1, cost + weight * pool.cost[k]
    return rows[:count], weights[:count], of_units, cost, short
