"""The susceptance matrix, factorised once by SuperLU, and solved for many right-hand sides at a time."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from solver.arrays import Floats, Ints
from solver.jit import leaf

_LEAST_PIVOT = 1e-11  # of the matrix scaled to a diagonal of about 1


class Triangle(NamedTuple):
    """The entries off the diagonal, by column."""

    at: Ints
    row: Ints
    value: Floats


class Factors(NamedTuple):
    lower: Triangle
    upper: Triangle
    pivot: Floats
    row_order: Ints
    column_order: Ints
    scale: Floats  # by bus; 0 at the reference buses

    def solve(self, injection_mw: Floats) -> Floats:
        """The angles, by bus and column. Each island's reference bus takes up its imbalance."""
        injection_mw = np.ascontiguousarray(injection_mw)
        angle = np.empty_like(injection_mw)
        _solve(self, injection_mw, np.empty_like(injection_mw), angle)
        return angle


def factorise(buses: int, ends: tuple[Ints, Ints], susceptance: Floats, reference: Ints) -> Factors | None:
    """None if the matrix is singular."""
    first, second = ends
    size = np.bincount(np.append(first, second), np.tile(np.abs(susceptance), 2), buses)
    scale = 1.0 / np.sqrt(np.where(size > 0.0, size, 1.0))
    scale[reference] = 0.0
    rows, columns = np.concatenate((first, second, first, second)), np.concatenate((*ends, second, first))
    values = np.outer((1.0, 1.0, -1.0, -1.0), susceptance).ravel() * scale[rows] * scale[columns]
    places = np.append(rows, reference), np.append(columns, reference)
    matrix = coo_array((np.append(values, np.ones(len(reference))), places), (buses, buses)).tocsc()
    matrix.eliminate_zeros()
    try:
        lu = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
    except RuntimeError:
        return None
    if np.abs(pivot := lu.U.diagonal()).min() < _LEAST_PIVOT:
        return None
    orders = lu.perm_r.astype(np.int64), lu.perm_c.astype(np.int64)
    return Factors(_triangle(lu.L.tocoo()), _triangle(lu.U.tocoo()), pivot, *orders, scale)


def _triangle(matrix: coo_array) -> Triangle:
    kept = np.flatnonzero((matrix.row != matrix.col) & (matrix.data != 0.0))
    kept = kept[np.argsort(matrix.col[kept], kind="stable")]
    at = np.searchsorted(matrix.col[kept], np.arange(matrix.shape[1] + 1))
    return Triangle(at, matrix.row[kept].astype(np.int64), matrix.data[kept])


@leaf
def _solve(factors: Factors, given: Floats, work: Floats, angle: Floats) -> None:
    """Each entry of the factors acts on a whole row of right-hand sides, which SuperLU takes one by one."""
    (buses, count), lower, upper = given.shape, factors.lower, factors.upper
    for b in range(buses):
        source, target, scale = given[b], work[factors.row_order[b]], factors.scale[b]
        for t in range(count):
            target[t] = scale * source[t]
    for j in range(buses):
        source = work[j]
        for e in range(lower.at[j], lower.at[j + 1]):
            target, value = work[lower.row[e]], lower.value[e]
            for t in range(count):
                target[t] -= value * source[t]
    for j in range(buses - 1, -1, -1):
        source, scale = work[j], 1.0 / factors.pivot[j]
        for t in range(count):
            source[t] *= scale
        for e in range(upper.at[j], upper.at[j + 1]):
            target, value = work[upper.row[e]], upper.value[e]
            for t in range(count):
                target[t] -= value * source[t]
    for b in range(buses):
        source, target, scale = work[factors.column_order[b]], angle[b], factors.scale[b]
        for t in range(count):
            target[t] = scale * source[t]
