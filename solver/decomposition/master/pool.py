"""The schedules found so far. Owners are the units, then the blocks, then the rows' slacks."""

import numpy as np

from solver.arrays import Floats, Ints
from solver.decomposition.kinks import kinks_of
from solver.decomposition.records import BIT_OF_STAGE, AllowedStates, Basis, Cuts, Pool, Schedules
from solver.jit import inner, kernel, leaf
from solver.state import ON


def empty_pool(size: int, owners: int, horizon: int, width: int, rows: int) -> Pool:
    """For supplies of that width, and at most that many coupling rows."""
    return Pool(
        np.zeros((size, horizon), np.int8),
        np.zeros((size, width)),
        np.zeros(size),
        np.full(size, -1),
        np.full(size, -1),
        np.zeros(size, np.int64),
        np.zeros(size, np.int8),
        np.full(size, -1),
        np.full(owners, -1),
        np.arange(size) << 32,
        np.full(size, -1),
        np.zeros(size, np.int64),
        np.empty((size, rows), np.uint16),
        np.empty((size, rows)),
        np.zeros(size),
        np.zeros(size),
    )


def with_room(pool: Pool, count: int) -> Pool:
    """The pool, or a larger copy, with that many empty rows."""
    size = len(pool.owner)
    if np.count_nonzero(pool.owner < 0) >= count:
        return pool
    larger = empty_pool(
        size + size // 2 + count,
        len(pool.first),
        pool.stage.shape[1],
        pool.supply.shape[1],
        pool.row.shape[1],
    )
    for name in Pool._fields:
        old = getattr(pool, name)
        getattr(larger, name)[: len(old)] = old
    return larger


@inner
def cut_entry(pool: Pool, cuts: Cuts, r: int, k: int) -> float:
    """Not for the slacks' columns."""
    owner, first = pool.owner[k], cuts.first[r]
    entry = cuts.factors[pool.site[k], r]
    if entry != 0.0 and pool.site[k] == owner:
        entry *= pool.supply[k, first] + (pool.supply[k, cuts.second[r]] if cuts.second[r] >= 0 else 0.0)
    if cuts.group[r] >= 0 and pool.stage[k, first] == ON:
        for kink in cuts.kinks[kinks_of(cuts, owner)]:
            if kink.group == cuts.group[r]:
                entry += kink.slope * max(pool.supply[k, first] - kink.mw, 0.0)
    return entry


@inner
def value_of(pool: Pool, cuts: Cuts, k: int, prices: Floats) -> float:
    """Cost less revenue."""
    supply, width = pool.supply[k], pool.supply.shape[1]
    half, former, latter = width // 2, 0.0, 0.0  # two sums at once are twice as fast
    for r in range(half):
        former += prices[r] * supply[r]
        latter += prices[half + r] * supply[half + r]
    if width % 2:
        latter += prices[width - 1] * supply[width - 1]
    for r in range(len(cuts.first)):
        if prices[width + r] != 0.0:
            latter += prices[width + r] * cut_entry(pool, cuts, r, k)
    return pool.cost[k] - former - latter


@leaf
def appraise(pool: Pool, cuts: Cuts, which: Ints, key: Ints, prices: Floats, known: Floats) -> None:
    """The value of each unit's key; if that is barred, of its best column that is not."""
    for i in which:
        known[i], k = np.inf, pool.first[i]
        if key[i] >= 0 and not pool.barred[key[i]]:
            known[i], k = value_of(pool, cuts, key[i], prices), -1
        while k >= 0:
            if not pool.barred[k]:
                known[i] = min(known[i], value_of(pool, cuts, k, prices))
            k = pool.next[k]


@leaf
def price_blocks(pool: Pool, cuts: Cuts, units: int, prices: Floats, best: Ints) -> float:
    """Notes each block's best column, and returns the sum of their values."""
    total = 0.0
    for i in range(units, len(pool.first) - 1):
        least, k = np.inf, pool.first[i]
        while k >= 0:
            value = value_of(pool, cuts, k, prices)
            if value < least and not pool.barred[k]:
                least, best[i] = value, k
            k = pool.next[k]
        total += least
    return total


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
            pool.next[k], pool.first[i], pool.site[k] = pool.first[i], k, i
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
def retire(pool: Pool, basis: Basis, owners: Ints, patience: int) -> None:
    """Ages those owners' columns, and drops the ones that have long been out of the basis."""
    for k in basis.column:
        pool.idle[k] = -1
    for i in owners:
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
def total_supply(pool: Pool, cuts: Cuts, rows: Ints) -> Floats:
    """Of those columns, by coupling row."""
    width = pool.supply.shape[1]
    total = np.zeros(width + len(cuts.first))
    for k in rows:
        supply = pool.supply[k]
        for r in range(width):
            total[r] += supply[r]
        for r in range(len(cuts.first)):
            total[width + r] += cut_entry(pool, cuts, r, k)
    return total


@kernel
def mean_supply(pool: Pool, rows: Ints, weights: Floats) -> Floats:
    """Each owner's, under those weights."""
    mean = np.zeros((len(pool.first), pool.supply.shape[1]))
    for j, k in enumerate(rows):
        own, supply = mean[pool.owner[k]], pool.supply[k]
        for r in range(len(own)):
            own[r] += weights[j] * supply[r]
    return mean
