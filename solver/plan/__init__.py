"""Unit commitment over many steps, by Dantzig-Wolfe decomposition: price, relax, round, dispatch, improve."""

from solver.decomposition.progress import Progress
from solver.plan.result import DEFAULT_GAP, DEFAULT_TIME_LIMIT_SECONDS, Plan
from solver.plan.solve import solve_plan
from solver.plan.warm import warm_up

__all__ = ["DEFAULT_GAP", "DEFAULT_TIME_LIMIT_SECONDS", "Plan", "Progress", "solve_plan", "warm_up"]
