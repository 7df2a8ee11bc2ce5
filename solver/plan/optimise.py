"""The steps in order: price, relax, round, dispatch, improve."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.plan.balance import rebalance
from solver.plan.improve import improve
from solver.plan.market import merit_prices
from solver.plan.records import Schedules
from solver.plan.relax import Footing, Relaxation
from solver.plan.result import Ending, Progress
from solver.plan.round import dive
from solver.plan.search import Clock, Search, Visit
from solver.plan.setting import Setting
from solver.state import ON

_SMALL = 500  # units times steps: so few that prices and outputs can be had to the last cent


class Outcome(NamedTuple):
    schedules: Schedules
    bound: float
    prices: Floats
    ending: Ending


def optimise(
    setting: Setting,
    gap: float,
    clock: Clock,
    first_prices: Floats | None,
    progress: Callable[[Progress], None] | None,
) -> Outcome:
    """`first_prices` are in $/MWh."""
    market = setting.market
    prices, typical = merit_prices(setting.pricer.problem, market)
    relaxation = Relaxation(setting.pricer, market, setting.permits, typical)
    search = Search(relaxation, gap, clock, progress)
    if first_prices is None:
        footing = relaxation.feel_out(prices, 0.1, 30, clock.at(0.2))
    else:
        prices = market.by_step(first_prices)
        footing = relaxation.feel_out(prices, 0.02, 8, clock.at(0.2))
    relaxation.master.restart()
    search.phase, search.bound, search.deadline = "relax", footing.bound, clock.at(0.5)
    root = _relax(search, footing)
    relaxed_on = np.zeros(search.permits.shape)
    pool, mix = relaxation.master.pool, root.node.mix
    np.add.at(relaxed_on, pool.owner[mix.rows], mix.weights[:, None] * (pool.stage[mix.rows] == ON))
    _round(search, root, relaxed_on)
    _dispatch(search)
    assert search.best is not None
    met = search.report().value - search.bound <= search.allowed
    ending: Ending = "gap" if met else "time_limit" if clock.past(0.8) else "no_progress"
    if ending == "time_limit":
        rebalance(setting.pricer.problem, market, search.best.schedules)
    return Outcome(search.best.schedules, search.bound, root.node.footing.centre, ending)


def prove(setting: Setting, prices: Floats, clock: Clock) -> tuple[float, Floats]:
    """A bound and its prices, from good ones in $/MWh, without the master LP."""
    market = setting.market
    relaxation = Relaxation(
        setting.pricer, market, setting.permits, merit_prices(setting.pricer.problem, market)[1]
    )
    footing = relaxation.feel_out(market.by_step(prices), 0.01, 60, clock.at(1.0))
    return footing.bound, footing.centre


def _fine(search: Search, share: float) -> float:
    """A tolerance for prices and outputs."""
    return (
        1e-8 * search.scale
        if search.permits.size <= _SMALL
        else min(share * search.allowed, 1e-4 * search.scale)
    )


def _relax(search: Search, footing: Footing) -> Visit:
    """Twice, because the tolerance is a share of the bound, and the first bound may be far off."""
    for _ in range(2):
        root = search.visit(search.permits, footing, _fine(search, 0.2), passes=1000)
        assert root is not None
        footing, search.bound = root.node.footing, root.node.footing.proven
        if root.node.value - search.bound <= _fine(search, 0.4) or search.clock.past(0.5):
            break
    assert root is not None
    return root


def _round(search: Search, root: Visit, relaxed_on: Floats) -> None:
    """First with no shortfall that the relaxation can avoid; and if one remains, by the true penalties."""
    relaxation, start = search.relaxation, root
    if root.node.short:  # perhaps only because its penalty is the cheaper
        relaxation.set_strict(True)
        strict = search.visit(
            search.permits, root.node.footing, 0.2 * search.allowed, relaxation.master.dearest_plan
        )
        start = strict if strict and not strict.node.short else root
    relaxation.set_strict(~start.node.lacking)
    search.phase = "round"
    dive(search, start, 0.2 * search.allowed)
    search.phase = "improve"
    if not start.node.short:
        improve(search, start, relaxed_on)
    assert search.best is not None
    if search.best.node.short:
        relaxation.set_strict(False)
        if not search.over:
            dive(search, root, 0.2 * search.allowed)
            improve(search, root, relaxed_on)


def _dispatch(search: Search) -> None:
    """The best plan's outputs, more finely than the search needed them."""
    assert search.best is not None
    node, fine = search.best.node, _fine(search, 0.2)
    if node.value - node.footing.bound > fine and not search.clock.past(0.9):
        search.visit(search.pinned(search.best.schedules.stage), node.footing, fine, passes=40)
