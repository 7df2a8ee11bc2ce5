"""Step 1: who is free to switch, and what each option yields and costs. Only this step knows the model."""

import numpy as np

from solver.arrays import MINUTE_TOLERANCE, MW_TOLERANCE, Floats
from solver.fleet import Units, running_cost, start_after, trajectory_cost
from solver.inputs import Overrides
from solver.jit import inner, kernel
from solver.period.directives import NOTHING, UNAVAILABLE, WANT_IN, WANT_OUT, Directives, direct
from solver.period.options import Options
from solver.results import (
    BY_MAX_STARTS,
    BY_MIN_DOWN,
    BY_MIN_UP,
    BY_MUST_RUN,
    BY_OUTAGE,
    BY_RAMP_DOWN,
    BY_STOP_LIMIT,
    BY_TRAJECTORY,
    FREE,
)
from solver.settings import AT_ONCE, LINEAR, Rules
from solver.state import OFF, ON, PREPARING, RAMPING_DOWN, RAMPING_UP, State
from solver.trajectory import carry_on, falling_mw, rising_mw


@kernel
def preprocess(
    units: Units, rules: Rules, state: State, overrides: Overrides, least_mw: Floats, most_mw: Floats
) -> Options:
    """Options at their running cost alone. The last two arguments are the renewables' availability."""
    n = len(units.p_max_mw)
    codes, flags, floats = np.zeros((3, n), np.int8), np.zeros((2, n), np.bool_), np.zeros((8, n))
    out = Options(
        codes[0], flags[0], flags[1], floats[0], floats[1], floats[2], floats[3], floats[4], floats[5],
        floats[6], codes[1], codes[2], floats[7],
    )  # fmt: skip
    _fill(units, rules, state, direct(units, rules, state, overrides), least_mw, most_mw, out)
    return out


@inner
def _fill(
    units: Units,
    rules: Rules,
    state: State,
    told: Directives,
    least_mw: Floats,
    most_mw: Floats,
    out: Options,
) -> None:
    renewables = 0
    for i in range(len(units.p_max_mw)):
        if units.renewable[i]:
            _renewable(told, out, i, least_mw[renewables], most_mw[renewables])
            renewables += 1
            continue
        was, prepare = int(state.stage[i]), state.prepare_minutes[i]
        stage, minutes, mw = carry_on(units, rules, i, was, state.minutes[i], state.power_mw[i], prepare)
        out.minutes[i] = minutes
        out.was_in[i] = out.inside[i] = stage != OFF and stage != RAMPING_DOWN
        out.peak_mw[i], out.trough_mw[i] = told.ceiling_mw[i], units.p_min_mw[i]
        if told.order[i] == UNAVAILABLE:
            out.held_by[i], out.inside[i], out.was_in[i] = BY_OUTAGE, False, stage == was == ON
            out.minutes[i] = minutes if stage == OFF else 0.0
        elif stage == ON:
            _running(units, rules, told, out, i, mw)
            _hold(units, told, out, i, _keeps_on(units, rules, i, minutes, mw))
        elif stage == OFF:
            _starting(units, rules, told, out, i, minutes)
            _hold(units, told, out, i, _keeps_off(units, rules, i, minutes, told.starts_today[i]))
        else:
            out.held_by[i] = BY_TRAJECTORY
            if stage == RAMPING_DOWN:
                _falling(units, out, i, min(mw, told.ceiling_mw[i]))
            else:
                _rising(units, out, i, stage, mw)


@inner
def _renewable(told: Directives, out: Options, i: int, least: float, most: float) -> None:
    most = 0.0 if told.order[i] >= WANT_OUT else min(most, told.ceiling_mw[i], told.aim_high_mw[i])
    out.low_mw[i], out.high_mw[i] = min(max(least, told.aim_low_mw[i]), most), most
    out.was_in[i] = out.inside[i] = True
    out.in_stage[i], out.held_by[i] = ON if most > 0.0 else OFF, told.reason[i]


@inner
def _within(units: Units, told: Directives, out: Options, i: int, low: float, high: float) -> None:
    """In means `on`, somewhere in the range that its ramps allow."""
    high = min(high, told.ceiling_mw[i])
    low = min(max(low, units.p_min_mw[i]), high)
    out.low_mw[i] = min(max(told.aim_low_mw[i], low), high)
    out.high_mw[i] = min(max(told.aim_high_mw[i], low), high)
    out.in_stage[i], out.in_usd[i] = ON, running_cost(units, i, out.low_mw[i])


@inner
def _rising(units: Units, out: Options, i: int, stage: int, mw: float) -> None:
    out.low_mw[i] = out.high_mw[i] = mw
    out.in_stage[i], out.in_usd[i] = stage, trajectory_cost(units, i, mw)


@inner
def _falling(units: Units, out: Options, i: int, mw: float) -> None:
    out.out_stage[i], out.out_mw[i], out.out_usd[i] = RAMPING_DOWN, mw, trajectory_cost(units, i, mw)


@inner
def _running(units: Units, rules: Rules, told: Directives, out: Options, i: int, previous: float) -> None:
    low, high = 0.0, np.inf
    if rules.ramps:
        low = previous - units.ramp_down_mw_per_min[i] * rules.period_minutes
        high = previous + units.ramp_up_mw_per_min[i] * rules.period_minutes
    _within(units, told, out, i, low, high)
    if rules.trajectory != AT_ONCE:
        _falling(units, out, i, falling_mw(units, rules, i, previous))


@inner
def _starting(units: Units, rules: Rules, told: Directives, out: Options, i: int, off_minutes: float) -> None:
    if rules.trajectory == AT_ONCE:
        first = units.p_min_mw[i] + units.ramp_up_mw_per_min[i] * rules.period_minutes
        _within(units, told, out, i, 0.0, min(first, units.start_limit_mw[i]) if rules.ramps else np.inf)
    elif rules.trajectory == LINEAR:
        _rising(units, out, i, PREPARING, 0.0)
    else:
        prepare = units.start_prepare_minutes[start_after(units, i, off_minutes)]
        _rising(units, out, i, RAMPING_UP, rising_mw(units, rules, i, prepare, 0.0))


@inner
def _keeps_on(units: Units, rules: Rules, i: int, minutes: float, previous: float) -> int:
    if units.must_run[i]:
        return BY_MUST_RUN
    if rules.runtime and minutes < units.min_up_minutes[i] - MINUTE_TOLERANCE:
        return BY_MIN_UP
    if minutes == 0.0:  # a stage lasts at least one period
        return BY_MIN_UP if rules.trajectory == AT_ONCE else BY_TRAJECTORY
    if rules.ramps:
        if previous - units.ramp_down_mw_per_min[i] * rules.period_minutes > units.p_min_mw[i] + MW_TOLERANCE:
            return BY_RAMP_DOWN
        if rules.trajectory == AT_ONCE and previous > units.stop_limit_mw[i] + MW_TOLERANCE:
            return BY_STOP_LIMIT
    return FREE


@inner
def _keeps_off(units: Units, rules: Rules, i: int, minutes: float, starts_today: float) -> int:
    if minutes == 0.0 or (rules.runtime and minutes < units.min_down_minutes[i] - MINUTE_TOLERANCE):
        return BY_MIN_DOWN
    if rules.runtime and starts_today >= units.max_starts_per_day[i]:
        return BY_MAX_STARTS
    return FREE


@inner
def _hold(units: Units, told: Directives, out: Options, i: int, own_rule: int) -> None:
    if own_rule != FREE:
        out.held_by[i] = own_rule
    elif units.must_run[i]:
        out.held_by[i], out.inside[i] = BY_MUST_RUN, True
    elif told.order[i] != NOTHING:
        out.held_by[i], out.inside[i] = told.reason[i], told.order[i] == WANT_IN
