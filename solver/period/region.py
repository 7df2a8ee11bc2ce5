"""A part of the period's answers, with its relaxation and the best answer found in it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Ints
from solver.period.branch import branch
from solver.period.offers import Offers, stable_order
from solver.period.options import Needs, Options
from solver.period.problem import Problem, make_problem, strictly
from solver.period.relax import Relaxation
from solver.period.round import best_leading_set, merit_order
from solver.period.swap import swap

CORE_UNITS = 96


class Task(NamedTuple):
    options: Options
    offers: Offers
    needs: Needs
    strict: bool

    def among(self, free: Ints, inside: Flags, least_largest_mw: float = 0.0) -> Problem:
        problem = make_problem(self.options, self.offers, self.needs, free, inside)
        if least_largest_mw > problem.largest_mw:
            problem = problem._replace(largest_mw=least_largest_mw)
        return strictly(problem) if self.strict else problem


@dataclass(eq=False)
class Region:
    task: Task
    free: Ints
    inside: Flags  # the best answer, once rounded
    problem: Problem
    relaxed: Relaxation
    bound: float
    value: float = np.inf

    def round(self, order: Ints | None = None) -> None:
        if order is None:
            was_in = self.task.options.was_in.take(self.free)
            order = merit_order(self.relaxed.reduced_cost, self.problem.peak_mw, was_in)
        self.inside[self.free], self.value = best_leading_set(self.problem, order, self.relaxed.prices[0])

    def swap(self, slack_usd: float) -> None:
        if self.value - self.bound > slack_usd:
            core, problem = self._core()
            take = self.inside[core]
            self.value = swap(problem, take, self.relaxed.prices[0], self.bound + slack_usd)
            self.inside[core] = take

    def branch(self, slack_usd: float, budget: float) -> None:
        complete = self.fits_the_core()
        core, problem = self._core()
        take = self.inside[core]
        self.value, finished = branch(problem, take, self.relaxed.prices, slack_usd, budget)
        self.inside[core] = take
        if finished and complete:
            self.bound = max(self.bound, min(self.value - slack_usd, problem.ceiling_usd))

    def fits_the_core(self) -> bool:
        return len(self._could_change()[0]) <= CORE_UNITS

    def _could_change(self) -> tuple[Ints, np.ndarray]:
        """A unit whose reduced cost exceeds the gap cannot change in a better answer."""
        reduced = self.relaxed.reduced_cost
        flip_usd = np.where(self.inside.take(self.free), -reduced, reduced)
        places = (flip_usd < self.value - self.relaxed.bound).nonzero()[0]
        return places, flip_usd[places]

    def _core(self) -> tuple[Ints, Problem]:
        places, flip_usd = self._could_change()
        if len(places) > CORE_UNITS:
            # Per MW would keep only units at the margin, per unit only tiny ones. Filling a gap takes both.
            score = np.maximum(flip_usd, 0.0) / np.sqrt(self.problem.peak_mw[places] + 1e-3)
            places = np.sort(places[stable_order(score)[:CORE_UNITS]])
        if len(places) == len(self.free):
            return self.free, self.problem
        core = self.free[places]
        return core, self.task.among(core, self.inside, self.problem.largest_mw)
