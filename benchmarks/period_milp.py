"""One period as a MILP for HiGHS, from the same options and needs that the solver gets.

HiGHS takes no quadratic objective beside integers, so a quadratic segment is cut into chords. They lie above
the curve by at most a·(width/CHORDS)²/4 $/h.
"""

import time
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from solver.arrays import Flags, Floats
from solver.fleet import Units
from solver.period.choose import free_units
from solver.period.offers import make_offers
from solver.period.options import Needs, Options

CHORDS = 16


class Solved(NamedTuple):
    value: float
    bound: float
    seconds: float  # in HiGHS alone: building the model is not counted
    inside: Flags


def solve_milp(
    units: Units, options: Options, needs: Needs, gap: float = 1e-4, time_limit: float = 600.0
) -> Solved:
    """With the rules as constraints, or at their penalties if no answer meets them."""
    free = free_units(units, options)
    for strict in (True, False):
        highs = highspy.Highs()
        for name, value in (("output_flag", False), ("mip_rel_gap", gap), ("time_limit", time_limit)):
            highs.setOptionValue(name, value)
        highs.passModel(_model(units, options, needs, strict))
        began = time.perf_counter()
        highs.run()
        seconds = time.perf_counter() - began
        if highs.getModelStatus() != highspy.HighsModelStatus.kInfeasible:
            break
    info, inside = highs.getInfo(), options.inside.copy()
    inside[free] = np.array(highs.getSolution().col_value[: len(free)]) > 0.5
    value = info.objective_function_value
    return Solved(value, info.mip_dual_bound if len(free) else value, seconds, inside)


def _model(units: Units, options: Options, needs: Needs, strict: bool) -> highspy.HighsLp:
    """Columns: u for each free unit, each segment's output, R, and the four shortfalls."""
    free = free_units(units, options)
    held_in = options.inside.copy()
    held_in[free] = False
    slot = np.full(len(held_in), -1)
    slot[free] = np.arange(len(free))
    segments = make_offers(units, options).segments
    pieces = np.where(segments.rise > 0.0, CHORDS, 1)
    of = np.repeat(np.arange(len(pieces)), pieces)
    middle = (np.arange(len(of)) - np.repeat(np.cumsum(pieces) - pieces, pieces) + 0.5) / pieces[of]
    price, width = segments.price[of] + middle * segments.rise[of], (segments.width_mw / pieces)[of]
    owner, k, m = slot[segments.owner[of]], len(free), len(of)
    least_r = options.peak_mw[held_in].max(initial=0.0) * needs.cover_largest

    def row(u: Floats, x: float, rest: list[float]) -> sparse.coo_array:
        return sparse.coo_array(np.concatenate([u, np.full(m, x), rest])[None])

    def links(u: np.ndarray, factor: Floats, column: np.ndarray) -> sparse.coo_array:
        """Rows of factor·u - column."""
        rows = np.tile(np.arange(len(u)), 2)
        entries = np.concatenate([factor, -np.ones(len(u))])
        return sparse.coo_array((entries, (rows, np.concatenate([u, column]))), shape=(len(u), k + m + 5))

    tied = np.flatnonzero(owner >= 0)
    large = np.flatnonzero(needs.cover_largest & (options.peak_mw[free] > least_r))
    matrix = sparse.vstack(
        [
            row((options.low_mw - options.out_mw)[free], 1.0, [0, 1, -1, 0, 0]),
            row(options.peak_mw[free], 0.0, [-1, 0, 0, 1, 0]),
            row(options.trough_mw[free], 0.0, [0, 0, 0, 0, -1]),
            links(owner[tied], width[tied], k + tied),
            -links(large, options.peak_mw[free][large], np.full(len(large), k + m)),
        ]
    ).tocsc()
    demand = needs.demand_mw - np.where(held_in, options.low_mw, options.out_mw).sum()
    peak, trough = (
        needs.peak_mw - options.peak_mw[held_in].sum(),
        needs.trough_mw - options.trough_mw[held_in].sum(),
    )
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.offset_ = np.where(held_in, options.in_usd, options.out_usd).sum()
    lp.col_cost_ = np.concatenate([(options.in_usd - options.out_usd)[free], price, [0.0], needs[-4:]])
    lp.col_lower_ = np.concatenate([np.zeros(k + m), [least_r], np.zeros(4)])
    lp.col_upper_ = np.concatenate([np.ones(k), width, [np.inf], np.full(4, 0.0 if strict else np.inf)])
    lp.row_lower_ = np.concatenate([[demand, peak, -np.inf], np.zeros(len(tied) + len(large))])
    lp.row_upper_ = np.concatenate([[demand, np.inf, trough], np.full(len(tied) + len(large), np.inf)])
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    lp.integrality_ = [highspy.HighsVarType.kInteger] * k + [highspy.HighsVarType.kContinuous] * (m + 5)
    return lp
