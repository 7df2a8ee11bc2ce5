"""The improvement step. A unit whose reduced cost exceeds the gap cannot change in a better answer."""

import numpy as np

from solver.arrays import Flags, Ints
from solver.period.branch import branch
from solver.period.offers import Offers, stable_order
from solver.period.options import Needs, Options
from solver.period.problem import Problem, make_problem, strictly
from solver.period.relax import Relaxation
from solver.period.swap import swap, undo_idle_switches

SMALL = 24  # free units, up to which the search aims at the very optimum
EXACT_GAP = 1e-9
GOOD_GAP = 5e-5  # no search goes on below this
CLOSE_GAP = 3e-4  # branch and bound runs only above this
CORE_UNITS = 96
BUDGET = 4e6  # visits of a unit or segment: several milliseconds


def improve(
    options: Options,
    offers: Offers,
    needs: Needs,
    whole: Problem,
    relaxed: Relaxation,
    free: Ints,
    inside: Flags,
    value: float,
) -> tuple[float, float]:
    """Improve `inside` in place. Returns its objective, and a lower bound."""
    small, bound = len(free) <= SMALL, relaxed.bound

    def slack(gap: float) -> float:
        return (EXACT_GAP if small else gap) * abs(bound)

    def among(core: Ints) -> Problem:
        if len(core) == len(free):
            return whole
        problem = make_problem(options, offers, needs, core, inside)
        return strictly(problem) if whole.surcharge_usd else problem

    if value - bound > slack(GOOD_GAP):
        core = free[_core(whole, relaxed, inside[free], value - bound)[0]]
        take = inside[core]
        value = swap(among(core), take, relaxed.prices[0], bound + slack(GOOD_GAP))
        inside[core] = take
    if value - bound > slack(CLOSE_GAP):
        places, complete = _core(whole, relaxed, inside[free], value - bound)
        core = free[places]
        take, budget = inside[core], BUDGET * (10 if small else 1)
        value, finished = branch(among(core), take, relaxed.prices, slack(2 * GOOD_GAP), budget)
        inside[core] = take
        if finished and complete:
            bound = max(bound, value - slack(2 * GOOD_GAP))
    switched = np.flatnonzero((inside != options.was_in).take(free))
    if len(switched) and not small:
        switched = switched[np.abs(relaxed.reduced_cost[switched]) <= EXACT_GAP * abs(bound)][:CORE_UNITS]
    if len(switched):
        core = free[switched]
        take = inside[core]
        undo_idle_switches(among(core), take, options.was_in[core])
        inside[core] = take
    return value, bound


def _core(whole: Problem, relaxed: Relaxation, take: Flags, room_usd: float) -> tuple[Ints, bool]:
    """The free units worth searching, and whether they are all that could change."""
    flip_usd = np.maximum(np.where(take, -relaxed.reduced_cost, relaxed.reduced_cost), 0.0)
    places = np.flatnonzero(flip_usd < room_usd)
    if len(places) <= CORE_UNITS:
        return places, True
    # Per MW would keep only units at the margin, and per unit only tiny ones. Filling a gap takes both.
    score = flip_usd[places] / np.sqrt(whole.peak_mw[places] + 1e-3)
    return np.sort(places[stable_order(score)[:CORE_UNITS]]), False
