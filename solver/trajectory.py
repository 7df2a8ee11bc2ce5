"""What a unit does by itself, once started or stopped."""

import numpy as np

from solver.arrays import MINUTE_TOLERANCE, MW_TOLERANCE
from solver.fleet import Units
from solver.jit import leaf
from solver.settings import AT_ONCE, LINEAR, QUADRATIC, Rules
from solver.state import OFF, ON, PREPARING, RAMPING_DOWN, RAMPING_UP


@leaf
def whole_periods(rules: Rules, minutes: float) -> float:
    """Rounded up, and at least one."""
    return max(1.0, np.ceil((minutes - MINUTE_TOLERANCE) / rules.period_minutes))


@leaf
def rise_minutes(units: Units, rules: Rules, i: int, prepare: float) -> float:
    """The length of `ramping_up`."""
    p_min = units.p_min_mw[i]
    rise = p_min / units.ramp_up_mw_per_min[i] if p_min > 0.0 else 0.0
    return rise + prepare if rules.trajectory == QUADRATIC else rise


@leaf
def lead_periods(units: Units, rules: Rules, i: int, prepare: float) -> float:
    """From a start to the first `on` period."""
    if rules.trajectory == AT_ONCE:
        return 0.0
    rise = whole_periods(rules, rise_minutes(units, rules, i, prepare))
    return rise + whole_periods(rules, prepare) if rules.trajectory == LINEAR else rise


@leaf
def rising_mw(units: Units, rules: Rules, i: int, prepare: float, elapsed: float) -> float:
    """The output of the `ramping_up` period that begins `elapsed` minutes into that stage."""
    length = rise_minutes(units, rules, i, prepare)
    n = whole_periods(rules, length)
    share = (n + 1.0 - whole_periods(rules, length - elapsed)) / n
    return units.p_min_mw[i] * (share * share if rules.trajectory == QUADRATIC else share)


@leaf
def falling_mw(units: Units, rules: Rules, i: int, previous_mw: float) -> float:
    mw = previous_mw - units.ramp_down_mw_per_min[i] * rules.period_minutes
    return mw if mw > MW_TOLERANCE else 0.0


@leaf
def carry_on(
    units: Units, rules: Rules, i: int, stage: int, minutes: float, mw: float, prepare: float
) -> tuple[int, float, float]:
    """The next period's stage, the minutes already spent in it, and its output, if nothing is decided.

    An `on` unit keeps its output. A stage that the model lacks, left by a change of model, ends at once.
    """
    if stage in (ON, OFF):
        return stage, minutes, mw
    if stage == RAMPING_DOWN:
        if mw <= MW_TOLERANCE or rules.trajectory == AT_ONCE:
            return OFF, 0.0, 0.0
        return RAMPING_DOWN, minutes, falling_mw(units, rules, i, mw)
    if stage == PREPARING and rules.trajectory == LINEAR:
        if minutes < prepare - MINUTE_TOLERANCE or minutes == 0.0:
            return PREPARING, minutes, 0.0
        minutes = 0.0
    risen = minutes > 0.0 and minutes >= rise_minutes(units, rules, i, prepare) - MINUTE_TOLERANCE
    if risen or rules.trajectory == AT_ONCE:
        return ON, 0.0, units.p_min_mw[i]
    return RAMPING_UP, minutes, rising_mw(units, rules, i, prepare, minutes)
