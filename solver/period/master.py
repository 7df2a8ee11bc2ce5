"""The linear program that picks the next prices: four rows, solved by the simplex method from its last basis.

It mixes the choices seen so far so that the three rules hold. Columns 0 to 5 buy each rule's excess at the
edges of a box of prices, and the duals are the prices at which the cutting-plane model of the dual peaks.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.jit import inner, kernel

EDGES = 6  # column 2r is the upper edge of price r, column 2r + 1 the lower


class Master(NamedTuple):
    cost: Floats
    column: Floats  # a row of four for each column
    basis: Ints
    inverse: Floats  # its last column holds the basic columns' weights
    duals: Floats  # λ, μ, ν and the model's value
    direction: Floats


@kernel
def new_master(choices: int) -> Master:
    column = np.zeros((EDGES + choices, 4))
    for r in range(3):
        column[2 * r, r], column[2 * r + 1, r] = 1.0, -1.0
    return Master(
        np.zeros(EDGES + choices), column, np.zeros(4, np.int64), np.zeros((4, 4)), np.zeros(4), np.zeros(4)
    )


@inner
def add_choice(master: Master, count: int, cost: float, excess: Floats) -> None:
    """Store choice number `count`. The first begins a new basis."""
    c = EDGES + count
    master.cost[c], master.column[c, 3] = cost, 1.0
    for r in range(3):
        master.column[c, r] = -excess[r]
    if count == 0:
        for r in range(4):
            for k in range(4):
                master.inverse[r, k] = 0.0
        for r in range(3):
            master.basis[r] = 2 * r if excess[r] > 0.0 else 2 * r + 1
            master.inverse[r, r], master.inverse[r, 3] = 1.0 if excess[r] > 0.0 else -1.0, abs(excess[r])
        master.basis[3], master.inverse[3, 3] = c, 1.0


@inner
def optimise(master: Master, count: int, tolerance_usd: float, tolerance_price: float) -> None:
    """Any prices give a valid bound, so a stall from rounding costs only a little quality."""
    y, a = master.duals, master.column
    for _ in range(30):
        for k in range(4):
            y[k] = 0.0
            for r in range(4):
                y[k] += master.cost[master.basis[r]] * master.inverse[r, k]
        entering, best = -1, -1.0
        for c in range(EDGES + count):
            reduced = master.cost[c] - (y[0] * a[c, 0] + y[1] * a[c, 1] + y[2] * a[c, 2] + y[3] * a[c, 3])
            reduced /= tolerance_price if c < EDGES else tolerance_usd
            if reduced < best and not _is_basic(master, c):
                entering, best = c, reduced
        if entering < 0 or not _pivot(master, entering):
            return


@inner
def _is_basic(master: Master, c: int) -> bool:
    return master.basis[0] == c or master.basis[1] == c or master.basis[2] == c or master.basis[3] == c


@inner
def _pivot(master: Master, entering: int) -> bool:
    inverse, direction = master.inverse, master.direction
    leaving, ratio = -1, np.inf
    for r in range(4):
        direction[r] = size = 0.0
        for k in range(4):
            term = inverse[r, k] * master.column[entering, k]
            direction[r] += term
            size += abs(term)
        if direction[r] > 1e-10 * size + 1e-13 and max(inverse[r, 3], 0.0) < ratio * direction[r]:
            leaving, ratio = r, max(inverse[r, 3], 0.0) / direction[r]
    if leaving < 0:
        return False
    for k in range(4):
        inverse[leaving, k] /= direction[leaving]
    for r in range(4):
        if r != leaving:
            for k in range(4):
                inverse[r, k] -= direction[r] * inverse[leaving, k]
    master.basis[leaving] = entering
    return True
