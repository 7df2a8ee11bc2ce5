"""Making a guide, and knowing when to make the next."""

import numpy as np

from solver.arrays import MINUTE_TOLERANCE
from solver.fleet import Fleet
from solver.inputs import NO_OVERRIDES, Forecast, Overrides
from solver.plan import Plan, solve_plan
from solver.state import OFF, ON, State
from solver.steer.forecast import edges_of, for_planning, net_demand, step_means
from solver.steer.guide import RENEW_MINUTES, Guide

GAP = 0.002  # well below what the forecast's own error costs
SMALL_FLEET_GAP = 0.01  # with few units the bound itself is about this loose
SECONDS_AT_LEAST, SECONDS_PER_UNIT_STEP, TIME_LIMIT_SECONDS = 2.0, 2e-4, 60.0
POWER_MINUTES = 240  # of planned output to keep
WATCHED_MINUTES = 360  # a change of forecast beyond this can wait for the hourly renewal
DRIFT_SHARE = 0.02  # of the demand
LOST_SHARE = 0.1  # of the reserve


def make_guide(
    fleet: Fleet,
    state: State,
    forecast: Forecast,
    overrides: Overrides = NO_OVERRIDES,
    previous: Guide | None = None,
    previous_age_minutes: float = 0.0,
) -> Guide:
    """Plan from the period that follows `state`, starting at the previous guide's prices."""
    return plan_and_guide(fleet, state, forecast, overrides, previous, previous_age_minutes)[1]


def plan_and_guide(
    fleet: Fleet,
    state: State,
    forecast: Forecast,
    overrides: Overrides = NO_OVERRIDES,
    previous: Guide | None = None,
    previous_age_minutes: float = 0.0,
) -> tuple[Plan, Guide, Forecast]:
    """The guide, with the plan behind it and the forecast in that plan's steps."""
    forecast = for_planning(forecast, fleet.settings.period_minutes)
    edges, first_prices = edges_of(forecast), None
    if previous is not None:
        middles = previous_age_minutes + (edges[1:] + edges[:-1]) / 2
        step = np.searchsorted(previous.edge_minutes[1:-1], middles)
        first_prices = previous.energy_price[step], previous.reserve_price[step]
    seconds = SECONDS_AT_LEAST + SECONDS_PER_UNIT_STEP * len(fleet) * len(forecast.demand_mw)
    plan = solve_plan(
        fleet,
        state,
        forecast,
        overrides,
        gap=float(np.clip(0.25 / len(fleet), GAP, SMALL_FLEET_GAP)),
        time_limit_seconds=min(seconds, TIME_LIMIT_SECONDS),
        first_prices=first_prices,
        threads=1,
    )
    guide = Guide(
        edges,
        plan.energy_price,
        plan.reserve_price,
        plan.reserve_required_mw,
        net_demand(forecast, forecast.available_max_mw),
        np.ascontiguousarray(plan.stage),
        np.ascontiguousarray(plan.power_mw[:, edges[:-1] < POWER_MINUTES], np.float32),
        *overrides,
    )
    return plan, guide, forecast


def is_usable(fleet: Fleet, guide: Guide, age_minutes: float) -> bool:
    return len(guide.stage) == len(fleet) and 0.0 <= age_minutes < guide.edge_minutes[-1] - MINUTE_TOLERANCE


def is_stale(
    fleet: Fleet,
    state: State,
    forecast: Forecast,
    guide: Guide,
    age_minutes: float,
    overrides: Overrides = NO_OVERRIDES,
) -> bool:
    """After an hour, or sooner if units were lost, the overrides changed or the forecast moved."""
    if age_minutes >= RENEW_MINUTES - MINUTE_TOLERANCE or not is_usable(fleet, guide, age_minutes):
        return True
    planned = Overrides._make(guide[-len(overrides) :])
    if _windows(planned, age_minutes) != _windows(overrides, 0.0):
        return True
    step = np.searchsorted(guide.edge_minutes[1:], age_minutes, side="right")
    lost = (
        (guide.stage[:, step] == ON)
        & (state.stage == OFF)
        & (state.minutes <= age_minutes)
        & ~fleet.units.renewable
    )
    if fleet.units.p_max_mw[lost].sum() > LOST_SHARE * guide.reserve_mw[step]:
        return True
    # Means over hours, so that the shape within a step does not pass for a change.
    edges = edges_of(forecast)
    reach = min(WATCHED_MINUTES, edges[-1], guide.edge_minutes[-1] - age_minutes)
    spans = np.linspace(0.0, reach, 3)
    now = step_means(net_demand(forecast, forecast.available_max_mw), edges, spans)
    then = step_means(guide.net_demand_mw, guide.edge_minutes - age_minutes, spans)
    return bool(np.abs(now - then).max() > DRIFT_SHARE * forecast.demand_mw[0])


def _windows(overrides: Overrides, age_minutes: float) -> set[tuple[float, ...]]:
    return {
        (unit, kind, round(max(start - age_minutes, 0.0), 3), round(end - age_minutes, 3), mw)
        for unit, kind, start, end, mw in zip(*(column.tolist() for column in overrides), strict=True)
        if end > age_minutes + MINUTE_TOLERANCE
    }
