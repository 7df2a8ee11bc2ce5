"""The schedules found so far. Owners are the units, then each step's renewables, then the rows' slacks."""

import numpy as np

from solver.arrays import Floats, Ints
from solver.jit import inner, kernel, leaf
from solver.plan.problem.records import BIT_OF_STAGE, AllowedStates, Basis, Pool, Schedules


def empty_pool(size: int, owners: int, horizon: int) -> Pool:
    return Pool(
        np.zeros((size, horizon), np.int8),
        np.zeros((size, 2 * horizon)),
        np.zeros(size),
        np.full(size, -1),
        np.zeros(size, np.int64),
        np.zeros(size, np.int8),
        np.full(size, -1),
        np.full(owners, -1),
        np.arange(size) << 32,
        np.full(size, -1),
        np.zeros(size, np.int64),
        np.zeros((size, 2 * horizon), np.uint16),
        np.zeros((size, 2 * horizon)),
        np.zeros(size),
        np.zeros(size),
    )


def with_room(pool: Pool, count: int) -> Pool:
    """The pool, or a larger copy, with that many empty rows."""
    size = len(pool.owner)
    if np.count_nonzero(pool.owner < 0) >= count:
        return pool
    larger = empty_pool(size + size // 2 + count, len(pool.first), pool.stage.shape[1])
    for name in Pool._fields:
        old = getattr(pool, name)
        getattr(larger, name)[: len(old)] = old
    return larger


@inner
def value_of(pool: Pool, k: int, prices: Floats) -> float:
    """Cost less revenue."""
    supply, horizon = pool.supply[k], len(prices) // 2
    energy = reserve = 0.0
    for t in range(horizon):
        energy += prices[t] * supply[t]
        reserve += prices[horizon + t] * supply[horizon + t]
    return pool.cost[k] - energy - reserve


@leaf
def appraise(pool: Pool, which: Ints, key: Ints, prices: Floats, known: Floats) -> None:
    """The value of each unit's key; if that is barred, of its best column that is not."""
    for i in which:
        known[i], k = np.inf, pool.first[i]
        if key[i] >= 0 and not pool.barred[key[i]]:
            known[i], k = value_of(pool, key[i], prices), -1
        while k >= 0:
            if not pool.barred[k]:
                known[i] = min(known[i], value_of(pool, k, prices))
            k = pool.next[k]


@leaf
def add(pool: Pool, which: Ints, schedules: Schedules, rows: Ints) -> None:
    """Adds those units' schedules, unless they are there already, and notes their rows by unit."""
    empty = 0
    for i in which:
        k = pool.first[i]
        while k >= 0 and not _same(pool, k, schedules, i):
            k = pool.next[k]
        if k < 0:
            while pool.owner[empty] >= 0:
                empty += 1
            k = empty
            for t in range(pool.stage.shape[1]):
                pool.stage[k, t] = schedules.stage[i, t]
            for r in range(pool.supply.shape[1]):
                pool.supply[k, r] = schedules.supply[i, r]
            pool.cost[k], pool.owner[k], pool.barred[k] = schedules.cost[i], i, False
            pool.next[k], pool.first[i] = pool.first[i], k
            pool.serial[k], pool.base[k] = pool.serial[k] + 1, -1
        pool.idle[k], rows[i] = 0, k


@inner
def _same(pool: Pool, k: int, schedules: Schedules, i: int) -> bool:
    if pool.cost[k] != schedules.cost[i]:
        return False
    for t in range(pool.stage.shape[1]):
        if pool.stage[k, t] != schedules.stage[i, t]:
            return False
    for r in range(pool.supply.shape[1]):  # noqa: SIM110 - numba has no generator expressions
        if pool.supply[k, r] != schedules.supply[i, r]:
            return False
    return True


@kernel
def bar(pool: Pool, which: Ints, allowed: AllowedStates, origins: Ints) -> Ints:
    """Marks the columns that those units' allowed states rule out. Returns the units left with none."""
    bare = np.ones(len(which), np.bool_)
    for j, i in enumerate(which):
        k = pool.first[i]
        while k >= 0:
            t = origins[i]
            while t < allowed.shape[1] and allowed[i, t] & BIT_OF_STAGE[pool.stage[k, t]]:
                t += 1
            pool.barred[k] = t < allowed.shape[1]
            bare[j] = bare[j] and pool.barred[k]
            k = pool.next[k]
    return which[bare]


@leaf
def retire(pool: Pool, basis: Basis, units: int, patience: int) -> None:
    """Ages the units' columns, and drops those that have long been out of the basis."""
    for k in basis.column:
        pool.idle[k] = -1
    for i in range(units):
        pool.idle[basis.key[i]] = -1
        k, previous = pool.first[i], -1
        while k >= 0:
            pool.idle[k] += 1
            if pool.idle[k] <= patience:
                previous = k
            elif previous < 0:
                pool.owner[k], pool.first[i] = -1, pool.next[k]
            else:
                pool.owner[k], pool.next[previous] = -1, pool.next[k]
            k = pool.next[k]


@kernel
def total_supply(pool: Pool, rows: Ints) -> Floats:
    total = np.zeros(pool.supply.shape[1])
    for k in rows:
        supply = pool.supply[k]
        for r in range(len(total)):
            total[r] += supply[r]
    return total
