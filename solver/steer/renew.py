"""Making the long plan and its guide, and knowing when to make the next."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.arrays import MINUTE_TOLERANCE
from solver.decomposition.search.state import Clock
from solver.fleet import Fleet
from solver.inputs import NO_OVERRIDES, Forecast, Overrides
from solver.network.prices import RowPrices
from solver.network.state import grid_of, row_prices_by_bus
from solver.plan import Plan
from solver.plan.job import row_prices
from solver.plan.solve import plan_within
from solver.plan.stretches import AT_ONCE_STEPS
from solver.state import OFF, ON, State
from solver.steer.departure import Departure
from solver.steer.forecast import edges_of, for_planning, net_demand, step_means, whole_hour
from solver.steer.guide import Guide

GAP = 0.002  # well below what the forecast's own error costs
SMALL_FLEET_GAP = 0.01  # with few units the bound itself is about this loose
EFFORT_SECONDS_AT_LEAST, EFFORT_SECONDS_PER_UNIT_STEP = 2.0, 2e-4
TIME_LIMIT_SECONDS = 60.0  # a guard: it is the counted effort that ends the search
WATCHED_MINUTES = 720.0  # a change of forecast beyond this can wait for the hourly renewal
_SPAN_STEPS = (
    3  # forecasts are compared in means over so many hours, so that their shape passes for no change
)
# A guide is stale from the first age, or change as a share of the demand, and misleading from the second.
RENEW_MINUTES, OLDEST_MINUTES = 60.0, 360.0
STALE_SHARE, MISLEADING_SHARE = 0.02, 0.05
_LEAST_REACH = 0.7  # of the forecast


class Renewal(NamedTuple):
    plan: Plan
    guide: Guide
    forecast: Forecast  # as it was planned


def make_guide(
    fleet: Fleet,
    state: State,
    forecast: Forecast,
    overrides: Overrides = NO_OVERRIDES,
    previous: Guide | None = None,
    previous_age_minutes: float = 0.0,
) -> Guide:
    """Plan from the period that follows `state`, starting at the previous guide's prices."""
    return plan_and_guide(fleet, state, forecast, overrides, previous, previous_age_minutes).guide


def plan_and_guide(
    fleet: Fleet,
    state: State,
    forecast: Forecast,
    overrides: Overrides = NO_OVERRIDES,
    previous: Guide | None = None,
    previous_age_minutes: float = 0.0,
) -> Renewal:
    """In hours, with the demand's last known departure from its forecast."""
    expected = _expected(state, forecast)
    hourly = for_planning(fleet, expected)
    edges, first_prices, lines = edges_of(hourly), None, None
    if previous is not None and _is_for(fleet, previous):
        middles = previous_age_minutes + (edges[1:] + edges[:-1]) / 2
        before = np.searchsorted(previous.edge_minutes[1:-1], middles)
        first_prices, lines = previous.prices[:, before], RowPrices.of(previous.line_prices).at(before)
    effort = EFFORT_SECONDS_AT_LEAST + EFFORT_SECONDS_PER_UNIT_STEP * len(fleet) * len(hourly.demand_mw)
    clock = Clock(0.0, TIME_LIMIT_SECONDS, min(effort, TIME_LIMIT_SECONDS))
    gap = float(np.clip(0.25 / len(fleet), GAP, SMALL_FLEET_GAP))
    plan = plan_within(clock, fleet, state, hourly, overrides, gap, first_prices, steering=True, lines=lines)
    prices = row_prices(fleet, plan)
    guide = Guide(
        edges,
        prices[0],
        plan.reserve_price,
        plan.reserve_required_mw,
        step_means(net_demand(expected), edges_of(forecast), edges),
        plan.stage,
        *overrides,
        prices[2:],
    )
    if fleet.network and plan.grid and plan.grid_prices:
        hull, bus = plan.grid_prices[0], fleet.network.unit_bus[~fleet.units.renewable]
        congestion = row_prices_by_bus(grid_of(fleet.network, plan.grid), hull)[bus] - hull.energy
        guide = guide._replace(line_prices=hull.rows.table(), congestion_price=congestion)
    return Renewal(plan, guide, replace(hourly, reserve_mw=plan.reserve_required_mw))


def is_stale(
    fleet: Fleet,
    state: State,
    forecast: Forecast,
    guide: Guide,
    age_minutes: float,
    overrides: Overrides = NO_OVERRIDES,
) -> bool:
    """Whether to make the next guide: after an hour, or sooner if units were lost, the overrides changed,
    or the forecast or the demand's departure from it moved."""
    if age_minutes >= RENEW_MINUTES - MINUTE_TOLERANCE or not _serves(fleet, forecast, guide, age_minutes):
        return True
    if _reordered(guide, age_minutes, overrides):
        return True
    return _change(fleet, state, forecast, guide, age_minutes, set()) > STALE_SHARE


def is_misleading(
    fleet: Fleet, state: State, forecast: Forecast, guide: Guide, age_minutes: float, overrides: Overrides
) -> bool:
    """Whether the guide is so far from the truth that a period must not wait for the next."""
    if age_minutes > OLDEST_MINUTES or not _serves(fleet, forecast, guide, age_minutes):
        return True
    reordered = _reordered(guide, age_minutes, overrides)
    return _change(fleet, state, forecast, guide, age_minutes, reordered) > MISLEADING_SHARE


def _expected(state: State, forecast: Forecast) -> Forecast:
    return Departure(*state.carried[:2]).corrected(forecast)


def _is_for(fleet: Fleet, guide: Guide) -> bool:
    products = len(fleet.products.ids) if fleet.products else 0
    return (len(guide.stage), len(guide.product_price)) == (len(fleet), products)


def _serves(fleet: Fleet, forecast: Forecast, guide: Guide, age_minutes: float) -> bool:
    reach = min(float(forecast.step_minutes.sum()), AT_ONCE_STEPS * whole_hour(fleet))
    return _is_for(fleet, guide) and 0.0 <= age_minutes <= guide.edge_minutes[-1] - _LEAST_REACH * reach


def _change(
    fleet: Fleet, state: State, forecast: Forecast, guide: Guide, age_minutes: float, reordered: set[int]
) -> float:
    """The capacity that the guide misjudges, or the net demand, as a share of the demand."""
    edges, ends = guide.edge_minutes - age_minutes, edges_of(forecast)
    step = min(int(np.searchsorted(edges[1:], 0.0, side="right")), len(edges) - 2)
    # A unit that the plan keeps on for hours has not been stopped early by choice.
    lost = (guide.stage[:, step : step + _SPAN_STEPS] == ON).all(axis=1) & (state.stage == OFF)
    lost &= (state.minutes <= age_minutes) & ~fleet.units.renewable & (age_minutes > 0.0)
    lost[[i for i in reordered if i < len(fleet)]] = True  # the near-term plan sees to the lines
    moved = 0.0
    watched = np.flatnonzero((edges >= 0.0) & (edges <= min(WATCHED_MINUTES, ends[-1] + MINUTE_TOLERANCE)))
    if len(watched) > 1:
        spans = edges[np.append(watched[:-1:_SPAN_STEPS], watched[-1])]
        now = step_means(net_demand(_expected(state, forecast)), ends, spans)
        moved = np.abs(now - step_means(guide.net_demand_mw, edges, spans)).max()
    return float(max(moved, fleet.units.p_max_mw[lost].sum())) / max(float(forecast.demand_mw.mean()), 1.0)


def _reordered(guide: Guide, age_minutes: float, overrides: Overrides) -> set[int]:
    """The units whose overrides are not those that the guide was made for."""
    return {int(window[0]) for window in _windows(guide.overrides, age_minutes) ^ _windows(overrides, 0.0)}


def _windows(overrides: Overrides, age_minutes: float) -> set[tuple[float, ...]]:
    return {
        (unit, kind, round(max(start - age_minutes, 0.0), 3), round(end - age_minutes, 3), mw)
        for unit, kind, start, end, mw in zip(*(column.tolist() for column in overrides), strict=True)
        if end > age_minutes + MINUTE_TOLERANCE
    }
