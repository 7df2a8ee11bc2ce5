"""The master LP, by a primal simplex method with generalised upper bounds.

Each owner's weights add up to 1. That row is never written down: the owner's key column takes what its other
basic columns leave, so the basis has only the 2T rows that join the units, whatever the size of the fleet.
Columns are held as their differences from a key, which are sparse. The last owner, the slacks, has no such row.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.jit import kernel, leaf
from solver.plan.records import Basis, Pool

_PIVOT = 1e-9
_SLIP = 1e-12  # a weight may go this far below 0, for the sake of a larger pivot
_PIVOTS_TO_REFRESH = 3000
_CANDIDATES = 12  # columns that are compared for each pivot


class Columns(NamedTuple):
    """By row of the pool: the entries start[k]:end[k] of `row` and `entry`."""

    start: Ints
    end: Ints
    row: Ints
    entry: Floats
    cost: Floats
    scale: Floats
    owner: Ints
    usable: Ints  # a list of the columns that may enter


@kernel
def optimise(pool: Pool, basis: Basis, need: Floats, fine: Floats, tolerance: float, prices: Floats) -> int:
    """Moves the basis to the optimum and sets the prices. A barred column pays its owner's `fine`.

    Returns the number of pivots, or -1 if the basis has become unsound.
    """
    columns, rest = _gather(pool, basis, need, fine)
    direction, rate = np.zeros(len(need)), np.zeros(2 * len(basis.key))
    waiting, pivots = np.empty(len(columns.usable), np.int64), 0
    while pivots < 200 * len(need) + 20 * len(columns.usable):  # a guard against cycling
        if basis.age[0] > _PIVOTS_TO_REFRESH and not _refresh(columns, basis, direction):
            return -1
        _set_prices(columns, basis, direction, prices)
        count = 0
        for k in columns.usable:
            if _reduced_cost(columns, basis, k, prices) < -tolerance:
                waiting[count] = k
                count += 1
        if count == 0:
            break
        pivots += max(1, _descend(columns, basis, waiting[:count], tolerance, prices, direction, rate))
    return pivots if _settle(columns, basis, rest) else -1


@kernel
def _gather(pool: Pool, basis: Basis, need: Floats, fine: Floats) -> tuple[Columns, Floats]:
    """The columns, and what the keys leave of the need."""
    size, m = pool.supply.shape
    for k in basis.column:
        pool.idle[k] = -1
    room, rest = np.count_nonzero(pool.owner >= 0) * m + 1, need.copy()
    spans, floats = np.zeros((3, size), np.int64), np.zeros((2, size))
    row, entry, used, count = np.empty(room, np.int64), np.empty(room), 0, 0
    for i in range(len(basis.key)):
        key, k = basis.key[i], pool.first[i]
        for r in range(m):
            rest[r] -= pool.supply[key, r]
        while k >= 0:
            if k != key and (pool.idle[k] < 0 or not pool.barred[k]):
                spans[0, k], square = used, 0.0
                for r in range(m):
                    row[used], entry[used] = r, pool.supply[k, r] - pool.supply[key, r]
                    used += abs(entry[used]) > 1e-11
                spans[1, k] = used
                for e in range(spans[0, k], used):
                    square += entry[e] * entry[e]
                floats[1, k] = square
            floats[0, k] = pool.cost[k] - pool.cost[key] + (fine[i] if pool.barred[k] else 0.0)
            if not pool.barred[k] and (k != pool.first[i] or pool.next[k] >= 0):
                spans[2, count] = k
                count += 1
            k = pool.next[k]
    return Columns(spans[0], spans[1], row, entry, floats[0], floats[1], pool.owner, spans[2, :count]), rest


@leaf
def _value(columns: Columns, k: int, prices: Floats) -> float:
    value = columns.cost[k]
    for e in range(np.uint64(columns.start[k]), np.uint64(columns.end[k])):
        value -= columns.entry[e] * prices[np.uint64(columns.row[e])]
    return value


@leaf
def _reduced_cost(columns: Columns, basis: Basis, k: int, prices: Floats) -> float:
    key = basis.key[columns.owner[k]]
    return 0.0 if k == key else _value(columns, k, prices) - _value(columns, key, prices)


@leaf
def _descend(
    columns: Columns,
    basis: Basis,
    waiting: Ints,
    tolerance: float,
    prices: Floats,
    direction: Floats,
    rate: Floats,
) -> int:
    """Pivots until none of the waiting columns would lower the cost."""
    count, at, pivots = len(waiting), 0, 0
    while count and pivots < 4 * len(waiting):
        best, best_cost, best_score, seen = -1, 0.0, 0.0, 0
        while seen < min(count, _CANDIDATES):
            at = at if at < count else 0
            k = waiting[at]
            reduced = _reduced_cost(columns, basis, k, prices)
            if reduced >= -tolerance:
                count -= 1
                waiting[at] = waiting[count]
                continue
            square = columns.scale[k] + columns.scale[basis.key[columns.owner[k]]]
            score = reduced * reduced / np.sqrt(square + 1e-9)
            if score > best_score:
                best, best_cost, best_score = k, reduced, score
            at, seen = at + 1, seen + 1
        if best >= 0:
            _enter(columns, basis, best, best_cost, prices, direction, rate)
            pivots += 1
    return pivots


@leaf
def _express(columns: Columns, basis: Basis, k: int, direction: Floats) -> None:
    """Column k less its key, in terms of the basis."""
    direction[:] = 0.0
    for column, sign in ((k, 1.0), (basis.key[columns.owner[k]], -1.0)):
        for e in range(columns.start[column], columns.end[column]):
            entry, inverse = sign * columns.entry[e], basis.inverse[columns.row[e]]
            for j in range(len(direction)):
                direction[j] += entry * inverse[j]


@leaf
def _enter(
    columns: Columns, basis: Basis, k: int, reduced: float, prices: Floats, direction: Floats, rate: Floats
) -> None:
    _express(columns, basis, k, direction)
    own = columns.owner[k]
    place, owner, step = _ratio_test(columns, basis, own, direction, rate)
    if step == np.inf:
        return
    if owner >= 0:
        place = _swap_key(columns, basis, owner, own, direction)
    for j in range(len(direction)):
        basis.weight[j] -= step * direction[j]
    if place < 0:
        basis.key[own] = k
        return
    basis.column[place], basis.weight[place] = k, step
    _pivot(basis, place, direction)
    for r in range(len(prices)):
        prices[r] += reduced * basis.inverse[r, place]


@leaf
def _ratio_test(
    columns: Columns, basis: Basis, own: int, direction: Floats, rate: Floats
) -> tuple[int, int, float]:
    """The place in the basis that leaves, or else the owner whose key does; and the entering weight."""
    slacks, m = len(basis.key) - 1, len(direction)
    left = rate[len(rate) // 2 :]
    rate[own], left[own] = 1.0, 1.0
    for j in range(m):
        i = columns.owner[basis.column[j]]
        rate[i], left[i] = 1.0 if i == own else 0.0, 1.0
    furthest = np.inf
    for j in range(m):
        i = columns.owner[basis.column[j]]
        rate[i] -= direction[j]
        left[i] -= basis.weight[j]
        if direction[j] > _PIVOT:
            furthest = min(furthest, (max(basis.weight[j], 0.0) + _SLIP) / direction[j])
    rate[slacks] = 0.0
    for j in range(m + 1):
        i = columns.owner[basis.column[j]] if j < m else own
        if rate[i] > _PIVOT:
            furthest = min(furthest, (max(left[i], 0.0) + _SLIP) / rate[i])
    place, owner, step, largest = -1, -1, np.inf, _PIVOT
    for j in range(m + 1):
        i = columns.owner[basis.column[j]] if j < m else own
        if rate[i] > largest and left[i] <= furthest * rate[i]:
            place, owner, step, largest = -1, i, max(left[i], 0.0) / rate[i], rate[i]
        if j < m and direction[j] > largest and basis.weight[j] <= furthest * direction[j]:
            place, owner, step, largest = j, -1, max(basis.weight[j], 0.0) / direction[j], direction[j]
    return place, owner, step


@leaf
def _swap_key(columns: Columns, basis: Basis, owner: int, own: int, direction: Floats) -> int:
    """Makes another of the owner's basic columns its key. Returns the old key's place; -1 if there is none."""
    place, left, rate = -1, 1.0, 1.0 if owner == own else 0.0
    for j in range(len(direction)):
        if columns.owner[basis.column[j]] != owner:
            continue
        left, rate = left - basis.weight[j], rate - direction[j]
        for r in range(len(direction)):
            if place < 0:
                basis.inverse[r, j] = -basis.inverse[r, j]
            else:
                basis.inverse[r, place] -= basis.inverse[r, j]
        place = j if place < 0 else place
    if place >= 0:
        basis.key[owner], basis.column[place] = basis.column[place], basis.key[owner]
        basis.weight[place], direction[place] = left, rate
    return place


@leaf
def _pivot(basis: Basis, place: int, direction: Floats) -> None:
    reciprocal = 1.0 / direction[place]
    for r in range(len(direction)):
        inverse = basis.inverse[r]
        factor = inverse[place] * reciprocal
        if abs(factor) > 1e-17:
            for j in range(len(direction)):
                inverse[j] -= factor * direction[j]
        else:
            factor = 0.0
        inverse[place] = factor
    basis.age[0] += 1


@kernel
def _refresh(columns: Columns, basis: Basis, direction: Floats) -> bool:
    """Inverts the basis afresh, shortest columns first. False if it is singular."""
    old, weight, m = basis.column.copy(), basis.weight.copy(), len(direction)
    for r in range(m):
        basis.inverse[r] = 0.0
        basis.inverse[r, r], basis.column[r] = 1.0, -1
    for longest in (1, 4, 16, m):
        for s in range(m):
            k = old[s]
            if k < 0 or columns.end[k] - columns.start[k] > longest:
                continue
            _express(columns, basis, k, direction)
            place, largest = -1, 1e-10
            for j in range(m):
                if basis.column[j] < 0 and abs(direction[j]) > largest:
                    place, largest = j, abs(direction[j])
            if place < 0:
                return False
            _pivot(basis, place, direction)
            basis.column[place], basis.weight[place], old[s] = k, weight[s], -1
    basis.age[0] = 0
    return True


@leaf
def _set_prices(columns: Columns, basis: Basis, excess: Floats, prices: Floats) -> None:
    """Corrects the prices until every basic column breaks even."""
    for _ in range(2):
        for j in range(len(prices)):
            excess[j] = _reduced_cost(columns, basis, basis.column[j], prices)
        for r in range(len(prices)):
            change = 0.0
            for j in range(len(prices)):
                change += basis.inverse[r, j] * excess[j]
            prices[r] += change


@leaf
def _subtract(columns: Columns, k: int, weight: float, rest: Floats) -> None:
    for e in range(columns.start[k], columns.end[k]):
        rest[columns.row[e]] -= weight * columns.entry[e]


@leaf
def _settle(columns: Columns, basis: Basis, rest: Floats) -> bool:
    """Takes the rounding errors out of the weights. False if they were more than that."""
    for k in basis.key:
        _subtract(columns, k, 1.0, rest)
    for j in range(len(rest)):
        _subtract(columns, basis.column[j], basis.weight[j], rest)
        _subtract(columns, basis.key[columns.owner[basis.column[j]]], -basis.weight[j], rest)
    worst = 0.0
    for r in range(len(rest)):
        worst = max(worst, abs(rest[r]))
        for j in range(len(rest)):
            basis.weight[j] += rest[r] * basis.inverse[r, j]
    if worst > 1e-6:
        basis.age[0] += _PIVOTS_TO_REFRESH
    for weight in basis.weight:
        if not weight > -1e-7:
            return False
    return worst < 1e-2
