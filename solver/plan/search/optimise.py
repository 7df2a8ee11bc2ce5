"""The steps in order: price, relax, round, dispatch, improve."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.plan.instance import Instance
from solver.plan.master.column_generation import Relaxation, StabilityCentre
from solver.plan.master.coupling import merit_prices
from solver.plan.problem.records import Schedules
from solver.plan.result import Ending, Progress
from solver.plan.search.balance import rebalance
from solver.plan.search.dive import dive
from solver.plan.search.neighbourhoods import improve
from solver.plan.search.state import Clock, Node, Search
from solver.state import ON

_SMALL = 500  # units times steps: so few that prices and outputs can be had to the last cent


class Outcome(NamedTuple):
    schedules: Schedules
    bound: float
    prices: Floats
    ending: Ending


def optimise(
    instance: Instance,
    gap: float,
    clock: Clock,
    first_prices: Floats | None,
    progress: Callable[[Progress], None] | None,
) -> Outcome:
    """`first_prices` are in $/MWh."""
    coupling = instance.coupling
    prices, typical = merit_prices(instance.pricer.problem, coupling)
    relaxation = Relaxation(instance.pricer, coupling, instance.allowed, typical)
    search = Search(relaxation, gap, clock, progress)
    if first_prices is None:
        centre = relaxation.subgradient_warm_start(prices, 0.1, 30, clock.at(0.2))
    else:
        prices = coupling.by_step(first_prices)
        centre = relaxation.subgradient_warm_start(prices, 0.02, 8, clock.at(0.2))
    relaxation.master.restart()
    search.phase, search.bound, search.deadline = "relax", centre.bound, clock.at(0.5)
    root = _relax(search, centre)
    relaxed_on = np.zeros(search.allowed.shape)
    pool, mix = relaxation.master.pool, root.relaxed.mix
    np.add.at(relaxed_on, pool.owner[mix.rows], mix.weights[:, None] * (pool.stage[mix.rows] == ON))
    _round(search, root, relaxed_on)
    _dispatch(search)
    assert search.incumbent is not None
    met = search.report().value - search.bound <= search.gap_usd
    ending: Ending = "gap" if met else "time_limit" if clock.past(0.8) else "no_progress"
    if ending == "time_limit":
        rebalance(instance.pricer.problem, coupling, search.incumbent.schedules)
    return Outcome(search.incumbent.schedules, search.bound, root.relaxed.centre.prices, ending)


def prove(instance: Instance, prices: Floats, clock: Clock) -> tuple[float, Floats]:
    """A bound and its prices, from good ones in $/MWh, without the master LP."""
    coupling = instance.coupling
    relaxation = Relaxation(
        instance.pricer, coupling, instance.allowed, merit_prices(instance.pricer.problem, coupling)[1]
    )
    centre = relaxation.subgradient_warm_start(coupling.by_step(prices), 0.01, 60, clock.at(1.0))
    return centre.bound, centre.prices


def _tight_tolerance(search: Search, share: float) -> float:
    """A tolerance for prices and outputs."""
    return (
        1e-8 * search.scale
        if search.allowed.size <= _SMALL
        else min(share * search.gap_usd, 1e-4 * search.scale)
    )


def _relax(search: Search, centre: StabilityCentre) -> Node:
    """Twice, because the tolerance is a share of the bound, and the first bound may be far off."""
    for _ in range(2):
        root = search.solve_node(search.allowed, centre, _tight_tolerance(search, 0.2), passes=1000)
        assert root is not None
        centre, search.bound = root.relaxed.centre, root.relaxed.centre.proven
        if root.relaxed.value - search.bound <= _tight_tolerance(search, 0.4) or search.clock.past(0.5):
            break
    assert root is not None
    return root


def _round(search: Search, root: Node, relaxed_on: Floats) -> None:
    """First with no shortfall that the relaxation can avoid; and if one remains, by the true penalties."""
    relaxation, start = search.relaxation, root
    if root.relaxed.short:  # perhaps only because its penalty is the cheaper
        relaxation.set_strict(True)
        strict = search.solve_node(
            search.allowed, root.relaxed.centre, 0.2 * search.gap_usd, relaxation.master.plan_cost_bound
        )
        start = strict if strict and not strict.relaxed.short else root
    relaxation.set_strict(~start.relaxed.lacking)
    search.phase = "round"
    dive(search, start, 0.2 * search.gap_usd)
    search.phase = "improve"
    if not start.relaxed.short:
        improve(search, start, relaxed_on)
    assert search.incumbent is not None
    if search.incumbent.relaxed.short:
        relaxation.set_strict(False)
        if not search.over:
            dive(search, root, 0.2 * search.gap_usd)
            improve(search, root, relaxed_on)


def _dispatch(search: Search) -> None:
    """The best plan's outputs, more finely than the search needed them."""
    assert search.incumbent is not None
    relaxed, tolerance = search.incumbent.relaxed, _tight_tolerance(search, 0.2)
    if relaxed.value - relaxed.centre.bound > tolerance and not search.clock.past(0.9):
        search.solve_node(
            search.fixed_to(search.incumbent.schedules.stage), relaxed.centre, tolerance, passes=40
        )
