"""The inverse of the basis, held in full.

On one bus it is mostly zeros, which every update skips. With many rows of lines it is dense and outgrows the
cache, so updates wait, and are made several at a time.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.decomposition.records import Basis, Pool
from solver.jit import inner, kernel, leaf

_NOTHING = 1e-13
_NOTHING_INVERSE = 1e-15
_DENSE = 6  # a whole row is updated, by vector instructions, as fast as one in so many of its entries
_CACHED_ROWS = 128
_WAITING = 12  # a multiple of 4: more spare passes over the inverse, and slow each use of it


class Direction(NamedTuple):
    """A column in terms of the basis; and the updates that wait. The true inverse is the stored one less the
    sum of outer(factors[u], values[u]) over those."""

    value: Floats  # by place
    places: Ints  # begins with those where it is not 0
    factors: Floats
    values: Floats
    waiting: Ints  # one entry
    slack_place: Ints  # by row, or -1. With its slack in the basis, a row of the inverse is 0 elsewhere


@kernel
def blank_direction(rows: int) -> Direction:
    room = np.zeros((2, _WAITING, rows))
    return Direction(
        np.zeros(rows),
        np.zeros(rows + 1, np.int64),
        room[0],
        room[1],
        np.zeros(1, np.int64),
        np.full(rows, -1),
    )


@inner
def note_slacks(pool: Pool, basis: Basis, direction: Direction) -> None:
    """While no update waits. Their rows are made exact: rounding errors that were skipped would grow."""
    for place in range(len(basis.column) if len(basis.column) > _CACHED_ROWS else 0):
        k = basis.column[place]
        r = pool.row[k, 0]
        if pool.owner[k] == len(basis.key) - 1 and pool.size[k] == 1 and direction.slack_place[r] != place:
            direction.slack_place[r], basis.inverse[r] = place, 0.0
            basis.inverse[r, place] = 1.0 / pool.entry[k, 0]


@inner
def express(pool: Pool, basis: Basis, k: int, direction: Direction) -> int:
    """Column k less its key. Returns the number of places that it touches."""
    value, key = direction.value, basis.key[pool.owner[k]]
    value[:] = 0.0
    for column, sign in ((k, 1.0), (key, -1.0)):
        for e in range(pool.size[column]):
            r, entry = pool.row[column, e], sign * pool.entry[column, e]
            place = direction.slack_place[r]
            if place < 0:
                _add(value, entry, basis.inverse[r])
            else:
                value[place] += entry * basis.inverse[r, place]
    for u in range(direction.waiting[0]):
        total, factors = 0.0, direction.factors[u]
        for column, sign in ((k, 1.0), (key, -1.0)):
            for e in range(pool.size[column]):
                total += sign * pool.entry[column, e] * factors[pool.row[column, e]]
        if total != 0.0:
            _add(value, -total, direction.values[u])
    return list_places(direction)


@inner
def _add(total: Floats, weight: float, values: Floats) -> None:
    for j in range(len(total)):
        total[j] += weight * values[j]


@inner
def list_places(direction: Direction) -> int:
    count = 0
    for j in range(len(direction.value)):
        direction.places[count], touched = j, abs(direction.value[j]) > _NOTHING
        direction.value[j], count = direction.value[j] if touched else 0.0, count + touched
    return count


@inner
def _less(entry: float, change: float) -> float:
    return entry - change if abs(entry - change) > 1e-12 * abs(change) else 0.0  # less is a rounding error


@inner
def pivot(basis: Basis, place: int, direction: Direction, count: int, reduced: float, prices: Floats) -> None:
    """Puts the column in that place, and moves the prices so that it breaks even."""
    value, reciprocal = direction.value, 1.0 / direction.value[place]
    basis.age[0] += 1
    if direction.waiting[0] or (len(value) > _CACHED_ROWS and _DENSE * count > len(value)):
        _pivot_later(basis.inverse, place, direction, reduced, prices)
        return
    for r in range(len(prices)):
        inverse = basis.inverse[r]
        if inverse[place] == 0.0:
            continue
        factor = inverse[place] * reciprocal
        if _DENSE * count > len(value):
            for k in range(len(value)):
                inverse[k] = _less(inverse[k], factor * value[k])
        else:
            for j in direction.places[:count]:
                inverse[j] = _less(inverse[j], factor * value[j])
        inverse[place] = factor
        prices[r] += reduced * factor


@leaf
def _pivot_later(inverse: Floats, place: int, direction: Direction, reduced: float, prices: Floats) -> None:
    u, reciprocal = direction.waiting[0], 1.0 / direction.value[place]
    factors, values = direction.factors[u], direction.values[u]
    for r in range(len(factors)):
        factors[r] = inverse[r, place] if direction.slack_place[r] in (-1, place) else 0.0
    for earlier in range(u):
        _add(factors, -direction.values[earlier, place], direction.factors[earlier])
    for r in range(len(factors)):
        factors[r] = factors[r] * reciprocal if abs(factors[r]) > _NOTHING_INVERSE else 0.0
        values[r] = direction.value[r]
    values[place] -= 1.0
    _add(prices, reduced, factors)
    direction.waiting[0] += 1
    if u + 1 == _WAITING:
        catch_up(inverse, direction)


@leaf
def catch_up(inverse: Floats, direction: Direction) -> None:
    """Makes the updates that wait."""
    factors, values, count = direction.factors, direction.values, direction.waiting[0]
    factors[count : (count + 3) // 4 * 4] = 0.0
    for r in range(len(inverse) if count else 0):
        row = inverse[r]
        for u in range(0, count, 4):
            a, b, c, d = factors[u, r], factors[u + 1, r], factors[u + 2, r], factors[u + 3, r]
            if a != 0.0 or b != 0.0 or c != 0.0 or d != 0.0:
                first, second, third, fourth = values[u], values[u + 1], values[u + 2], values[u + 3]
                for j in range(len(row)):
                    row[j] -= (a * first[j] + b * second[j]) + (c * third[j] + d * fourth[j])
    direction.waiting[0] = 0


@leaf
def negate_sum(inverse: Floats, direction: Direction, places: Ints) -> None:
    """The first of those places gets the negative of their sum."""
    for r in range(len(inverse)):
        if direction.slack_place[r] < 0:
            _negate_sum(inverse[r], places)
    for u in range(direction.waiting[0]):
        _negate_sum(direction.values[u], places)


@inner
def _negate_sum(row: Floats, places: Ints) -> None:
    total = size = 0.0
    for j in places:
        total, size = total + row[j], size + abs(row[j])
    row[places[0]] = -total if abs(total) > 1e-12 * size else 0.0


@kernel
def refresh(pool: Pool, basis: Basis, direction: Direction) -> bool:
    """Inverts the basis afresh, shortest columns first. False if it is singular."""
    old, weight, m = basis.column.copy(), basis.weight.copy(), len(basis.column)
    unused, direction.slack_place[:] = np.zeros(m), -1
    for r in range(m):
        basis.inverse[r] = 0.0
        basis.inverse[r, r], basis.column[r] = 1.0, -1
    for longest in (1, 4, 16, m):
        for s in range(m):
            k = old[s]
            if k < 0 or pool.size[k] > longest:
                continue
            count, place, largest = express(pool, basis, k, direction), -1, 1e-10
            for j in direction.places[:count]:
                if basis.column[j] < 0 and abs(direction.value[j]) > largest:
                    place, largest = j, abs(direction.value[j])
            if place < 0:
                return False
            pivot(basis, place, direction, count, 0.0, unused)
            basis.column[place], basis.weight[place], old[s] = k, weight[s], -1
    catch_up(basis.inverse, direction)
    basis.age[0] = 0
    return True
