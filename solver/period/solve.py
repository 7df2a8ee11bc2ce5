"""One period: preprocess, relax, round, dispatch."""

import math
import time

import numpy as np

from solver.decomposition.held import settle_period
from solver.decomposition.reserve import required_mw
from solver.fleet import Fleet
from solver.inputs import NO_OVERRIDES, Demand, Overrides
from solver.period.assume import assume_state
from solver.period.choose import choose
from solver.period.co_optimise import Asked, co_optimise
from solver.period.flows import grid_now, on_lines, uncongested
from solver.period.ipopt import IpoptError, relax_order
from solver.period.needs import availability, three_day_needs
from solver.period.option_pricer import may_hold
from solver.period.options import Needs, Options
from solver.period.preprocess import preprocess
from solver.period.settle import settle
from solver.period.switching import charge_switching, merit_order_price
from solver.results import FREE, Answer
from solver.state import State


def solve_period(fleet: Fleet, state: State, demand: Demand, overrides: Overrides = NO_OVERRIDES) -> Answer:
    """Decide the period that follows `state`. The answer's `state` is where the next one starts."""
    began = time.perf_counter()
    state, options, net_mw, assumed = open_period(fleet, state, demand, overrides)
    charge_switching(fleet, options, state.smoothed_price)
    curtailable_mw = float((options.high_mw[fleet.renewables] - options.low_mw[fleet.renewables]).sum())
    needs, widened = three_day_needs(fleet.settings, demand, net_mw, curtailable_mw)
    warnings, grid = assumed + widened, grid_now(fleet, demand, overrides)
    if fleet.products is None and grid is None:
        return _close_period(fleet, state, options, needs, warnings, began)
    if fleet.settings.engine == "ipopt":
        warnings += (
            f"Ipopt knows no {'reserve products' if fleet.products else 'network'}; the dual engine answered",
        )
    choice = choose(fleet.units, options, needs)
    if grid and not fleet.products and (lines := uncongested(fleet, grid, options, needs, choice)):
        return settle(fleet, state, options, needs, choice, warnings, began, None, lines)
    asked = Asked(fleet.products, required_mw(fleet, demand.reserves_mw), may_hold(fleet, overrides), grid)
    energy, peak, trough = choice.prices
    guess = np.array([energy, *np.zeros(len(asked.amount_mw)), peak, trough])
    solved = co_optimise(
        fleet, options, needs, asked, (options.held_by == FREE) & ~fleet.units.renewable, guess
    )
    choice, reserves = solved.choice, None
    if fleet.products:
        reserves = settle_period(
            fleet, asked.amount_mw, solved.award_mw, choice.power_mw, solved.award_prices
        )
    return settle(fleet, state, options, needs, choice, warnings, began, reserves, on_lines(fleet, solved))


def open_period(
    fleet: Fleet, state: State, demand: Demand, overrides: Overrides
) -> tuple[State, Options, float, tuple[str, ...]]:
    """The state with nothing unknown, the options at their running cost, the net demand, and warnings."""
    _check(fleet, state, demand, overrides)
    state, warnings = assume_state(fleet, state, demand, overrides)
    orders = overrides.of_units(len(fleet))
    options = preprocess(fleet.units, fleet.settings.rules, state, orders, *availability(fleet, demand))
    net_mw = demand.demand_mw - float(options.high_mw[fleet.renewables].sum())
    if math.isnan(state.smoothed_price):
        state = state._replace(smoothed_price=merit_order_price(fleet, net_mw))
    return state, options, net_mw, warnings


def _close_period(
    fleet: Fleet, state: State, options: Options, needs: Needs, warnings: tuple[str, ...], began: float
) -> Answer:
    """Choose among priced options with the fleet's engine."""
    order = None
    if fleet.settings.engine == "ipopt":
        try:
            order = relax_order(fleet, state, options, needs)
        except IpoptError as error:
            warnings += (f"{error}; the dual engine answered",)
    return settle(fleet, state, options, needs, choose(fleet.units, options, needs, order), warnings, began)


def _check(fleet: Fleet, state: State, demand: Demand, overrides: Overrides) -> None:
    """Kernels check no index, and no NaN."""
    for name in ("demand_mw", "max_72h_mw", "min_72h_mw", "sigma_mw"):
        if not math.isfinite(getattr(demand, name)):
            raise ValueError(f"{name} must be a finite number")
    if len(state.stage) != len(fleet):
        raise ValueError(f"the state has {len(state.stage)} units, and the fleet {len(fleet)}")
    named = len(fleet) + (len(fleet.network.branch_position) if fleet.network else 0)
    if len(overrides.unit) and not 0 <= overrides.unit.min() <= overrides.unit.max() < named:
        raise ValueError("an override names a unit that is not in the fleet")
