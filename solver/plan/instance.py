"""A plan's instance: the pricer, the coupling rows and the allowed states, from what the caller brought."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.fleet import Fleet
from solver.inputs import Overrides
from solver.plan.master.coupling import CouplingRows
from solver.plan.pricing.lead_in import lead_in
from solver.plan.pricing.orders import allowed_states
from solver.plan.pricing.pricer import Pricer
from solver.plan.problem.build import build_problem
from solver.plan.problem.records import AllowedStates, Schedules
from solver.plan.problem.series import Series
from solver.plan.problem.windows import limit_renewables, tabulate
from solver.state import State


class Instance(NamedTuple):
    pricer: Pricer
    coupling: CouplingRows
    allowed: AllowedStates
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
) -> Instance:
    """For a state with nothing unknown."""
    begin, thermal = np.append(0.0, np.cumsum(forecast.step_minutes)), np.flatnonzero(~fleet.units.renewable)
    windows = tabulate(fleet, overrides, begin)
    problem = build_problem(fleet, state, begin, windows)
    lead = lead_in(problem, state, thermal, windows)
    pricer = Pricer(problem, threads)
    allowed = allowed_states(pricer, fleet.units.must_run[thermal], windows.row[thermal], windows)
    least, most = limit_renewables(fleet, windows, forecast.least_mw, forecast.most_mw)
    settings, hours = fleet.settings, forecast.step_minutes / 60.0
    coupling = CouplingRows(
        rhs=np.append(forecast.demand_mw - least.sum(0), forecast.reserve_mw) - lead.supply.sum(0),
        spare_mw=(most - least).sum(0),
        hours=np.tile(hours, 2),
        lowest=np.outer((-settings.surplus_usd_per_mwh, 0.0), hours).ravel(),
        highest=np.outer((settings.unserved_usd_per_mwh, settings.peak_usd_per_mwh), hours).ravel(),
        sunk_usd=float(lead.cost.sum()),
    )
    return Instance(pricer, coupling, allowed, thermal, lead, least, most)
