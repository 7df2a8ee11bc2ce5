"""The restricted master LP: its columns, basis and solution."""

from typing import NamedTuple

import numpy as np

from solver.arrays import MW_TOLERANCE, Floats, Ints
from solver.decomposition.master import pool as pools
from solver.decomposition.master.coupling import CouplingRows
from solver.decomposition.master.simplex import PIVOTS_TO_REFRESH, optimise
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


class Master:
    """The pool begins with the slacks' key and the blocks. Each row has a shortage and a surplus."""

    def __init__(self, oracle: Oracle, coupling: CouplingRows) -> None:
        n, m, blocks = len(oracle.size_mw), len(coupling.rhs), coupling.blocks
        self.coupling, self.units, self._oracle, owners = coupling, n, oracle, n + blocks.size + 1
        self._slack_mw = float(oracle.size_mw.sum() / max(n, 1)) or 1.0  # so that all weights are of one size
        self.plan_cost_bound = coupling.sunk_usd + float(oracle.cost_bound.sum()) + 1.0  # with no shortfall
        corners = 1 + np.arange(len(blocks.block))
        self.pool = pool = pools.empty_pool(1 + len(corners) + 2 * m + 6 * n, owners, coupling.horizon, m, m)
        pool.owner[0], pool.first[-1], pool.base[0] = owners - 1, 0, pool.serial[0]
        pool.owner[corners], pool.supply[corners] = n + blocks.block, blocks.supply
        leads = np.diff(blocks.block, prepend=-1) > 0
        pool.first[n:-1], pool.next[corners[:-1]] = corners[leads], np.where(leads[1:], -1, corners[1:])
        self.rows = np.append(np.full(n, -1), pool.first[n:])  # of each owner's latest column
        self.basis = Basis(
            self.rows.copy(),
            np.ones(owners),
            np.zeros(0, np.int64),
            np.zeros(0),
            np.zeros((0, 0)),
            np.zeros(1, np.int64),
        )
        self.cuts, self.rhs, self._slacks = NO_CUTS, np.zeros(0), np.zeros((2, 0), np.int64)
        self.work_us = 0.0  # counted, not timed
        self.add_rows(NO_CUTS, coupling.rhs, np.zeros(m))

    def add_rows(self, cuts: Cuts, rhs: Floats, short: Floats) -> None:
        """`cuts` are all of them. The rest is of the new rows, which are so much short in the last mix."""
        old, count = len(self.rhs), len(rhs)
        self.cuts, self.rhs, pool = cuts, np.append(self.rhs, rhs), pools.with_room(self.pool, 2 * count)
        if old + count > pool.row.shape[1]:
            shape = len(pool.owner), old + count + old // 4
            pool = pool._replace(row=np.empty(shape, np.uint16), entry=np.empty(shape))
        new = np.flatnonzero(pool.owner < 0)[: 2 * count]
        pool.owner[new], pool.barred[new] = len(pool.first) - 1, False
        pool.next[new], pool.first[-1] = np.append(new[1:], pool.first[-1]), new[0]
        self.pool, self._slacks = pool, np.hstack((self._slacks, new.reshape(2, count)))
        slacks, basis = self._slacks, self.basis
        pool.base[1:] = -1
        pool.base[slacks], pool.size[slacks], pool.square[slacks] = pool.serial[0], 1, self._slack_mw**2
        pool.row[slacks, 0], pool.entry[slacks, 0] = (
            np.arange(old + count),
            [[self._slack_mw], [-self._slack_mw]],
        )
        self.basis = basis._replace(
            column=np.append(basis.column, new[:count]),
            weight=np.append(basis.weight, short / self._slack_mw),
            inverse=np.zeros((old + count, old + count)),
        )
        basis.age[0] = PIVOTS_TO_REFRESH + 1

    def add(self, which: Ints, schedules: Schedules) -> None:
        self.pool = pools.with_room(self.pool, len(which))
        pools.add(self.pool, which, schedules, self.rows)

    def bar(self, which: Ints, allowed: AllowedStates) -> Ints:
        return pools.bar(self.pool, which, allowed, self._oracle.origins)

    def retire(self, patience: int) -> None:
        pools.retire(self.pool, self.basis, self.units, patience)

    def restart(self) -> None:
        """A basis of the keys, and slacks for the rest."""
        basis = self.basis
        short = (self.rhs - pools.total_supply(self.pool, self.cuts, basis.key)) / self._slack_mw
        basis.column[:], basis.weight[:] = (
            np.where(short < 0.0, self._slacks[1], self._slacks[0]),
            np.abs(short),
        )
        basis.left[:] = 1.0
        basis.inverse[:], basis.age[0] = np.diag(np.where(short < 0.0, -1.0, 1.0) / self._slack_mw), 0

    def solve(self, low: Floats, high: Floats, tolerance: float, prices: Floats) -> Mix:
        """With prices kept between `low` and `high`. Sets `prices`."""
        pool, oracle = self.pool, self._oracle
        pool.cost[self._slacks[0]], pool.cost[self._slacks[1]] = high * self._slack_mw, -low * self._slack_mw
        # Makes every schedule that is allowed cheaper than every one that is not.
        big_m = 2.0 * (oracle.cost_bound + oracle.size_mw * np.maximum(high, -low).sum()) + 1.0
        for _ in range(3):
            if (pivots := optimise(pool, self.cuts, self.basis, self.rhs, big_m, tolerance, prices)) >= 0:
                self.work_us += pivots * (2.0 + 0.3 * pool.size[self.basis.column].mean())
                np.clip(prices, low, high, out=prices)
                return self._mix()
            prices[:], tolerance = 0.0, 30.0 * tolerance
            self.restart()
        return self._mix()

    def _mix(self) -> Mix:
        rows, weights, count, cost, short = _read(self.pool, self.basis, self.units, self._slack_mw)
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
        if pool.owner[k] == owners and basis.weight[j] * slack_mw > 0.1 * MW_TOLERANCE:
            short[pool.row[k, 0]] += basis.weight[j] * pool.entry[k, 0]
    rows, weights, count, of_units, cost = np.empty(owners + m, np.int64), np.empty(owners + m), 0, 0, 0.0
    for first, end in ((0, units), (units, owners)):
        of_units = count
        for j in range(first, end + m):
            k, weight = (basis.key[j], left[j]) if j < end else (basis.column[j - end], basis.weight[j - end])
            if first <= pool.owner[k] < end and weight > 1e-11:
                rows[count], weights[count], count, cost = k, weight, count + 1, cost + weight * pool.cost[k]
    return rows[:count], weights[:count], of_units, cost, short
