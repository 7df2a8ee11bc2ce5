"""A period with a forecast: the first step of a near-term plan, with a long plan behind it."""

import time
from dataclasses import replace

import numpy as np

from solver.arrays import MW_TOLERANCE
from solver.decomposition.held import reserve_short_mw
from solver.fleet import Fleet
from solver.inputs import NO_OVERRIDES, Demand, Forecast, Overrides
from solver.network.prices import NO_ROW_PRICES
from solver.period.flows import grid_now
from solver.period.needs import needs_of
from solver.period.option_pricer import may_hold
from solver.period.settle import settle
from solver.period.solve import open_period
from solver.plan.problem.series import Series, complete
from solver.plan.result import Plan
from solver.results import FREE, Answer, Objective, Outlook, Prices
from solver.state import OFF, Carried, State
from solver.steer.binding import dispatch_first_step, spare_within_hour_mw
from solver.steer.expect import Expectation
from solver.steer.guide import Guide
from solver.steer.near_term import NearTerm, plan_near_term, reduced_costs
from solver.steer.renew import Renewal, is_misleading, plan_and_guide


def solve_steered(
    fleet: Fleet,
    state: State,
    demand: Demand,
    forecast: Forecast,
    guide: Guide | None,
    age_minutes: float,
    overrides: Overrides = NO_OVERRIDES,
) -> Answer:
    """`age_minutes` runs from the guide's beginning to this period's. The demand's extremes are not used.

    If the guide is missing, or events have overtaken it, the period makes its own long plan first.
    """
    return steer_period(fleet, state, demand, forecast, guide, age_minutes, overrides)[0]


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
    began, age, renewal = time.perf_counter(), float(age_minutes), None
    state, options, _, warnings = open_period(fleet, state, demand, overrides)
    expected = Expectation.of(
        fleet, demand, forecast, complete(fleet, forecast, steering=True), state.carried
    )
    state = state._replace(carried=Carried(*expected.departure, *state.carried[2:]))
    if guide is None or is_misleading(fleet, state, forecast, guide, age, overrides):
        renewal = plan_and_guide(fleet, state, forecast, overrides, guide, age)
        guide, age = renewal.guide, 0.0
    series, given = expected.series(age, overrides), forecast.reserve_mw is not None
    reach = float(forecast.step_minutes.sum())
    near = plan_near_term(
        fleet, state, series, overrides, guide, age, reach, given and bool(series.reserve_mw.any())
    )

    needs, holds = needs_of(fleet.settings, demand.demand_mw, 0.0, np.inf, False), may_hold(fleet, overrides)
    grid = grid_now(fleet, demand, overrides)
    choice, reserves, lines = dispatch_first_step(fleet, options, needs, series, near, holds, grid)
    choice = choice._replace(
        prices=Prices(float(near.prices[0, 0]), float(near.prices[1, 0]), 0.0),
        reduced_cost=reduced_costs(fleet, near, options.held_by == FREE),
    )
    answer = settle(fleet, state, options, needs, choice, warnings, began, reserves, lines)
    margin = spare_within_hour_mw(fleet, options, choice, reserves, holds) - float(series.reserve_mw[0])
    shortfall = answer.shortfall._replace(peak_mw=-margin if margin < -MW_TOLERANCE else 0.0)
    outlook = _outlook(fleet, series, near.plan)
    rows = near.plan.grid_prices[0].rows if near.plan.grid_prices else NO_ROW_PRICES
    carried = Carried(
        *expected.departure,
        outlook.end_minutes - series.step_minutes[0],
        near.prices[:, 1:].copy(),
        rows.at(np.arange(1, len(series.step_minutes))).table(),
    )
    answer = replace(
        answer,
        status="degraded" if shortfall.peak_mw else answer.status,
        objective=_objective(near),
        shortfall=shortfall,
        peak_margin_mw=margin,
        warnings=(*answer.warnings, *_forecast_warnings(expected), *_outlook_warnings(outlook, near.plan)),
        state=answer.state._replace(carried=carried),
        steered=True,
        outlook=outlook,
        solve_ms=1000.0 * (time.perf_counter() - began),
    )
    return answer, renewal


def _objective(near: NearTerm) -> Objective:
    """In $/h over the near term. The bound is for the plans that leave the tail no worse off."""
    hours = float(near.plan.step_minutes.sum()) / 60.0
    value = near.plan.objective.value / hours
    bound = value - max(near.outcome.value - near.outcome.bound, 0.0) / hours
    return Objective(value, bound, (value - bound) / max(abs(value), 1e-9))


def _outlook(fleet: Fleet, series: Series, plan: Plan) -> Outlook:
    ends = np.cumsum(series.step_minutes)
    short = plan.reserve_short_mw + (reserve_short_mw(plan.reserves).sum(0) if plan.reserves else 0.0)
    off = (plan.stage == OFF).T
    step, unit = np.nonzero(off[:-1] & ~off[1:] & ~fleet.units.renewable)
    later = (
        values[1:]
        for values in (ends, series.demand_mw, plan.energy_price, plan.unserved_mw, plan.surplus_mw, short)
    )
    return Outlook._make((*later, unit.copy(), ends[step]))


def _forecast_warnings(expected: Expectation) -> list[str]:
    error, minutes = expected.departure
    if not minutes:
        return []
    side = "above" if error > 0.0 else "below"
    return [
        f"The forecast is off: the demand is {abs(error):.6g} MW {side} it, and has been off it for "
        f"{minutes:g} minutes. The coming hours are planned as if that lasts"
    ]


def _outlook_warnings(outlook: Outlook, plan: Plan) -> list[str]:
    return [
        f"{what} by up to {mw.max():.6g} MW is expected, "
        f"first within {outlook.end_minutes[np.argmax(mw > 0.0)]:g} minutes"
        for what, mw in (
            ("Demand unserved", outlook.unserved_mw),
            ("Output above demand", outlook.surplus_mw),
            ("Overloading of lines", plan.grid.overload_mw[1:] if plan.grid else np.zeros(0)),
        )
        if mw.any()
    ]
