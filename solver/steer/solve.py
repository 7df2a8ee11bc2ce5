"""One period, with the future priced in by a plan."""

import time
from dataclasses import replace
from typing import NamedTuple

from solver.fleet import Fleet
from solver.inputs import NO_OVERRIDES, Demand, Forecast, Overrides
from solver.period.solve import close_period, open_period, solve_period
from solver.plan import Plan
from solver.results import Answer
from solver.state import State
from solver.steer.corridor import narrow
from solver.steer.forecast import extremes
from solver.steer.guide import Guide
from solver.steer.near_term import near_term_needs
from solver.steer.renew import is_usable, plan_and_guide
from solver.steer.worth import charge_departures

NO_PLAN = "No usable plan: the 72-hour rules decided, with the extremes of the forecast"


class Renewal(NamedTuple):
    plan: Plan
    guide: Guide
    forecast: Forecast  # in the plan's steps


def steer_period(
    fleet: Fleet,
    state: State,
    demand: Demand,
    forecast: Forecast,
    guide: Guide | None,
    age_minutes: float,
    overrides: Overrides = NO_OVERRIDES,
) -> tuple[Answer, Renewal | None]:
    """The answer, and the long plan that the period had to make if the guide would not do.

    With that plan's guide, at an age of 0, the period gives the same answer again.
    """
    renewal = None
    if guide is None or not is_usable(fleet, guide, age_minutes):
        renewal = Renewal(*plan_and_guide(fleet, state, forecast, overrides))
        guide, age_minutes = renewal.guide, 0.0
    return solve_steered(fleet, state, demand, forecast, guide, age_minutes, overrides), renewal


def solve_steered(
    fleet: Fleet,
    state: State,
    demand: Demand,
    forecast: Forecast,
    guide: Guide | None,
    age_minutes: float,
    overrides: Overrides = NO_OVERRIDES,
) -> Answer:
    """`age_minutes` runs from the guide's beginning to this period's. The demand's extremes are not used."""
    if guide is None or not is_usable(fleet, guide, age_minutes):
        high, low = extremes(fleet, forecast)
        answer = solve_period(fleet, state, replace(demand, max_72h_mw=high, min_72h_mw=low), overrides)
        return replace(answer, warnings=(NO_PLAN, *answer.warnings))
    began, age, rules = time.perf_counter(), float(age_minutes), fleet.settings.rules
    state, options, _, warnings = open_period(fleet, state, demand, overrides)
    needs = near_term_needs(fleet, state, options, demand, forecast, guide, age)
    if rules.ramps:
        narrow(fleet.units, rules, options, guide, age, needs.demand_mw)
    charge_departures(fleet.units, rules, options, guide, age)
    return replace(close_period(fleet, state, options, needs, warnings, began), steered=True)
