"""Solves the master LP by the primal simplex method with generalised upper bounds (Dantzig and Van Slyke).

Each owner's weights add up to 1. That row is never written down: the owner's key column takes what its other
basic columns leave, so the basis has only the rows that join the units, whatever the size of the fleet.
The last owner, the slacks, has no such row. A plan takes thousands of warm solves of a few dozen pivots each,
and a general LP solver would spend more on setting each one up.
"""

import numpy as np

from solver.arrays import Floats, Ints
from solver.decomposition.master.columns import gather, reduced_cost, subtract, value_over_base
from solver.decomposition.master.inverse import (
    Direction,
    blank_direction,
    catch_up,
    express,
    list_places,
    negate_sum,
    note_slacks,
    pivot,
    refresh,
)
from solver.decomposition.master.pool import total_supply
from solver.decomposition.records import Basis, Cuts, Pool
from solver.jit import inner, kernel, leaf

_PIVOT = 1e-9  # of the largest entry in its column: less is a rounding error
_STEADY_PIVOT = 1e-5  # one that is smaller, or larger than 1 over it, spoils the inverse
_SLIP = 1e-12  # a weight may go this far below 0, for the sake of a larger pivot
_SPOILT = 10**9  # an age
_PIVOTS_TO_NOTE = 8  # after which the slacks in the basis are listed again
_CANDIDATES = 12  # columns that are compared for each pivot: more give fewer but dearer pivots


@kernel
def optimise(
    pool: Pool, cuts: Cuts, basis: Basis, rhs: Floats, big_m: Floats, tolerance: float, prices: Floats
) -> int:
    """Moves the basis and the prices to the optimum. Returns the pivots, or -1 if the basis is unsound."""
    usable, waiting = np.empty(len(pool.cost) + 1, np.int64), np.empty(len(pool.cost), np.int64)
    usable = usable[: gather(pool, cuts, basis, big_m, usable)]
    rest = total_supply(pool, cuts, basis.key)
    for r in range(len(rest)):
        rest[r] = rhs[r] - rest[r]
    direction, rate = blank_direction(len(rhs)), np.zeros(len(basis.key))
    pivots = 0
    while pivots < 200 * len(rhs) + 20 * len(usable):  # a guard against cycling
        if _is_worn(basis) and not refresh(pool, basis, direction):
            return -1
        _correct_prices(pool, basis, tolerance, prices, direction.value, direction.places)
        count = _list_waiting(pool, basis, usable, waiting, tolerance, prices)
        if count == 0:
            break
        pivots += max(1, _descend(pool, basis, waiting[:count], tolerance, prices, direction, rate))
    return pivots if _settle(pool, basis, rest) and np.isfinite(prices.sum()) else -1


@inner
def _is_worn(basis: Basis) -> bool:
    """Whether the inverse is due to be made afresh, which costs a pivot for each row."""
    return basis.age[0] > max(2000, 16 * len(basis.column))


@leaf
def _correct_prices(
    pool: Pool, basis: Basis, tolerance: float, prices: Floats, excess: Floats, places: Ints
) -> None:
    """Until the basic columns break even. `excess` and `places` are room."""
    for _ in range(3):
        count = 0
        for j in range(len(prices)):
            excess[count], places[count] = reduced_cost(pool, basis, basis.column[j], prices), j
            count += abs(excess[count]) > 1e-3 * tolerance
        if count == 0:
            return
        for r in range(len(prices)):
            inverse, change = basis.inverse[r], 0.0
            for e in range(count):
                change += inverse[places[e]] * excess[e]
            prices[r] += change


@leaf
def _list_waiting(
    pool: Pool, basis: Basis, usable: Ints, waiting: Ints, tolerance: float, prices: Floats
) -> int:
    """Lists the columns that would lower the cost."""
    count, key, at_key = 0, -1, 0.0
    for k in usable:
        if basis.key[pool.owner[k]] != key:
            key = basis.key[pool.owner[k]]
            at_key = value_over_base(pool, key, prices)
        waiting[count] = k
        count += value_over_base(pool, k, prices) - at_key < -tolerance
    return count


@leaf
def _descend(
    pool: Pool,
    basis: Basis,
    waiting: Ints,
    tolerance: float,
    prices: Floats,
    direction: Direction,
    rate: Floats,
) -> int:
    """Pivots until none of the waiting columns would lower the cost, or the inverse must be made afresh."""
    count, at, pivots, due = len(waiting), 0, 0, 0
    while count and pivots < 4 * len(waiting) and not _is_worn(basis):
        best, best_cost, best_score, seen = -1, 0.0, 0.0, 0
        while seen < min(count, _CANDIDATES):
            at = at if at < count else 0
            k = waiting[at]
            reduced = reduced_cost(pool, basis, k, prices)
            if not reduced < -tolerance:
                count -= 1
                waiting[at] = waiting[count]
                continue
            square = pool.square[k] + pool.square[basis.key[pool.owner[k]]]
            score = reduced * reduced / np.sqrt(square + 1e-9)
            if best < 0 or score > best_score:
                best, best_cost, best_score = k, reduced, score
            at, seen = at + 1, seen + 1
        if best >= 0:
            if pivots >= due and not direction.waiting[0]:
                note_slacks(pool, basis, direction)
                due = pivots + _PIVOTS_TO_NOTE
            _enter(pool, basis, best, best_cost, prices, direction, rate)
            pivots += 1
    catch_up(basis.inverse, direction)
    return pivots


@inner
def _enter(
    pool: Pool, basis: Basis, k: int, reduced: float, prices: Floats, direction: Direction, rate: Floats
) -> None:
    """`rate` is how fast each owner's key loses weight; it is all 0 between calls."""
    count, own = express(pool, basis, k, direction), pool.owner[k]
    places = direction.places[:count]
    rate[own] = 1.0
    for j in places:
        rate[pool.owner[basis.column[j]]] -= direction.value[j]
    rate[-1] = 0.0
    place, owner, step = _ratio_test(pool, basis, own, direction.value, places, rate)
    falling = rate[owner]
    for j in places:
        i = pool.owner[basis.column[j]]
        basis.weight[j] -= step * direction.value[j]
        basis.left[i], rate[i] = basis.left[i] - step * rate[i], 0.0
    basis.left[own], rate[own] = basis.left[own] - step * rate[own], 0.0
    if owner >= 0:
        place = _swap_key(pool, basis, owner, direction)
        if place < 0:
            basis.key[own], basis.left[own] = k, step
            return
        direction.value[place] = falling
        count = list_places(direction)
    if place >= 0:
        leaving, basis.column[place], basis.weight[place] = basis.column[place], k, step
        if not _STEADY_PIVOT < abs(direction.value[place]) < 1.0 / _STEADY_PIVOT:
            basis.age[0] = _SPOILT
        pivot(basis, place, direction, count, reduced, prices)
        if pool.size[leaving] == 1 and direction.slack_place[pool.row[leaving, 0]] == place:
            direction.slack_place[pool.row[leaving, 0]] = -1


@inner
def _ratio_test(
    pool: Pool, basis: Basis, own: int, value: Floats, places: Ints, rate: Floats
) -> tuple[int, int, float]:
    """The place in the basis that leaves, or else the owner whose key does; and the entering weight."""
    least = _PIVOT
    for j in places:
        least = max(least, _PIVOT * abs(value[j]))
    furthest = (max(basis.left[own], 0.0) + _SLIP) / rate[own] if rate[own] > least else np.inf
    for j in places:
        i = pool.owner[basis.column[j]]
        if value[j] > least:
            furthest = min(furthest, (max(basis.weight[j], 0.0) + _SLIP) / value[j])
        if rate[i] > least:
            furthest = min(furthest, (max(basis.left[i], 0.0) + _SLIP) / rate[i])
    place, owner, step, largest = -1, -1, 0.0, least
    if rate[own] > largest and basis.left[own] <= furthest * rate[own]:
        owner, step, largest = own, max(basis.left[own], 0.0) / rate[own], rate[own]
    for j in places:
        i = pool.owner[basis.column[j]]
        if rate[i] > largest and basis.left[i] <= furthest * rate[i]:
            place, owner, step, largest = -1, i, max(basis.left[i], 0.0) / rate[i], rate[i]
        if value[j] > largest and basis.weight[j] <= furthest * value[j]:
            place, owner, step, largest = j, -1, max(basis.weight[j], 0.0) / value[j], value[j]
    return place, owner, step


@inner
def _swap_key(pool: Pool, basis: Basis, owner: int, direction: Direction) -> int:
    """Makes another of the owner's basic columns its key. Returns the old key's place; -1 if it has none."""
    count = 0
    for j in range(len(basis.column)):
        direction.places[count] = j
        count += pool.owner[basis.column[j]] == owner
    place = direction.places[0] if count else -1
    if place >= 0:
        negate_sum(basis.inverse, direction, direction.places[:count])
        basis.key[owner], basis.column[place] = basis.column[place], basis.key[owner]
        basis.left[owner] = basis.weight[place]
    return place


@leaf
def _settle(pool: Pool, basis: Basis, rest: Floats) -> bool:
    """Takes the rounding errors out of the weights. False if they were more than that."""
    for k in basis.key:
        subtract(pool, k, 1.0, rest)
    for j in range(len(rest)):
        subtract(pool, basis.column[j], basis.weight[j], rest)
        subtract(pool, basis.key[pool.owner[basis.column[j]]], -basis.weight[j], rest)
    worst = 0.0
    for r in range(len(rest)):
        worst = max(worst, abs(rest[r]))
        if abs(rest[r]) > 1e-9:
            for j in range(len(rest)):
                basis.weight[j] += rest[r] * basis.inverse[r, j]
    if worst > 1e-6:
        basis.age[0] = _SPOILT
    basis.left[:] = 1.0
    sound = worst < 1e-2
    for j in range(len(rest)):
        basis.left[pool.owner[basis.column[j]]] -= basis.weight[j]
        sound = sound and basis.weight[j] > -1e-7
    for left in basis.left[:-1]:
        sound = sound and left > -1e-7
    return sound
