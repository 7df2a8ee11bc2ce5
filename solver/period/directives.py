"""What overrides, present and future, ask of each unit in this period."""

from typing import NamedTuple

import numpy as np

from solver.arrays import DAY_MINUTES, MINUTE_TOLERANCE, Codes, Floats
from solver.fleet import Units, start_after
from solver.inputs import DERATE, FIXED_OUTPUT, MUST_OFF, OUTAGE, Overrides
from solver.jit import inner, kernel
from solver.results import BY_FIXED_OUTPUT, BY_MUST_OFF, BY_MUST_RUN, BY_OUTAGE
from solver.settings import AT_ONCE, Rules
from solver.state import OFF, State
from solver.trajectory import lead_periods, whole_periods

NOTHING, WANT_IN, WANT_OUT, UNAVAILABLE = range(4)


class Directives(NamedTuple):
    order: Codes  # WANT_IN and WANT_OUT yield to the unit's own rules; UNAVAILABLE does not
    reason: Codes  # into HOLDS
    ceiling_mw: Floats  # holds at once
    aim_low_mw: Floats  # the output gets as near to this range as its ramps allow
    aim_high_mw: Floats
    starts_today: Floats


@kernel
def direct(units: Units, rules: Rules, state: State, overrides: Overrides) -> Directives:
    n = len(units.p_max_mw)
    out = Directives(
        np.zeros(n, np.int8),
        np.zeros(n, np.int8),
        units.p_max_mw.copy(),
        np.zeros(n),
        np.full(n, np.inf),
        np.zeros(n),
    )
    for i in state.start_unit:
        out.starts_today[i] += 1.0
    # Farthest first, so that a nearer window has the last word.
    for k in np.argsort(-overrides.start_minutes, kind="mergesort"):
        i, kind, mw = overrides.unit[k], overrides.kind[k], overrides.mw[k]
        wait = max(0.0, np.floor((overrides.start_minutes[k] + MINUTE_TOLERANCE) / rules.period_minutes))
        if overrides.end_minutes[k] <= MINUTE_TOLERANCE or (wait > 0.0 and units.renewable[i]):
            continue
        if kind == DERATE:
            _aim(out, i, 0.0, mw + _reach(rules, units.ramp_down_mw_per_min[i], wait))
            if wait == 0.0:
                out.ceiling_mw[i] = min(out.ceiling_mw[i], mw)
        elif kind == OUTAGE and wait == 0.0:
            out.order[i], out.reason[i] = UNAVAILABLE, BY_OUTAGE
        elif kind in (OUTAGE, MUST_OFF):
            if _must_leave(units, rules, state, out, i, wait):
                _order(out, i, WANT_OUT, BY_OUTAGE if kind == OUTAGE else BY_MUST_OFF)
        elif kind == FIXED_OUTPUT:
            rise, fall = units.ramp_up_mw_per_min[i], units.ramp_down_mw_per_min[i]
            _aim(out, i, mw - _reach(rules, rise, wait), mw + _reach(rules, fall, wait))
            climb = whole_periods(rules, (mw - units.p_min_mw[i]) / rise) if rules.ramps else 0.0
            if _must_come(units, rules, state, out, i, wait - climb):
                _order(out, i, WANT_IN, BY_FIXED_OUTPUT)
        elif _must_come(units, rules, state, out, i, wait):
            _order(out, i, WANT_IN, BY_MUST_RUN)
    return out


@inner
def _order(out: Directives, i: int, order: int, reason: int) -> None:
    if out.order[i] != UNAVAILABLE:
        out.order[i], out.reason[i] = order, reason


@inner
def _aim(out: Directives, i: int, low: float, high: float) -> None:
    out.aim_low_mw[i] = min(max(out.aim_low_mw[i], low), high)
    out.aim_high_mw[i] = min(max(out.aim_high_mw[i], low), high)


@inner
def _reach(rules: Rules, mw_per_min: float, periods: float) -> float:
    """How far an output can move in that many periods."""
    if periods <= 0.0:
        return 0.0
    return mw_per_min * rules.period_minutes * periods if rules.ramps else np.inf


@inner
def _fall_periods(units: Units, rules: Rules, i: int) -> float:
    """The longest `ramping_down`: a unit may stop from one ramp above its minimum."""
    if rules.trajectory == AT_ONCE:
        return 0.0
    return whole_periods(rules, units.p_min_mw[i] / units.ramp_down_mw_per_min[i] + rules.period_minutes)


@inner
def _lead(units: Units, rules: Rules, i: int, off_minutes: float) -> float:
    return lead_periods(units, rules, i, units.start_prepare_minutes[start_after(units, i, off_minutes)])


@inner
def _must_leave(units: Units, rules: Rules, state: State, out: Directives, i: int, wait: float) -> bool:
    """Whether the unit has to be out now, to be off in `wait` periods. Aims its output at that stop."""
    last_stop = wait - _fall_periods(units, rules, i)
    if last_stop <= 0.0:
        if wait == 0.0 or rules.ramps:
            _aim(out, i, 0.0, units.p_min_mw[i])
        return True
    fall = units.ramp_down_mw_per_min[i]
    level = units.p_min_mw[i] + _reach(rules, fall, 1.0)
    if rules.ramps and rules.trajectory == AT_ONCE:
        level = min(level, units.stop_limit_mw[i])
    _aim(out, i, 0.0, level + _reach(rules, fall, last_stop - 1.0))
    up = whole_periods(rules, units.min_up_minutes[i]) if rules.runtime else 1.0
    return state.stage[i] == OFF and _lead(units, rules, i, state.minutes[i]) + up > last_stop


@inner
def _must_come(units: Units, rules: Rules, state: State, out: Directives, i: int, wait: float) -> bool:
    """Whether the unit has to be in now, to be on in `wait` periods."""
    period = rules.period_minutes
    if state.stage[i] == OFF:
        return 1.0 + _lead(units, rules, i, state.minutes[i] + period) > wait
    down = whole_periods(rules, units.min_down_minutes[i]) if rules.runtime else 1.0
    if rules.runtime and out.starts_today[i] >= units.max_starts_per_day[i]:
        down = max(down, whole_periods(rules, DAY_MINUTES)) if units.max_starts_per_day[i] > 0 else np.inf
    return _fall_periods(units, rules, i) + down + _lead(units, rules, i, down * period) > wait
