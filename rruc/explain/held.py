"""Why a held unit had no choice, and until when."""

from datetime import datetime
from typing import Any

from rruc.explain import waits
from rruc.explain.case import Case, Reason, duration, mw
from solver.results import HOLDS
from solver.state import OFF, ON, RAMPING_DOWN

_NAMES = {
    "outage": "an outage",
    "derate": "a derate to {mw}",
    "must_run": "an order to run",
    "must_off": "an order to stay off",
    "fixed_output": "an order to run at {mw}",
}


def held_reason(case: Case) -> Reason:
    rule = HOLDS[case.standing.held_by[case.i]]
    match rule:
        case "min_up" | "min_down":
            return _minimum_time(case)
        case "max_starts":
            return _starts(case)
        case "ramp_down" | "stop_limit":
            return _too_high(case, rule)
        case "trajectory":
            return _trajectory(case)
        case "must_run" if case.fleet.units.must_run[case.i]:
            return Reason(f"{case.subject} because the fleet marks it must-run, so it never stops.")
    of_kind = (override for override in case.overrides if override.kind == rule)
    return _ordered(case, min(of_kind, key=lambda override: override.start or case.start))


def named(override: Any) -> str:
    reason = f", {override.reason}" if override.reason else ""
    return f"{_NAMES[override.kind].format(mw=mw(override.mw or 0))} (override {override.id}{reason})"


def _minimum_time(case: Case) -> Reason:
    units, is_on = case.fleet.units, case.stage == ON
    least = (units.min_up_minutes if is_on else units.min_down_minutes)[case.i]
    if case.fleet.settings.rules.runtime and least > 0.0:
        rule = f"of its minimum {'up' if is_on else 'down'} time of {duration(least)}"
    else:
        least, rule = 0.0, "every state lasts at least one period"
    until = case.standing.after(
        float(waits.periods_in(case.fleet, least - case.standing.state.minutes[case.i]))
    )
    return _may(case, rule, "stop" if is_on else "start", until)


def _starts(case: Case) -> Reason:
    most = case.fleet.units.max_starts_per_day[case.i]
    rule = f"it has reached its limit of {most:.0f} start{'' if most == 1 else 's'} in 24 hours"
    return _may(
        case, rule, "start", case.standing.after(waits.for_a_start(case.fleet, case.standing.state, case.i))
    )


def _may(case: Case, rule: str, verb: str, until: datetime | None) -> Reason:
    when = f"it cannot {verb} before {case.at(until)}" if until else f"it cannot {verb}"
    return Reason(f"{case.subject} because {rule}: {when}.", until)


def _too_high(case: Case, rule: str) -> Reason:
    level = mw(waits.stop_level_mw(case.fleet, case.i))
    limit = "ramp-down rate" if rule == "ramp_down" else "stop limit"
    until = case.standing.after(waits.for_a_stop(case.fleet, case.standing.state, case.i))
    why = f"its output was too high for its {limit}, and a stop must begin from {level} or less"
    return _may(case, why, "stop", until)


def _trajectory(case: Case) -> Reason:
    if case.stage == ON:
        return _may(case, "this is its first period on", "stop", case.standing.next_start)
    what, end = ("stop", "off") if case.stage == RAMPING_DOWN else ("start", "on")
    when = f": it will be {end} at {case.at(case.arrival)}" if case.arrival else ""
    return Reason(f"{case.subject} because a {what}, once begun, runs its course{when}.", case.arrival)


def _ordered(case: Case, override: Any) -> Reason:
    until = case.end_of(override)
    if case.has_begun(override):
        why = f"because of {named(override)}, which holds"
    else:
        goal = "off" if case.stage in (OFF, RAMPING_DOWN) else "on"
        why = f"so as to be {goal} in time for {named(override)}, which holds from {case.at(override.start)}"
    return Reason(f"{case.subject} {why} {case.until(until)}.", until, override.id)
