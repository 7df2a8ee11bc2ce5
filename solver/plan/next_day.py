"""After the last step, the fleet must be able to serve a repeat of the plan's last day."""

import numpy as np

from solver.arrays import DAY_MINUTES, MINUTE_TOLERANCE, MW_TOLERANCE, Codes, Floats, Ints
from solver.fleet import Fleet
from solver.plan.problem.series import Series
from solver.plan.result import Plan
from solver.plan.stretches import prepare_minutes
from solver.settings import AT_ONCE
from solver.state import OFF, RAMPING_DOWN, State


def last_day(forecast: Series) -> Ints:
    """Its steps; none if the plan is shorter than a day, and so says nothing of the next."""
    to_end = np.cumsum(forecast.step_minutes[::-1])[::-1]
    if to_end[0] < DAY_MINUTES - MINUTE_TOLERANCE:
        return np.zeros(0, np.int64)
    return np.flatnonzero(to_end <= DAY_MINUTES + MINUTE_TOLERANCE)


def lack_next_day_mw(fleet: Fleet, state: State, forecast: Series, plan: Plan) -> float:
    """How far the capacity that could be on falls below demand and reserve, at the worst of the steps whose
    twin in the plan had no shortfall."""
    steps = last_day(forecast)
    reserve, short = plan.reserve_required_mw, plan.unserved_mw + plan.reserve_short_mw
    if fleet.products and plan.reserves:
        reserve = reserve + plan.reserves.award_mw[fleet.products.up].sum((0, 1))
    need = (forecast.demand_mw + reserve - forecast.most_mw.sum(0))[steps]
    begin = np.cumsum(forecast.step_minutes[steps]) - forecast.step_minutes[steps]
    wait = _minutes_until_on(fleet, state, forecast.step_minutes, plan.stage)
    order = np.argsort(wait)
    capacity = np.append(0.0, np.cumsum(np.where(fleet.units.renewable, 0.0, fleet.units.p_max_mw)[order]))
    lack = need - capacity[np.searchsorted(wait[order], begin + MINUTE_TOLERANCE)]
    worst = lack[short[steps] == 0.0].max(initial=0.0)
    return float(worst) if worst > MW_TOLERANCE else 0.0


def _minutes_until_on(fleet: Fleet, state: State, minutes: Floats, stage: Codes) -> Floats:
    units, rules = fleet.units, fleet.settings.rules
    resting = np.logical_and.accumulate(stage[:, ::-1] == OFF, axis=1)
    off_minutes = resting @ minutes[::-1] + np.where(
        resting[:, -1] & (state.stage == OFF), state.minutes, 0.0
    )
    wait = np.maximum(units.min_down_minutes - off_minutes, 0.0) if rules.runtime else np.zeros(len(fleet))
    if rules.trajectory != AT_ONCE:
        wait += prepare_minutes(units, off_minutes + wait) + units.p_min_mw / units.ramp_up_mw_per_min
    return np.where((stage[:, -1] == OFF) | (stage[:, -1] == RAMPING_DOWN), wait, 0.0)


def with_next_day(forecast: Series) -> Series:
    return forecast.at(np.append(np.arange(len(forecast.demand_mw)), last_day(forecast)))
