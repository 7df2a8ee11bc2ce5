"""The inverse of the basis. It is held in full, but is mostly zeros, which every update skips."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.decomposition.records import Basis, Pool
from solver.jit import inner, kernel

_NOTHING = 1e-13


class Direction(NamedTuple):
    """A column in terms of the basis."""

    value: Floats  # by place
    places: Ints  # begins with those where it is not 0


@inner
def express(pool: Pool, basis: Basis, k: int, direction: Direction) -> int:
    """Column k less its key. Returns the number of places that it touches."""
    value, key = direction.value, basis.key[pool.owner[k]]
    value[:] = 0.0
    for column, sign in ((k, 1.0), (key, -1.0)):
        for e in range(pool.size[column]):
            entry, inverse = sign * pool.entry[column, e], basis.inverse[pool.row[column, e]]
            for j in range(len(value)):
                value[j] += entry * inverse[j]
    return list_places(direction)


@inner
def list_places(direction: Direction) -> int:
    count = 0
    for j in range(len(direction.value)):
        direction.places[count] = j
        count += abs(direction.value[j]) > _NOTHING
    return count


@inner
def pivot(basis: Basis, place: int, direction: Direction, count: int, reduced: float, prices: Floats) -> None:
    """Puts the column in that place, and moves the prices so that it breaks even."""
    reciprocal = 1.0 / direction.value[place]
    for r in range(len(prices)):
        inverse = basis.inverse[r]
        if inverse[place] == 0.0:
            continue
        factor = inverse[place] * reciprocal
        for j in direction.places[:count]:
            change = factor * direction.value[j]
            entry = inverse[j] - change
            inverse[j] = entry if abs(entry) > 1e-12 * abs(change) else 0.0  # less is a rounding error
        inverse[place] = factor
        prices[r] += reduced * factor
    basis.age[0] += 1


@kernel
def refresh(pool: Pool, basis: Basis, direction: Direction) -> bool:
    """Inverts the basis afresh, shortest columns first. False if it is singular."""
    old, weight, m = basis.column.copy(), basis.weight.copy(), len(basis.column)
    unused = np.zeros(m)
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
    basis.age[0] = 0
    return True
