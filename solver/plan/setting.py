"""Everything that a search needs, from what the caller brought."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.fleet import Fleet
from solver.inputs import Forecast, Overrides
from solver.plan.lead_in import lead_in
from solver.plan.market import Market
from solver.plan.permits import grant_permits
from solver.plan.price import Pricer
from solver.plan.problem import build_problem
from solver.plan.records import Permits, Schedules
from solver.plan.windows import limit_renewables, tabulate
from solver.state import State


class Setting(NamedTuple):
    pricer: Pricer
    market: Market
    permits: Permits
    thermal: Ints  # the fleet's position of each unit of the problem
    lead: Schedules
    least_mw: Floats  # of each renewable, under the overrides
    most_mw: Floats


def complete(fleet: Fleet, forecast: Forecast) -> Forecast:
    """The forecast with every default filled in. Raises ValueError for arrays that make no sense."""
    minutes, demand = (np.array(values, np.float64) for values in (forecast.step_minutes, forecast.demand_mw))
    if demand.ndim != 1 or not len(demand) or minutes.shape != demand.shape:
        raise ValueError("a forecast needs at least one step, and a length and a demand for each")
    reserve = forecast.reserve_mw
    reserve = (
        np.full(len(demand), default_reserve_mw(fleet, forecast.sigma_mw)) if reserve is None else reserve
    )
    shape = len(fleet.renewables), len(demand)
    least, most = (
        np.zeros(shape) if mw is None else mw for mw in (forecast.available_min_mw, forecast.available_max_mw)
    )
    reserve, least, most = (np.array(values, np.float64) for values in (reserve, least, most))
    if reserve.shape != demand.shape or least.shape != shape or most.shape != shape:
        raise ValueError(
            f"reserve needs {shape[1]} steps, and availability as many for each of {shape[0]} renewables"
        )
    if not all(np.isfinite(values).all() for values in (minutes, demand, reserve, least, most)):
        raise ValueError("a forecast must be finite")
    if minutes.min() <= 0.0 or reserve.min() < 0.0 or np.any((least < 0.0) | (least > most)):
        raise ValueError(
            "steps must be longer than 0, reserve at least 0, and 0 ≤ available_min_mw ≤ available_max_mw"
        )
    return Forecast(minutes, demand, reserve, forecast.sigma_mw, least, most)


def default_reserve_mw(fleet: Fleet, sigma_mw: float) -> float:
    largest = np.max(fleet.units.p_max_mw[~fleet.units.renewable], initial=0.0)
    return float(
        fleet.settings.peak_sigmas * sigma_mw + (largest if fleet.settings.cover_largest_unit else 0.0)
    )


def set_up(
    fleet: Fleet,
    state: State,
    forecast: Forecast,
    overrides: Overrides,
    threads: int,
    reserve_minutes: float = 0.0,
) -> Setting:
    """For a complete forecast, and a state with nothing unknown."""
    assert forecast.available_min_mw is not None
    assert forecast.available_max_mw is not None
    begin, thermal = np.append(0.0, np.cumsum(forecast.step_minutes)), np.flatnonzero(~fleet.units.renewable)
    windows = tabulate(fleet, overrides, begin)
    problem = build_problem(fleet, state, begin, windows, reserve_minutes)
    lead = lead_in(problem, state, thermal, windows)
    pricer = Pricer(problem, threads)
    permits = grant_permits(pricer, fleet.units.must_run[thermal], windows.row[thermal], windows)
    least, most = limit_renewables(fleet, windows, forecast.available_min_mw, forecast.available_max_mw)
    settings, hours = fleet.settings, forecast.step_minutes / 60.0
    market = Market(
        need=np.append(forecast.demand_mw - least.sum(0), forecast.reserve_mw) - lead.supply.sum(0),
        spare_mw=(most - least).sum(0),
        hours=np.tile(hours, 2),
        lowest=np.outer((-settings.surplus_usd_per_mwh, 0.0), hours).ravel(),
        highest=np.outer((settings.unserved_usd_per_mwh, settings.peak_usd_per_mwh), hours).ravel(),
        sunk_usd=float(lead.cost.sum()),
    )
    return Setting(pricer, market, permits, thermal, lead, least, most)
