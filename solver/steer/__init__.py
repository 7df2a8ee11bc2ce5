"""Periods with a forecast: each is the first step of a near-term plan, with a long plan behind it."""

from solver.steer.forecast import extremes
from solver.steer.guide import Guide
from solver.steer.renew import Renewal, is_stale, make_guide, plan_and_guide
from solver.steer.solve import solve_steered, steer_period
from solver.steer.warm import warm_up

__all__ = [
    "Guide",
    "Renewal",
    "extremes",
    "is_stale",
    "make_guide",
    "plan_and_guide",
    "solve_steered",
    "steer_period",
    "warm_up",
]
