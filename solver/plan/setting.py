"""Everything that a search needs, from what the caller brought."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.fleet import Fleet
from solver.inputs import Overrides
from solver.plan.lead_in import lead_in
from solver.plan.market import Market
from solver.plan.permits import grant_permits
from solver.plan.price import Pricer
from solver.plan.problem import build_problem
from solver.plan.records import Permits, Schedules
from solver.plan.series import Series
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

    def close(self) -> None:
        self.pricer.close()


def set_up(
    fleet: Fleet,
    state: State,
    forecast: Series,
    overrides: Overrides,
    threads: int,
) -> Setting:
    """For a state with nothing unknown."""
    begin, thermal = np.append(0.0, np.cumsum(forecast.step_minutes)), np.flatnonzero(~fleet.units.renewable)
    windows = tabulate(fleet, overrides, begin)
    problem = build_problem(fleet, state, begin, windows)
    lead = lead_in(problem, state, thermal, windows)
    pricer = Pricer(problem, threads)
    permits = grant_permits(pricer, fleet.units.must_run[thermal], windows.row[thermal], windows)
    least, most = limit_renewables(fleet, windows, forecast.least_mw, forecast.most_mw)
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
