"""The pool's columns as the simplex method sees them: sparse differences from their owners' keys."""

import numpy as np

from solver.arrays import Floats, Ints
from solver.decomposition.master.pool import cut_entry
from solver.decomposition.records import Basis, Cuts, Pool
from solver.jit import inner, leaf


@leaf
def gather(pool: Pool, cuts: Cuts, basis: Basis, big_m: Floats, usable: Ints) -> int:
    """Brings the differences up to date, and lists the columns that may enter. A barred one pays big-M."""
    for k in basis.column:
        pool.idle[k] = -1
    count = 0
    for i in range(len(basis.key)):
        key, k = basis.key[i], pool.first[i]
        alone = pool.next[k] < 0
        while k >= 0:
            if not pool.barred[k] or pool.idle[k] < 0 or k == key:
                if pool.base[k] != pool.serial[key]:
                    differ(pool, cuts, k, key)
                pool.extra[k] = pool.cost[k] - pool.cost[key] + (big_m[i] if pool.barred[k] else 0.0)
                usable[count] = k
                count += not (pool.barred[k] or alone)
            k = pool.next[k]
    return count


@inner
def differ(pool: Pool, cuts: Cuts, k: int, key: int) -> None:
    size, square, width = 0, 0.0, pool.supply.shape[1]
    for r in range(width + len(cuts.first) if k != key else 0):
        if r < width:
            entry = pool.supply[k, r] - pool.supply[key, r]
        else:
            entry = cut_entry(pool, cuts, r - width, k) - cut_entry(pool, cuts, r - width, key)
        if abs(entry) > 1e-11:
            pool.row[k, size], pool.entry[k, size] = r, entry
            size, square = size + 1, square + entry * entry
    pool.size[k], pool.square[k], pool.base[k] = size, square, pool.serial[key]


@inner
def value_over_base(pool: Pool, k: int, prices: Floats) -> float:
    column = np.uint64(k)  # unsigned indices spare the test for a negative one
    value = pool.extra[column]
    for e in range(np.uint64(pool.size[column])):
        value -= pool.entry[column, e] * prices[pool.row[column, e]]
    return value


@inner
def reduced_cost(pool: Pool, basis: Basis, k: int, prices: Floats) -> float:
    key = basis.key[pool.owner[k]]
    return 0.0 if k == key else value_over_base(pool, k, prices) - value_over_base(pool, key, prices)


@inner
def subtract(pool: Pool, k: int, weight: float, rest: Floats) -> None:
    for e in range(pool.size[k]):
        rest[pool.row[k, e]] -= weight * pool.entry[k, e]
