"""A plan of many steps is made a stretch at a time, since the master LP's work grows far faster than they do.

Each stretch sees all the rest of the forecast: the first of it as it is, and then in ever longer steps.
"""

import numpy as np

from solver.arrays import DAY_MINUTES, LONG_MINUTES, MINUTE_TOLERANCE, Codes, Floats
from solver.fleet import Fleet, Units
from solver.inputs import Overrides
from solver.plan.problem.series import Series
from solver.state import OFF, PREPARING, RAMPING_UP, State

AT_ONCE_STEPS = 72  # so many, or fewer, are planned in one piece
KEPT_STEPS = 20
_SHARP_STEPS = 32
_BLURRED_STEPS = 16


def view_from(series: Series, first: int) -> tuple[Series, np.ndarray]:
    """What the stretch that begins with that step sees, and where each of its steps begins, from `first`."""
    rest = series.at(np.arange(first, len(series.demand_mw)))
    count = len(rest.demand_mw)
    if count <= _SHARP_STEPS + _BLURRED_STEPS:
        return rest, np.arange(count)
    ahead = np.geomspace(_SHARP_STEPS, count, _BLURRED_STEPS, endpoint=False)
    firsts = np.unique(np.append(np.arange(_SHARP_STEPS), ahead.round().astype(np.int64)))
    view = rest.merged(firsts)
    # A mean hides the peak, so the reserve makes up for it.
    peak = np.maximum.reduceat(rest.demand_mw + rest.reserve_mw - rest.most_mw.sum(0), firsts)
    reserve = np.where(
        np.diff(firsts, append=count) > 1, peak - view.demand_mw + view.most_mw.sum(0), view.reserve_mw
    )
    return view._replace(reserve_mw=np.maximum(reserve, 0.0)), firsts


def overrides_after(overrides: Overrides, minutes: float) -> Overrides:
    live = overrides.end_minutes - minutes > MINUTE_TOLERANCE
    start, end = overrides.start_minutes[live] - minutes, overrides.end_minutes[live] - minutes
    return Overrides(overrides.unit[live], overrides.kind[live], start, end, overrides.mw[live])


def state_after(fleet: Fleet, state: State, step_minutes: Floats, stages: Codes, power_mw: Floats) -> State:
    """At the end of those steps of a plan."""
    stage, minutes, prepare = state.stage, state.minutes, state.prepare_minutes
    started, ages = state.start_unit, state.start_age_minutes
    for length, new in zip(step_minutes, stages.T, strict=True):
        starts = (stage == OFF) & (new != OFF) & ~fleet.units.renewable
        prepare = np.where(starts, prepare_minutes(fleet.units, minutes), prepare)
        started, ages = (
            np.append(started, np.flatnonzero(starts)),
            np.append(ages, np.zeros(starts.sum())) + length,
        )
        stage, minutes = new, np.minimum(np.where(new == stage, minutes, 0.0) + length, LONG_MINUTES)
    recent = ages < DAY_MINUTES - MINUTE_TOLERANCE
    return state._replace(
        stage=stage.copy(),
        power_mw=power_mw[:, -1].copy(),
        minutes=minutes,
        prepare_minutes=np.where((stage == PREPARING) | (stage == RAMPING_UP), prepare, 0.0),
        start_unit=started[recent],
        start_age_minutes=ages[recent],
    )


def prepare_minutes(units: Units, off_minutes: Floats) -> Floats:
    """Of each unit's start after that long off."""
    reached = (
        units.start_after_off_minutes <= np.repeat(off_minutes, np.diff(units.start_at)) + MINUTE_TOLERANCE
    )
    kind = np.maximum(np.add.reduceat(reached.astype(np.int64), units.start_at[:-1]) - 1, 0)
    return units.start_prepare_minutes[units.start_at[:-1] + kind]
