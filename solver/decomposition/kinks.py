"""A unit's own overloads, as kinks in its cost.

Many limits bind on one plant's connection. As a row of the master LP, such a limit would let a third of the
unit run at full output. As a kink it holds in every schedule, and needs no row.
"""

from solver.arrays import Codes, Floats
from solver.decomposition.curve import put, slope_at, value_at
from solver.decomposition.records import Cuts, Records
from solver.jit import inner, leaf
from solver.state import ON

_NEAR_MW = 1e-9


@inner
def kinks_of(cuts: Cuts, owner: int) -> slice:
    if owner + 1 < len(cuts.kink_at):
        return slice(cuts.kink_at[owner], cuts.kink_at[owner + 1])
    return slice(0, 0)


@inner
def overload_usd(kinks: Records, stage: Codes, power_mw: Floats) -> float:
    usd = 0.0
    for kink in kinks:
        if stage[kink.step] == ON:
            usd += kink.usd * max(power_mw[kink.step] - kink.mw, 0.0)
    return usd


@leaf
def bend(cost: Records, kinks: Records, hours: float, out: Records) -> int:
    """out(P) = cost(P) plus the net cost of the overloads in an hour. Returns its size."""
    size = 0
    for k in range(len(cost)):
        piece, mw, end = cost[k], cost[k].mw, cost[min(k + 1, len(cost) - 1)].mw
        while True:
            usd, slope, following = value_at(piece, mw), slope_at(piece, mw), end
            for kink in kinks:
                if kink.mw <= mw + _NEAR_MW:
                    usd, slope = usd + kink.net / hours * (mw - kink.mw), slope + kink.net / hours
                elif kink.mw < following - _NEAR_MW:
                    following = kink.mw
            put(out[size], mw, usd, slope, piece.curvature)
            size, mw = size + 1, following
            if mw == end:
                break
    return size


@leaf
def bend_steps(kinks: Records, steps: Records, costs: Records, size: int) -> int:
    """Gives a curve of its own to each step with a kink. `costs[:size]` is the unit's. Returns the pieces."""
    count, first = size, 0
    for k in range(len(kinks)):
        if k + 1 == len(kinks) or kinks[k + 1].step != kinks[k].step:
            step = steps[kinks[k].step]
            step.piece = count
            count += bend(costs[:size], kinks[first : k + 1], step.hours, costs[count:])
            step.piece_end, first = count, k + 1
    return count
