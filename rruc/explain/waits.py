"""How many more periods a rule or a trajectory lasts, after the period that led to a state."""

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import DAY_MINUTES, MINUTE_TOLERANCE, MW_TOLERANCE, Floats
from solver.fleet import Fleet
from solver.settings import AT_ONCE, LINEAR, QUADRATIC
from solver.state import PREPARING, RAMPING_DOWN, RAMPING_UP, State


def periods_in(fleet: Fleet, minutes: ArrayLike) -> Floats:
    return np.ceil(np.maximum(np.subtract(minutes, MINUTE_TOLERANCE), 0.0) / fleet.settings.period_minutes)


def on_trajectory(fleet: Fleet, state: State) -> Floats:
    """For every unit; NaN if it is `on` or `off`."""
    units, rules, stage = fleet.units, fleet.settings.rules, state.stage
    moving = np.isin(stage, (PREPARING, RAMPING_UP, RAMPING_DOWN))
    if rules.trajectory == AT_ONCE:
        return np.where(moving, 0.0, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        rise = np.where(units.p_min_mw > 0.0, units.p_min_mw / units.ramp_up_mw_per_min, 0.0)
        falls = np.ceil((state.power_mw - MW_TOLERANCE) / (units.ramp_down_mw_per_min * rules.period_minutes))
    if rules.trajectory == QUADRATIC:
        rise = rise + state.prepare_minutes
    least = state.minutes == 0.0  # a stage lasts at least one period
    left = np.maximum(periods_in(fleet, rise - state.minutes), least)
    if rules.trajectory == LINEAR:
        preparing = np.maximum(periods_in(fleet, state.prepare_minutes - state.minutes), least)
        left = np.where(stage == PREPARING, preparing + np.maximum(periods_in(fleet, rise), 1.0), left)
    falling = np.where(state.power_mw > MW_TOLERANCE, np.maximum(falls, 1.0), 0.0)
    return np.where(moving, np.where(stage == RAMPING_DOWN, falling, left), np.nan)


def for_a_start(fleet: Fleet, state: State, i: int) -> float:
    """Until enough of the day's starts are 24 hours old."""
    ages = state.start_age_minutes[state.start_unit == i]
    excess = len(ages) - int(fleet.units.max_starts_per_day[i])
    return float(periods_in(fleet, DAY_MINUTES - ages[excess])) if excess >= 0 else 0.0


def stop_level_mw(fleet: Fleet, i: int) -> float:
    """The highest output from which the unit may stop."""
    units, rules = fleet.units, fleet.settings.rules
    level = units.p_min_mw[i] + units.ramp_down_mw_per_min[i] * rules.period_minutes
    return float(min(level, units.stop_limit_mw[i]) if rules.trajectory == AT_ONCE else level)


def for_a_stop(fleet: Fleet, state: State, i: int) -> float:
    """Until its output is low enough, if it falls at its full rate. Infinite if it never can be."""
    level, fall = stop_level_mw(fleet, i), fleet.units.ramp_down_mw_per_min[i] * fleet.settings.period_minutes
    above = state.power_mw[i] - level - MW_TOLERANCE
    if above <= 0.0:
        return 0.0
    if fall == 0.0 or level < fleet.units.p_min_mw[i] - MW_TOLERANCE:
        return np.inf
    return max(float(np.ceil(above / fall)), 1.0)
