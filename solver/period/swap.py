"""Local search in the core: flip one unit or two while that pays."""

import numpy as np

from solver.arrays import Flags, Floats
from solver.jit import inner, kernel
from solver.period.curve import curve_at
from solver.period.dispatch import evaluate
from solver.period.pricing import net_costs
from solver.period.problem import Problem, Totals, penalty, totals_of, with_unit

MOST_MOVES = 40
MOST_DISPATCHES = 400
CUTS = 8


@kernel
def swap(problem: Problem, take: Flags, price: float, good_enough: float) -> float:
    """Improve `take` in place, and return its objective.

    The cost of a set at a fixed energy price is a sum over its units, and bounds its true cost. The prices
    of the last few dispatches therefore rule out nearly every move without a dispatch.
    """
    k = len(take)
    best, own_price = evaluate(problem, take)
    prices, levels, usd, spare = np.empty(CUTS), np.empty(CUTS), np.empty((CUTS, k)), np.empty(k)
    _add_cut(problem, take, price, 0, prices, levels, usd, spare)
    _add_cut(problem, take, own_price, 1, prices, levels, usd, spare)
    cuts = 2
    for _ in range(MOST_MOVES):
        totals, move, value = totals_of(problem, take), (-1, -1), best - 1e-12 * abs(best)
        for a in range(k):
            if value <= good_enough or cuts > MOST_DISPATCHES:
                break
            one = _flipped(problem, totals, take, a)
            take[a] = not take[a]
            for b in range(a, k):
                fine, mw = penalty(problem, one if b == a else _flipped(problem, one, take, b))
                sign_a, sign_b = 1.0 if take[a] else -1.0, 0.0 if b == a else (-1.0 if take[b] else 1.0)
                mw += one.low_mw + sign_b * problem.low_mw[b]
                for c in range(min(cuts, CUTS)):
                    if fine + levels[c] + sign_a * usd[c, a] + sign_b * usd[c, b] + prices[c] * mw >= value:
                        break
                else:
                    take[b] ^= b != a
                    found, found_price = evaluate(problem, take)
                    take[b] ^= b != a
                    if found < value:
                        move, value = (a, b), found
                    take[a] = not take[a]
                    slot = cuts if cuts < CUTS else 1 + cuts % (CUTS - 1)
                    _add_cut(problem, take, found_price, slot, prices, levels, usd, spare)
                    take[a] = not take[a]
                    cuts += 1
            take[a] = not take[a]
        if move[0] < 0:
            break
        best = value
        for j in range(k):
            if j in move:
                take[j] = not take[j]
                for c in range(min(cuts, CUTS)):
                    levels[c] += usd[c, j] if take[j] else -usd[c, j]
    return best


@inner
def _add_cut(
    problem: Problem,
    take: Flags,
    price: float,
    slot: int,
    prices: Floats,
    levels: Floats,
    usd: Floats,
    spare: Floats,
) -> None:
    net_costs(problem, price, 0.0, 0.0, usd[slot], spare)
    prices[slot], levels[slot] = price, problem.base_usd + curve_at(problem.curve, price)[1]
    for j in range(len(take)):
        levels[slot] += usd[slot, j] if take[j] else 0.0


@inner
def _flipped(problem: Problem, totals: Totals, take: Flags, j: int) -> Totals:
    moved = with_unit(problem, totals, j, -1.0 if take[j] else 1.0)
    if not take[j] or problem.peak_mw[j] < totals.largest_mw:
        return moved
    largest = problem.largest_mw
    for other in range(len(take)):
        if take[other] and other != j:
            largest = max(largest, problem.peak_mw[other])
            break
    return Totals(moved.low_mw, moved.range_mw, moved.peak_mw, moved.trough_mw, largest)


@kernel
def undo_idle_switches(problem: Problem, take: Flags, was_in: Flags) -> None:
    """Among answers that cost the same, prefer the one that leaves a unit as it is."""
    best = evaluate(problem, take)[0]
    for j in range(len(take)):
        if take[j] != was_in[j]:
            take[j] = was_in[j]
            if evaluate(problem, take)[0] > best + 1e-12 * abs(best):
                take[j] = not was_in[j]
