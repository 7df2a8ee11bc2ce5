"""Depth-first branch and bound in the core. Its budget counts work, not time, so answers repeat."""

import numpy as np

from solver.arrays import Codes, Flags, Floats
from solver.jit import inner, kernel
from solver.period.dispatch import evaluate
from solver.period.master import EDGES
from solver.period.pricing import IN, OPEN, OUT, reduced_costs
from solver.period.problem import Problem, penalty, totals_of
from solver.period.relax import Workspace, climb, mix, new_workspace

NODE_RADIUS = 0.02  # of the typical price: one more fixed unit seldom moves the prices further
NODE_PRECISION = 2e-6
PASS_OVERHEAD = 100  # a simplex step, in the time of one unit or segment


@kernel
def branch(
    problem: Problem, take: Flags, root_prices: Floats, slack_usd: float, budget: float
) -> tuple[float, bool]:
    """Improve `take` in place. Returns its objective, and whether none is more than `slack_usd` lower."""
    k = len(take)
    work, share = new_workspace(k), np.empty(k)
    fixed, prices, bounds = np.full((k + 1, k), OPEN, np.int8), np.empty((k + 1, 3)), np.full(k + 1, -np.inf)
    for r in range(3):
        prices[0, r] = root_prices[r]
    best, top = evaluate(problem, take)[0], 0
    while top >= 0 and budget > 0.0:
        cutoff = min(best - slack_usd, problem.ceiling_usd)
        if bounds[top] < cutoff:
            radius = NODE_RADIUS * problem.typical_price
            bounds[top], passes = climb(
                problem, fixed[top], work, prices[top], radius, NODE_PRECISION, cutoff
            )
            budget -= passes * (k + len(problem.segments.owner) + PASS_OVERHEAD)
        j = -1
        if bounds[top] < cutoff:
            best = _try_choices(problem, work, take, best)
            mix(problem, work, share)
            room = min(best - slack_usd, problem.ceiling_usd) - bounds[top]
            j = _next_unit(problem, work, fixed[top], prices[top], share, room) if room > 0.0 else -1
            if j < 0 and room > 0.0:
                best = _try_fixed(problem, fixed[top], work.take[0], take, best)
        if j < 0:
            top -= 1
            continue
        for other in range(k):
            fixed[top + 1, other] = fixed[top, other]
        for r in range(3):
            prices[top + 1, r] = prices[top, r]
        bounds[top + 1] = bounds[top]
        fixed[top + 1, j], fixed[top, j] = (IN, OUT) if share[j] >= 0.5 else (OUT, IN)
        top += 1
    return best, top < 0


@inner
def _keep_better(problem: Problem, choice: Flags, take: Flags, best: float) -> float:
    value = evaluate(problem, choice)[0]
    if not value < best - 1e-12 * abs(best):
        return best
    for j in range(len(take)):
        take[j] = choice[j]
    return value


@inner
def _try_choices(problem: Problem, work: Workspace, take: Flags, best: float) -> float:
    """Each choice in the relaxation's mix is an answer."""
    for row in range(4):
        if work.master.basis[row] >= EDGES:
            choice = work.take[work.master.basis[row] - EDGES]
            if (
                penalty(problem, totals_of(problem, choice))[0] == 0.0
                or not best < problem.ceiling_usd < np.inf
            ):
                best = _keep_better(problem, choice, take, best)
    return best


@inner
def _try_fixed(problem: Problem, fixed: Codes, choice: Flags, take: Flags, best: float) -> float:
    for j in range(len(take)):
        choice[j] = fixed[j] == IN
    return _keep_better(problem, choice, take, best)


@inner
def _next_unit(
    problem: Problem, work: Workspace, fixed: Codes, prices: Floats, share: Floats, room_usd: float
) -> int:
    """Fix the units whose reduced cost fills the room, and pick the one with the most MW undecided."""
    reduced_costs(problem, fixed, prices, work.usd, work.mw)
    chosen, most = -1, -np.inf
    for j in range(len(fixed)):
        if fixed[j] != OPEN:
            continue
        if abs(work.usd[j]) >= room_usd:
            fixed[j] = IN if work.usd[j] < 0.0 else OUT
            continue
        undecided = problem.peak_mw[j] * (min(share[j], 1.0 - share[j]) + 1e-9)
        if chosen < 0 or undecided > most:
            chosen, most = j, undecided
    return chosen
