"""Deciding one period."""

from solver.period.solve import solve_period
from solver.period.warm import warm_up

__all__ = ["solve_period", "warm_up"]
