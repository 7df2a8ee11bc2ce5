"""Demand 10% off its forecast for six hours: `python -m benchmarks.departures`."""

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks import rows
from benchmarks.scenarios import (
    FERC_CASE,
    JULY,
    PER_HOUR,
    PERIOD_MINUTES,
    PJM_SOURCE,
    RTS_SOURCE,
    Scenario,
    demo_week,
    ferc_week,
    rts_gmlc,
)
from rruc.replay.options import Departure
from rruc.replay.run import Replay
from solver.arrays import Floats
from solver.plan import Plan, solve_plan
from solver.state import State

FLEETS: dict[str, Callable[[], Scenario]] = {
    "rts-gmlc": partial(rts_gmlc, JULY, exact=True),
    "ferc-step": partial(ferc_week, "step"),
    "ferc-ramp": partial(ferc_week, "ramp"),
    "demo": demo_week,
}
SHARES = {"above": 0.1, "below": -0.1}
ROWS = [f"{fleet}-{side}" for fleet in FLEETS for side in SHARES]
PLANS = {  # the ends of their steps, in minutes
    "six-hour": PERIOD_MINUTES * np.arange(1.0, 73.0),
    "36-hour": np.append(PERIOD_MINUTES * np.arange(1.0, 37.0), 60.0 * np.arange(4, 37)),
}
METHOD = (
    "`python -m benchmarks.departures` moves the demand 10% off its forecast at noon, in one period, and "
    "back six hours later. The forecast is otherwise exact, and in five-minute steps for four hours. For "
    "the six hours after the onset, and the six after the return, what the run missed stands beside what a "
    "plan misses that begins from the run's state at that moment, knows the true demand, and holds no "
    "reserve. The six-hour plan has 72 periods and pays nothing after them, so it starts slow, dear units "
    "that must then run for days. The 36-hour plan sees as far as the run, in periods for three hours and "
    "then in hours. "
    f"`ferc` is pglib-uc's `{FERC_CASE}`, and the demo fleet has 5% of its "
    f"demand. {PJM_SOURCE} {RTS_SOURCE} Its day is 6 July 2020."
)


def measure(row: str, arguments: argparse.Namespace) -> list[rows.Line]:
    fleet, _, side = row.rpartition("-")
    onset, hours = (1, 1) if arguments.quick else (12, 6)
    scenario = FLEETS[fleet]().changed(
        departures=[Departure(share=SHARES[side], at_hours=onset, for_hours=hours)],
        warm_up_hours=onset,
        hours=onset + 2 * hours,
        forecast_error=0,
        fine_hours=4,
    )
    run, count = rows.as_asked(scenario, arguments).replay(), hours * PER_HOUR
    firsts = {"onset": onset * PER_HOUR, "return": onset * PER_HOUR + count}
    states = {step.index: step.before for step in run if step.index in firsts.values()}
    summary, lines = rows.finish(row, run, arguments), []
    for moment, k in firsts.items():
        missed = [
            run.record.columns[name][k : k + count].sum() / PER_HOUR for name in ("unserved_mw", "surplus_mw")
        ]
        line: rows.Line = {
            "row": f"`{row}`",
            "after the": moment,
            "run, MWh: unserved, surplus": "{:,.1f}, {:,.1f}".format(*missed),
        }
        for name, ends in PLANS.items():
            forced, cell = [0.0, 0.0], "not needed"
            if not run.record.balanced[k : k + count].all():
                plan = _plan_knowing(run, states[k], k, ends)
                hours_in = np.where(ends <= 60 * hours, plan.step_minutes / 60, 0.0)
                forced = [float(mw @ hours_in) for mw in (plan.unserved_mw, plan.surplus_mw)]
                cell = "{:,.1f}, {:,.1f} ({:.2%})".format(*forced, plan.objective.gap)
            line[f"{name} plan (gap)"] = cell
            line[f"run less {name} plan"] = f"{round(sum(missed) - sum(forced), 1) + 0.0:,.1f}"
        lines.append(line)
    lines[0]["violations"] = summary["violations"] or 0
    return lines


def _plan_knowing(run: Replay, state: State, k: int, end_minutes: Floats) -> Plan:
    truth = run.profile.ahead(k, end_minutes, reserve_mw=0.0)
    return solve_plan(run.fleet, state, truth, time_limit_seconds=120, threads=1, open_end=True)


if __name__ == "__main__":
    rows.run_rows("departures", measure, rows.command_line(__doc__, ROWS).parse_args(), METHOD)
