"""The steps in order: price, relax, round, dispatch, improve."""

import time
from collections.abc import Callable
from typing import NamedTuple

from solver.arrays import Floats
from solver.decomposition.master.column_generation import Relaxation, StabilityCentre
from solver.decomposition.master.survey import Flows
from solver.decomposition.progress import Ending, Progress
from solver.decomposition.records import Cuts, Schedules
from solver.decomposition.search.dive import GRACE_SECONDS, dive
from solver.decomposition.search.neighbourhoods import improve
from solver.decomposition.search.state import Aim, Clock, Node, Search
from solver.network.prices import GridPrices, RowPrices

_SMALL = 500  # units times steps: so few that prices and outputs can be had to the last cent


class Start(NamedTuple):
    """Prices by coupling row to set out from, and the subgradient steps that better them."""

    prices: Floats
    share: float  # the first step, in typical prices
    rounds: int
    lines: RowPrices | None = None


class OnGrid(NamedTuple):
    flows: Flows
    prices: tuple[GridPrices, GridPrices]  # the relaxation's, and those with the commitments fixed


class Outcome(NamedTuple):
    schedules: Schedules
    blocks: Floats  # the supply of each
    value: float
    bound: float
    prices: Floats  # by coupling row
    ending: Ending
    cuts: Cuts
    cut_prices: Floats
    grid: OnGrid | None

    @property
    def grid_prices(self) -> tuple[GridPrices, GridPrices] | None:
        return self.grid.prices if self.grid else None


def optimise(
    relaxation: Relaxation,
    start: Start,
    aim: Aim,
    clock: Clock,
    progress: Callable[[Progress], None] | None = None,
) -> Outcome:
    search = Search(relaxation, aim, clock, progress)
    centre = relaxation.subgradient_warm_start(*start, clock.at(0.2))
    relaxation.master.restart()
    search.phase, search.bound, search.deadline = "relax", centre.bound, clock.at(0.5)
    root = _relax(search, centre)
    relaxation.keep_rows(root.relaxed.centre)
    _round(search, root, relaxation.master.share_on(root.relaxed.mix))
    grid = _dispatch_on_grid(search, root) if relaxation.congestion else None
    if grid is None:
        _dispatch(search)
    assert search.incumbent is not None
    value, rows = search.report().value, len(start.prices)
    prices = relaxation.up_to_date(root.relaxed.centre).prices
    if relaxation.congestion:
        relaxation.congestion.admit(prices)
    met = value - search.bound <= search.gap_usd
    ending: Ending = "gap" if met else "time_limit" if clock.past(0.8) else "no_progress"
    _, schedules, blocks = search.incumbent
    cuts = relaxation.master.cuts
    return Outcome(schedules, blocks, value, search.bound, prices[:rows], ending, cuts, prices[rows:], grid)


def _tight_tolerance(search: Search, share: float) -> float:
    """A tolerance for prices and outputs."""
    if search.aim.precision:
        return search.aim.precision * search.scale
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
    """First with no shortfall that the relaxation can avoid; and if one remains, or an overload that a
    shortfall might have spared, by the true penalties."""
    relaxation, start = search.relaxation, root
    if root.relaxed.short and not root.relaxed.overloaded:  # perhaps only because its penalty is the cheaper
        relaxation.set_strict(True)
        strict = search.solve_node(
            search.allowed, root.relaxed.centre, 0.2 * search.gap_usd, relaxation.master.plan_cost_bound
        )
        start = strict if strict and not (strict.relaxed.short or strict.relaxed.overloaded) else root
    relaxation.set_strict(~start.relaxed.lacking)
    search.phase = "round"
    dive(search, start, 0.2 * search.gap_usd)
    search.phase = "improve"
    if not start.relaxed.short:
        improve(search, start, relaxed_on)
    assert search.incumbent is not None
    search.by_value_alone = search.incumbent.relaxed.overloaded
    if search.incumbent.relaxed.short or search.by_value_alone:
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


def _dispatch_on_grid(search: Search, root: Node) -> OnGrid:
    """The same, and always, since its prices are the marginal ones."""
    assert search.incumbent is not None
    relaxation, schedules = search.relaxation, search.incumbent.schedules
    search.deadline = max(search.clock.at(1.0), time.perf_counter() + GRACE_SECONDS)
    fixed, tolerance = search.fixed_to(schedules.stage), _tight_tolerance(search, 0.05)
    # From the root's prices, which are within the true penalties.
    node = search.solve_node(fixed, root.relaxed.centre, tolerance)
    assert node is not None
    assert search.incumbent.relaxed.flows
    hull, marginal = (relaxation.grid_prices(at.relaxed.centre) for at in (root, node))
    return OnGrid(search.incumbent.relaxed.flows, (hull, marginal))
