"""The restricted master LP: its columns, basis and solution."""

from typing import NamedTuple

import numpy as np

from solver.arrays import MW_TOLERANCE, Floats, Ints
from solver.plan.master import pool as pools
from solver.plan.master.coupling import CouplingRows
from solver.plan.master.simplex import optimise
from solver.plan.pricing.pricer import blank_schedules
from solver.plan.problem.records import AllowedStates, Basis, Problem, Schedules


class Mix(NamedTuple):
    """The LP's solution."""

    rows: Ints  # of the pool: the units' schedules that have weight
    weights: Floats
    cost: float
    short: Floats  # by coupling row; negative for a surplus


class Master:
    """The pool begins with the slacks: a shortage and a surplus for each coupling row, and their key."""

    def __init__(self, problem: Problem, coupling: CouplingRows) -> None:
        units, horizon = problem.units, len(coupling.spare_mw)
        n, m = len(units), 2 * horizon
        self.coupling, self.units, self._origins = coupling, n, units["origin"].copy()
        self._p_max = units["p_max"].copy()
        self._slack_mw = float(self._p_max.sum() / max(n, 1)) or 1.0  # so that all weights are of one size
        self._cost_bound = _cost_bound(problem)
        self.plan_cost_bound = coupling.sunk_usd + float(self._cost_bound.sum()) + 1.0  # with no shortfall
        self.pool = pool = pools.empty_pool(3 * m + 1 + 6 * n, n + horizon + 1, horizon)
        rows, steps = np.arange(m), np.arange(horizon)
        pool.supply[rows, rows], pool.supply[m + rows, rows] = self._slack_mw, -self._slack_mw
        pool.owner[: 2 * m + 1], pool.first[-1], pool.next[: 2 * m] = n + horizon, 0, np.arange(1, 2 * m + 1)
        none, full = 2 * m + 1 + steps, 2 * m + 1 + horizon + steps
        pool.owner[none] = pool.owner[full] = n + steps
        pool.supply[full, steps], pool.first[n:-1] = coupling.spare_mw, full
        pool.next[full] = np.where(coupling.spare_mw > 0.0, none, -1)
        key = np.concatenate((np.full(n, -1), full, [2 * m]))
        self.basis = Basis(
            key, np.ones(len(key)), rows.copy(), np.zeros(m), np.zeros((m, m)), np.zeros(1, np.int64)
        )
        self.work_us = 0.0  # counted, not timed
        self.rows = np.full(n, -1)  # of each unit's latest schedule

    def add(self, which: Ints, schedules: Schedules) -> None:
        self.pool = pools.with_room(self.pool, len(which))
        pools.add(self.pool, which, schedules, self.rows)

    def bar(self, which: Ints, allowed: AllowedStates) -> Ints:
        return pools.bar(self.pool, which, allowed, self._origins)

    def retire(self, patience: int) -> None:
        pools.retire(self.pool, self.basis, self.units, patience)

    def restart(self) -> None:
        """A basis of the keys, and slacks for the rest."""
        basis, m = self.basis, len(self.coupling.rhs)
        short = (self.coupling.rhs - pools.total_supply(self.pool, basis.key)) / self._slack_mw
        basis.column[:], basis.weight[:] = np.arange(m) + m * (short < 0.0), np.abs(short)
        basis.left[:] = 1.0
        basis.inverse[:], basis.age[0] = np.diag(np.where(short < 0.0, -1.0, 1.0) / self._slack_mw), 0

    def solve(self, low: Floats, high: Floats, tolerance: float, prices: Floats) -> Mix:
        """With prices kept between `low` and `high`. Sets `prices`."""
        pool, m = self.pool, len(low)
        pool.cost[:m], pool.cost[m : 2 * m] = high * self._slack_mw, -low * self._slack_mw
        # Makes every schedule that is allowed cheaper than every one that is not.
        big_m = 2.0 * (self._cost_bound + self._p_max * np.maximum(high, -low).sum()) + 1.0
        for _ in range(3):
            if (pivots := optimise(pool, self.basis, self.coupling.rhs, big_m, tolerance, prices)) >= 0:
                self.work_us += pivots * (2.0 + 0.3 * pool.size[self.basis.column].mean())
                np.clip(prices, low, high, out=prices)
                return self._mix()
            prices[:], tolerance = 0.0, 30.0 * tolerance
            self.restart()
        return self._mix()

    def _mix(self) -> Mix:
        pool, basis, n, m = self.pool, self.basis, self.units, len(self.coupling.rhs)
        weights, owners = np.maximum(basis.weight, 0.0), pool.owner[basis.column]
        slacks = np.zeros(len(pool.owner))
        slacks[basis.column] = np.where(
            weights * self._slack_mw > 0.1 * MW_TOLERANCE, weights * self._slack_mw, 0.0
        )
        rows = np.concatenate((basis.key[:n], basis.column[owners < n]))
        left = 1.0 - np.bincount(owners, weights, n)[:n]
        weights = np.concatenate((left, weights[owners < n]))
        used = weights > 1e-11
        rows, weights = rows[used], weights[used]
        return Mix(
            rows,
            weights,
            self.coupling.sunk_usd + float(pool.cost[rows] @ weights),
            slacks[:m] - slacks[m : 2 * m],
        )

    def blend(self, mix: Mix) -> Schedules:
        """Each unit's mean schedule. That is a schedule only if its parts share their stages."""
        pool, owners = self.pool, self.pool.owner[mix.rows]
        blended = blank_schedules(self.units, pool.stage.shape[1])
        order = np.lexsort((-mix.weights, owners))
        rows, weights, owners = mix.rows[order], mix.weights[order], owners[order]
        leads = np.diff(owners, prepend=-1) > 0
        blended.stage[:], blended.supply[:] = pool.stage[rows[leads]], pool.supply[rows[leads]]
        rows, weights, owners = rows[~leads], weights[~leads], owners[~leads]
        np.add.at(blended.supply, owners, weights[:, None] * (pool.supply[rows] - blended.supply[owners]))
        return blended


def _cost_bound(problem: Problem) -> Floats:
    """No schedule of a unit costs, or earns, more than this."""
    units, horizon = problem.units, len(problem.begin) - 1
    hourly, start = np.abs(problem.pieces["usd"]), np.abs(problem.starts["cost"])
    running = np.maximum(hourly[units["piece"]], hourly[units["piece_end"] - 1])
    running += np.abs(problem.pieces["slope"][units["piece"]]) * units["p_max"]
    switching = np.maximum.reduceat(start, units["start"]) + np.abs(units["stop_cost"]) if len(units) else 0.0
    return running * problem.begin[-1] / 60.0 + switching * horizon
