"""Measured state replaces the assumed one. docs/models.md lists the outcomes."""

import numpy as np

from solver.arrays import LONG_MINUTES, MINUTE_TOLERANCE, MW_TOLERANCE, Flags
from solver.fleet import Fleet
from solver.inputs import Telemetry
from solver.settings import QUADRATIC
from solver.state import OFF, ON, PREPARING, RAMPING_DOWN, RAMPING_UP, State

SET_POINT_SHARE = 0.01  # of a unit's maximum: metering noise below this raises no warning
NAMED_UNITS = 20


def observe(fleet: Fleet, state: State, telemetry: Telemetry) -> tuple[State, tuple[str, ...]]:
    """The state as measured, and a warning for each kind of departure from the schedule."""
    units, period = fleet.units, fleet.settings.period_minutes
    read, online = np.zeros(len(fleet), np.bool_), np.zeros(len(fleet), np.bool_)
    measured = np.full(len(fleet), np.nan)
    read[telemetry.unit], online[telemetry.unit] = True, telemetry.online
    measured[telemetry.unit] = telemetry.power_mw
    read &= ~units.renewable
    up, down = read & online & ~state.unknown, read & ~online & ~state.unknown
    was, minutes, stored = state.stage, state.minutes, state.power_mw

    just_now = minutes <= period + MINUTE_TOLERANCE
    warming = (fleet.settings.rules.trajectory == QUADRATIC) & (
        minutes <= state.prepare_minutes + MINUTE_TOLERANCE
    )
    trip = down & (was == ON) & ~just_now
    failed = down & (((was == ON) & just_now) | ((was == RAMPING_UP) & ~warming))
    early_stop = down & (was == RAMPING_DOWN) & (stored > MW_TOLERANCE)
    late_stop = up & (was == OFF) & just_now
    unscheduled = up & (was == OFF) & ~just_now
    rising = (was == PREPARING) | ((was == RAMPING_UP) & (stored < units.p_min_mw - MW_TOLERANCE))
    early_start = up & rising & (measured >= units.p_min_mw - MW_TOLERANCE)

    fell = trip | failed | early_stop
    stage = was.copy()
    stage[fell] = OFF
    stage[late_stop | unscheduled | early_start | (read & online & state.unknown)] = ON
    running = read & (stage == ON)
    follows = running | (up & (was == RAMPING_DOWN))
    reported = np.where(np.isnan(measured), stored, measured)
    within = np.clip(reported, np.where(running, units.p_min_mw, 0.0), units.p_max_mw)
    starts = np.flatnonzero(unscheduled)
    observed = state._replace(
        stage=stage,
        power_mw=np.where(follows, within, np.where(fell, 0.0, stored)),
        minutes=np.where(fell | unscheduled | early_start, 0.0, np.where(late_stop, LONG_MINUTES, minutes)),
        prepare_minutes=np.where(fell | early_start, 0.0, state.prepare_minutes),
        unknown=state.unknown & ~read,
        start_unit=np.concatenate([state.start_unit, starts]),
        start_age_minutes=np.concatenate([state.start_age_minutes, np.full(len(starts), float(period))]),
    )
    outside = follows & (np.abs(measured - within) > MW_TOLERANCE)
    astray = up & (was != OFF) & ~early_start & (np.abs(measured - stored) > SET_POINT_SHARE * units.p_max_mw)
    events = (
        (trip, "trip (the minimum down time begins now)"),
        (failed, "failed start (the minimum down time begins now)"),
        (early_stop, "early stop (now off)"),
        (late_stop, "late stop (still on)"),
        (unscheduled, "unscheduled start (now on)"),
        (early_start, "early start (now on)"),
        (outside, "output outside the limits (the nearer limit stands in)"),
        (astray & ~outside, "output off the set-point"),
    )
    return observed, tuple(f"Telemetry, {text}: {_names(fleet, who)}" for who, text in events if who.any())


def _names(fleet: Fleet, who: Flags) -> str:
    positions = np.flatnonzero(who)
    names = ", ".join(fleet.ids[i] for i in positions[:NAMED_UNITS])
    return names if len(positions) <= NAMED_UNITS else f"{names} and {len(positions) - NAMED_UNITS} more"
