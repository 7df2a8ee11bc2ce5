"""Relax, round, improve and dispatch, with answers that meet the rules ahead of all that do not."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.fleet import Units
from solver.jit import kernel
from solver.period.dispatch import dispatch
from solver.period.improve import improve
from solver.period.offers import make_offers, stable_order
from solver.period.options import Needs, Options
from solver.period.problem import make_problem, strictly
from solver.period.region import Region, Task
from solver.period.relax import relax
from solver.results import FREE, Prices


class Choice(NamedTuple):
    inside: Flags
    power_mw: Floats
    bound: float
    prices: Prices
    reduced_cost: Floats


def free_units(units: Units, options: Options) -> Ints:
    return np.flatnonzero((options.held_by == FREE) & ~units.renewable)


def free_by_size(units: Units, options: Options) -> Ints:
    """The free units. Those that could raise R come first, largest first."""
    free, larger = _split_by_size(units.renewable, options)
    if larger > 1:
        free[:larger] = free[stable_order(-options.peak_mw[free[:larger]])]
    return free


@kernel
def _split_by_size(renewable: Flags, options: Options) -> tuple[Ints, int]:
    held = 0.0
    for i in range(len(renewable)):
        held = max(held, options.peak_mw[i] * (options.inside[i] & (options.held_by[i] != FREE)))
    free, count, larger = np.empty(len(renewable) + 1, np.int64), 0, 0
    for large in (True, False):
        larger = count
        for i in range(len(renewable)):
            free[count] = i
            count += (options.held_by[i] == FREE) & ~renewable[i] & ((options.peak_mw[i] > held) == large)
    return free[:count], larger


def choose(units: Units, options: Options, needs: Needs, given_order: Ints | None = None) -> Choice:
    """The best answer found. With an order of the free units, the best of its leading sets and no more."""
    offers, free = make_offers(units, options), free_by_size(units, options)
    priced = make_problem(options, offers, needs, free, options.inside)
    relaxed = relax(priced)
    for strict in (True, False):
        problem = strictly(priced) if strict else priced
        here = relax(problem) if strict and relaxed.at_penalty else relaxed
        if here.bound >= problem.ceiling_usd:
            continue
        task = Task(options, offers, needs, strict)
        best, bound = Region(task, free, options.inside.copy(), problem, here, here.bound), here.bound
        if given_order is None:
            best.round()
            best, bound = improve(best)
        else:
            by_position = free.argsort()
            best.round(by_position[np.searchsorted(free, given_order, sorter=by_position)])
        if best.value < problem.ceiling_usd:
            break
    inside = best.inside
    power = dispatch(options, offers.segments, priced, free, inside, needs.demand_mw)
    reduced_cost = np.zeros(len(inside))
    reduced_cost[free] = relaxed.reduced_cost
    return Choice(inside, power, bound, Prices(*relaxed.prices.tolist()), reduced_cost)
