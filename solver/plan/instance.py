"""A plan's instance: the pricer, the coupling rows and the allowed states, from what the caller brought."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.decomposition.master.coupling import CouplingRows
from solver.decomposition.records import AllowedStates, Schedules, Tail
from solver.decomposition.reserve import with_unnamed
from solver.decomposition.rows import Renewables, Requirement, couple, product_requirements
from solver.decomposition.siting import most_kinks, on_grid
from solver.fleet import Fleet
from solver.inputs import Overrides
from solver.network.steps import Grid, derates_of
from solver.plan.pricing.lead_in import lead_in
from solver.plan.pricing.orders import allowed_states
from solver.plan.pricing.pricer import Pricer
from solver.plan.problem.build import build_problem
from solver.plan.problem.series import Series
from solver.plan.problem.windows import limit_renewables, tabulate
from solver.products import Products
from solver.state import ON, State


class Beyond(NamedTuple):
    """Makes a plan a near-term one. Its steps are whole periods and stand for their last, and further steps
    with fixed prices value the state that it ends in."""

    step_minutes: Floats
    prices: (
        Floats  # $/MWh, by step: a row for energy, one for the reserve without a name, one for each product
    )
    premium: Floats  # $/MWh on energy, by thermal unit and step
    hourly_reserve: bool  # the reserve without a name is a product, even in a fleet that has no others


class Instance(NamedTuple):
    pricer: Pricer
    coupling: CouplingRows
    allowed: AllowedStates
    thermal: Ints  # the fleet's position of each unit of the problem
    lead: Schedules
    renewables: Renewables
    products: Products | None  # the fleet's, perhaps after the reserve without a name
    kinds: Ints  # each service's row in a table of prices, such as `Beyond.prices`

    def close(self) -> None:
        self.pricer.close()


def set_up(
    fleet: Fleet,
    state: State,
    forecast: Series,
    overrides: Overrides,
    threads: int,
    beyond: Beyond | None = None,
) -> Instance:
    """For a state with nothing unknown."""
    near, thermal = len(forecast.demand_mw), np.flatnonzero(~fleet.units.renewable)
    begin = np.cumsum(np.concatenate(([0.0], forecast.step_minutes, beyond.step_minutes if beyond else ())))
    products, kinds = _services(fleet, forecast, beyond is not None and beyond.hourly_reserve)
    windows = tabulate(fleet, overrides, begin)
    problem = build_problem(fleet, state, begin, windows, products, beyond is not None)
    lead = lead_in(problem, state, thermal, windows, near)
    allowed = allowed_states(problem, fleet.units.must_run[thermal], windows.row[thermal], windows)
    if beyond:
        hours = beyond.step_minutes / 60.0
        tail = allowed[:, near:], beyond.prices[kinds] * hours, beyond.premium * hours
        problem, allowed = (
            problem._replace(tail=Tail(*map(np.ascontiguousarray, tail))),
            allowed[:, :near].copy(),
        )
    if products:
        amounts = np.vstack((forecast.reserve_mw, forecast.required_mw))[kinds[1:] - 1]
        requirements = product_requirements(products, amounts)
    else:
        left = forecast.reserve_mw - lead.supply[:, near:].sum(0)
        requirements = [Requirement(left, fleet.settings.peak_usd_per_mwh)]
    availability = limit_renewables(fleet, windows, forecast.least_mw, forecast.most_mw)
    running = np.where(state.stage == ON, 1.0, 1e-6)[thermal] * problem.units["p_max"]
    hours, forced = forecast.step_minutes / 60.0, lead.supply[:, :near]
    coupling, renewables = couple(
        fleet,
        products,
        hours,
        forecast.demand_mw,
        availability,
        requirements,
        forced,
        running,
        bool(forecast.curtailed_share.any()),
    )
    coupling = coupling._replace(sunk_usd=float(lead.cost.sum()))
    if network := fleet.network:
        derates = derates_of(network, overrides, begin[: near + 1])
        grid = Grid(network, derates, forecast.demand_mw, forecast.bus_demand_mw)
        coupling = on_grid(fleet, grid, coupling, renewables, forced, np.diff(begin) / 60.0)
    pricer = Pricer(problem, threads, most_kinks(coupling))
    return Instance(pricer, coupling, allowed, thermal, lead, renewables, products, kinds)


def _services(fleet: Fleet, forecast: Series, hourly_reserve: bool) -> tuple[Products | None, Ints]:
    kinds = np.arange(2 + len(forecast.required_mw))
    if hourly_reserve or (fleet.products and forecast.reserve_mw.any()):
        return with_unnamed(fleet), kinds
    return fleet.products, np.delete(kinds, 1) if fleet.products else kinds
