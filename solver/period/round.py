"""Step 3: order the free units, and take the best leading set."""

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.jit import kernel
from solver.period.curve import curve_at
from solver.period.dispatch import evaluate
from solver.period.offers import stable_order
from solver.period.pricing import net_costs
from solver.period.problem import Problem, no_units, penalty, with_unit


def merit_order(reduced_cost: Floats, size_mw: Floats, was_in: Flags) -> Ints:
    """By reduced cost per MW. Among equals, units that are in already come first."""
    return stable_order(_per_mw(reduced_cost, size_mw, was_in))


@kernel
def _per_mw(reduced_cost: Floats, size_mw: Floats, was_in: Flags) -> Floats:
    key = np.empty(len(size_mw))
    for j in range(len(key)):
        key[j] = reduced_cost[j] / max(size_mw[j], 1e-3)
        key[j] -= was_in[j] * (1e-12 * abs(key[j]) + 1e-300)
    return key


@kernel
def best_leading_set(problem: Problem, order: Ints, price: float) -> tuple[Flags, float]:
    """The best of all leading sets, and its objective.

    Any energy price bounds every set from below. So the set with the lowest bound is dispatched, its own
    price tightens all the bounds, and that repeats until none is below the best: a handful of dispatches.
    """
    k = len(order)
    fines, mw, bound = np.empty(k + 1), np.empty(k + 1), np.full(k + 1, -np.inf)
    totals = no_units(problem)
    for size in range(k + 1):
        fines[size], above = penalty(problem, totals)
        mw[size] = above + totals.low_mw
        if size < k:
            totals = with_unit(problem, totals, order[size], 1.0)
    usd, spare, take = np.empty(k), np.empty(k), np.zeros(k, np.bool_)
    best, best_size = np.inf, 0
    while True:
        net_costs(problem, price, 0.0, 0.0, usd, spare)
        value, lowest = problem.base_usd + curve_at(problem.curve, price)[1], 0
        for size in range(k + 1):
            bound[size] = max(bound[size], value + fines[size] + price * mw[size])
            lowest = size if bound[size] < bound[lowest] else lowest
            value += usd[order[size]] if size < k else 0.0
        finished = not bound[lowest] < best - (1e-12 * abs(best) if best < np.inf else 0.0)
        for place in range(k):
            take[order[place]] = place < (best_size if finished else lowest)
        if finished:
            return take, best
        value, price = evaluate(problem, take)
        bound[lowest] = np.inf
        if value < best:
            best, best_size = value, lowest
