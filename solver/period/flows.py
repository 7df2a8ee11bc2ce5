"""One period on a network."""

from typing import NamedTuple

import numpy as np

from solver.decomposition.grid_answer import read_grid
from solver.fleet import Fleet
from solver.inputs import Demand, Overrides
from solver.network.account import Account, Operation, account, operate
from solver.network.prices import NO_ROW_PRICES, GridPrices
from solver.network.steps import Grid, derates_of
from solver.period.choose import Choice, choose
from solver.period.co_optimise import Solved
from solver.period.options import Needs, Options
from solver.results import BY_MUST_RUN


class OnLines(NamedTuple):
    operation: Operation
    account: Account


def grid_now(fleet: Fleet, demand: Demand, overrides: Overrides) -> Grid | None:
    if (network := fleet.network) is None:
        return None
    derates = derates_of(network, overrides, np.array([0.0, fleet.settings.period_minutes]))
    given = network.checked(np.array(demand.demand_mw), demand.bus_demand_mw)
    return Grid(network, derates, np.full(1, float(demand.demand_mw)), given[:, None])


def uncongested(fleet: Fleet, grid: Grid, options: Options, needs: Needs, choice: Choice) -> OnLines | None:
    """An answer for one bus is one for the network too, with the same bound, if it breaks no limit."""
    if grid.islands > 1 or len(grid.network.links.ids):
        return None
    operation = operate(grid, choice.power_mw[:, None], np.zeros((0, 1)), None)
    if len(operation.overloads.step):
        return None
    held = options._replace(inside=choice.inside, held_by=np.full(len(fleet), BY_MUST_RUN, np.int8))
    marginal = choose(fleet.units, held, needs._replace(peak_mw=-np.inf, trough_mw=np.inf)).prices.energy
    hull, fixed = (GridPrices(np.full(1, usd), NO_ROW_PRICES) for usd in (choice.prices.energy, marginal))
    penalties = float(needs.unserved_usd), float(fleet.settings.overload_usd_per_mwh)
    return OnLines(operation, account(grid, operation, (hull, fixed), None, *penalties))


def on_lines(fleet: Fleet, solved: Solved, hull: GridPrices | None = None) -> OnLines | None:
    """With those convex-hull prices in the place of the period's own."""
    if solved.siting is None or solved.grid is None:
        return None
    (links, shed, _), (own, marginal) = solved.grid
    inside, power = solved.choice.inside[:, None], solved.choice.power_mw[:, None]
    operation = operate(solved.siting.grid, power, links, shed)
    return OnLines(
        operation, read_grid(fleet, solved.siting, (hull or own, marginal), operation, inside, power)
    )
