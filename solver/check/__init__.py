"""Judges any schedule by the rules of docs/models.md. It shares no code with the solvers."""

from solver.check.checker import Checker, check_periods
from solver.check.plan import check_plan
from solver.check.records import Answered, Asked
from solver.check.violation import Violation

__all__ = ["Answered", "Asked", "Checker", "Violation", "check_periods", "check_plan"]
