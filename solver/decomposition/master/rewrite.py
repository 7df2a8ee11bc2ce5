"""New rows in a solved master LP. Each enters with a slack in the basis, so the next solve stays warm."""

import numpy as np

from solver.arrays import Floats, Ints
from solver.decomposition.master.columns import differ
from solver.decomposition.master.pool import cut_entry
from solver.decomposition.records import Basis, Cuts, Pool
from solver.jit import kernel


@kernel
def rewrite_columns(pool: Pool, cuts: Cuts, basis: Basis, rows: Ints) -> None:
    """Brings every owner's differences up to date in those rows. The slacks' columns are the caller's."""
    width = pool.supply.shape[1]
    changed, at_key = np.zeros(width + len(cuts.first), np.bool_), np.empty(len(rows))
    for r in rows:
        changed[r] = True
    for i in range(len(basis.key) - 1):
        key, k = basis.key[i], pool.first[i]
        for j in range(len(rows) if pool.next[k] >= 0 else 0):
            at_key[j] = cut_entry(pool, cuts, rows[j] - width, key)
        while k >= 0:
            if k == key or pool.base[k] != pool.serial[key]:
                pool.base[k], k = -1, pool.next[k]
                continue
            size, square = 0, 0.0
            for e in range(pool.size[k]):
                if not changed[pool.row[k, e]]:
                    pool.row[k, size], pool.entry[k, size] = pool.row[k, e], pool.entry[k, e]
                    size, square = size + 1, square + pool.entry[k, e] ** 2
            for j in range(len(rows)):
                entry = cut_entry(pool, cuts, rows[j] - width, k) - at_key[j]
                if abs(entry) > 1e-11:
                    pool.row[k, size], pool.entry[k, size] = rows[j], entry
                    size, square = size + 1, square + entry * entry
            pool.size[k], pool.square[k], k = size, square, pool.next[k]


@kernel
def enter_rows(pool: Pool, cuts: Cuts, basis: Basis, rows: Ints, rhs: Floats, slacks: Ints) -> None:
    """Each row's shortage or surplus takes the place in the basis that its shortage has been given."""
    m, width = len(rhs), pool.supply.shape[1]
    which, short, entries = np.full(m, -1), np.empty(len(rows)), np.zeros((len(rows), m))
    places = np.empty(len(rows), np.int64)
    for q, r in enumerate(rows):
        which[r], short[q] = q, rhs[r]
        for key in basis.key[:-1]:
            short[q] -= cut_entry(pool, cuts, r - width, key)
    for j, k in enumerate(basis.column):
        key = basis.key[pool.owner[k]]
        if pool.base[k] != pool.serial[key]:
            differ(pool, cuts, k, key)
        for e in range(pool.size[k]):
            new = which[pool.row[k, e]]
            if new >= 0 and k == slacks[0, rows[new]]:
                places[new] = j
            elif new >= 0:
                entries[new, j] = pool.entry[k, e]
                short[new] -= basis.weight[j] * pool.entry[k, e]
    for q, r in enumerate(rows):
        k = basis.column[places[q]] = slacks[1 if short[q] < 0.0 else 0, r]
        basis.weight[places[q]], scale, entry = (
            short[q] / pool.entry[k, 0],
            1.0 / pool.entry[k, 0],
            entries[q],
        )
        touched = np.flatnonzero(entry)
        for other in range(m):
            total, inverse = 0.0, basis.inverse[other]
            for place in touched:
                total += entry[place] * inverse[place]
            inverse[places[q]] = -total * scale if which[other] < 0 else 0.0
        basis.inverse[r] = 0.0
        basis.inverse[r, places[q]] = scale
