"""The step that binds: the near-term plan's starts and stops, dispatched exactly."""

import numpy as np

from solver.arrays import Flags, Floats
from solver.decomposition.held import settle_period
from solver.decomposition.reserve import UNNAMED_RESPONSE_MINUTES
from solver.fleet import Fleet, Units, running_cost
from solver.jit import leaf
from solver.network.prices import NO_ROW_PRICES
from solver.network.steps import Grid
from solver.period.choose import Choice, choose
from solver.period.co_optimise import Asked, co_optimise
from solver.period.flows import OnLines, on_lines
from solver.period.options import Needs, Options
from solver.plan.problem.series import Series
from solver.results import BY_MUST_RUN, FREE, Reserves
from solver.settings import AT_ONCE
from solver.state import OFF, ON, RAMPING_DOWN
from solver.steer.near_term import NearTerm


def dispatch_first_step(
    fleet: Fleet,
    options: Options,
    needs: Needs,
    series: Series,
    near: NearTerm,
    holds: Flags,
    grid: Grid | None,
) -> tuple[Choice, Reserves | None, OnLines | None]:
    """The least cost at which the period can be met while the rest of the plan stays possible."""
    stage, free = near.plan.stage[:, 0], (options.held_by == FREE) & ~fleet.units.renewable
    inside = np.where(free, (stage != OFF) & (stage != RAMPING_DOWN), options.inside)
    low, high = _on_course(fleet, options._replace(inside=inside), near, needs.demand_mw)
    in_usd = options.in_usd.copy()
    _cost_at_low_end(fleet.units, options, low, in_usd)
    options = options._replace(inside=inside, low_mw=low, high_mw=high, in_usd=in_usd)
    products = near.instance.products
    if products is None and grid is None:
        held = options._replace(held_by=np.full(len(fleet), BY_MUST_RUN, np.int8))
        return choose(fleet.units, held, needs), None, None
    kinds, named = near.instance.kinds if products else near.instance.kinds[:1], len(series.required_mw)
    amounts = np.append(series.reserve_mw[0], series.required_mw[:, 0])[kinds[1:] - 1]
    guess, hull = (
        np.append(near.prices[kinds, 0], (0.0, 0.0)),
        near.plan.grid_prices[0].first(1) if near.plan.grid_prices else None,
    )
    solved = co_optimise(
        fleet,
        options,
        needs._replace(peak_mw=-np.inf),
        Asked(products, amounts, holds, grid),
        np.zeros_like(free),
        guess,
        hull.rows if hull else NO_ROW_PRICES,
    )
    choice, reserves = solved.choice, None
    if named:
        awards, prices = solved.award_mw[-named:], near.prices[2:, 0]
        reserves = settle_period(fleet, series.required_mw[:, 0], awards, choice.power_mw, prices)
    return choice, reserves, on_lines(fleet, solved, hull)


def _on_course(fleet: Fleet, options: Options, near: NearTerm, demand_mw: float) -> tuple[Floats, Floats]:
    """Each unit's range, narrowed to the outputs from which it can take the plan's second step.

    Where that cannot meet the demand, the period comes first.
    """
    plan, units, rules = near.plan, fleet.units, fleet.settings.rules
    if not rules.ramps or len(plan.step_minutes) == 1:
        return options.low_mw, options.high_mw
    minutes, now, then = plan.step_minutes[1], plan.power_mw[:, 0], plan.power_mw[:, 1]
    rise, fall = units.ramp_up_mw_per_min * minutes, units.ramp_down_mw_per_min * minutes
    reach = (
        then + plan.reserve_mw[:, 1]
        if near.instance.products is None and plan.reserve_price[1] > 0.0
        else then
    )
    stays, at_once = plan.stage[:, 1] == ON, rules.trajectory == AT_ONCE
    least = np.where(stays, np.minimum(reach - rise, now), 0.0 if at_once else now)
    most = np.where(stays, np.maximum(then + fall, now), now)
    movable = options.inside & (options.in_stage == ON) & ~units.renewable & (plan.stage[:, 0] == ON)
    low = np.where(movable, np.clip(least, options.low_mw, options.high_mw), options.low_mw)
    high = np.where(movable, np.clip(most, options.low_mw, options.high_mw), options.high_mw)
    if fleet.network:  # the plan's own first step lies in these ranges, and keeps to the lines
        return low, high
    if np.where(options.inside, high, options.out_mw).sum() < demand_mw - 1e-7:
        return high, options.high_mw
    if np.where(options.inside, low, options.out_mw).sum() > demand_mw + 1e-7:
        return options.low_mw, low
    return low, high


@leaf
def _cost_at_low_end(units: Units, options: Options, low_mw: Floats, in_usd: Floats) -> None:
    for i in range(len(low_mw)):
        if low_mw[i] != options.low_mw[i]:
            in_usd[i] = running_cost(units, i, low_mw[i])


def spare_within_hour_mw(
    fleet: Fleet, options: Options, choice: Choice, reserves: Reserves | None, holds: Flags
) -> float:
    """What the thermal units that are on could still add within an hour, beside their awards."""
    units, products = fleet.units, fleet.products
    room, ramp = options.peak_mw - choice.power_mw, units.ramp_up_mw_per_min * UNNAMED_RESPONSE_MINUTES
    if products and reserves:
        response, award = products.response_minutes[products.up], reserves.award_mw[products.up]
        room = room - award.sum(0)
        for minutes in np.maximum(np.append(response[np.isfinite(response)], 0.0), UNNAMED_RESPONSE_MINUTES):
            ramp = np.minimum(ramp, units.ramp_up_mw_per_min * minutes - award[response <= minutes].sum(0))
    running = choice.inside & (options.in_stage == ON) & ~units.renewable & holds
    return float(np.maximum(np.minimum(room, ramp), 0.0)[running].sum())
