"""The largest unit trips every five hours, against a ten-minute product: `python -m benchmarks.trips`."""

import argparse
from functools import partial
from typing import Any

import numpy as np

from benchmarks import rows
from benchmarks.scenarios import FERC_CASE, JANUARY, PER_HOUR, PJM_SOURCE, RTS_SOURCE, ferc_week, rts_gmlc
from rruc.replay.cover import COVER_TOLERANCE_MW
from rruc.replay.run import Replay
from solver.arrays import Flags

ROWS = {
    "step": partial(ferc_week, "step"),
    "ramp": partial(ferc_week, "ramp"),
    "rts-gmlc": partial(rts_gmlc, JANUARY),
}
PRODUCT = {"id": "contingency", "response_minutes": 10, "cover_largest_unit": True, "offline": True}
BALANCE_MINUTES, COVER_MINUTES = 10, 30
LARGE_MW = 1000
METHOD = (
    "`python -m benchmarks.trips` adds a ten-minute product that covers the largest unit and admits quick "
    "starts. Every five hours the unit with the most output trips, and is out for four. Units of "
    f"{LARGE_MW:,} MW or more may start again then: with the case's minimum down times, of up to a week, "
    "each trip would take away one more. `step` and `ramp` "
    f"are the week of pglib-uc's `{FERC_CASE}`, and `rts-gmlc` is 36 hours from noon on 27 January 2020. "
    f"{PJM_SOURCE} {RTS_SOURCE} *Late* is more than {BALANCE_MINUTES} minutes after a trip for energy, and "
    f"more than {COVER_MINUTES} for cover. A period is uncovered if the product is short, or if the cover "
    "that is worked out from the outputs is."
)


def measure(row: str, arguments: argparse.Namespace) -> list[rows.Line]:
    scenario = ROWS[row]().changed(trip_every_hours=5, hindsight=True)
    scenario = scenario.with_fleet(
        reserves=[PRODUCT], units=list(map(_repairable, scenario.spec.as_json()["units"]))
    )
    if arguments.quick:
        scenario = scenario.shortened().changed(trip_every_hours=0.75)
    run = rows.as_asked(scenario, arguments).replay()
    summary, record = rows.finish(row, run, arguments), run.record
    short = (record.required_mw - record.held_mw)[:, 0] > COVER_TOLERANCE_MW
    uncovered = short | (record.cover_shortfall_mw > 0)
    late_mwh = record.columns["unserved_mw"][_late(run, BALANCE_MINUTES)].sum() / PER_HOUR
    line: rows.Line = {"row": f"`{row}`", "trips": len(summary["trips"]), **rows.outcome_cells(summary)}
    line |= {
        "unserved late, MWh": f"{late_mwh:,.1f}",
        "uncovered periods": np.count_nonzero(uncovered[record.warm_up_periods :]),
        "uncovered late": np.count_nonzero(uncovered[_late(run, COVER_MINUTES)]),
        "slowest recovery, minutes: balance, cover": ", ".join(
            _slowest(summary, what) for what in ("balance", "cover")
        ),
    }
    return [line | rows.work_cells(run, summary)]


def _repairable(unit: dict[str, Any]) -> dict[str, Any]:
    if unit["p_max_mw"] < LARGE_MW or "min_down_minutes" not in unit:
        return unit
    return unit | {"min_down_minutes": min(unit["min_down_minutes"], 240)}


def _late(run: Replay, minutes: int) -> Flags:
    """The periods after the warm-up that begin at least that long after the last trip."""
    late = np.arange(run.periods) >= run.record.warm_up_periods
    for outage in run.trips.outages:
        late[outage.first : outage.first + run.profile.period_at(minutes / 60)] = False
    return late


def _slowest(summary: dict[str, Any], what: str) -> str:
    minutes = [trip[f"{what}_recovery_minutes"] for trip in summary["trips"]]
    return "never" if None in minutes else f"{max(minutes, default=0):g}"


if __name__ == "__main__":
    rows.run_rows("trips", measure, rows.command_line(__doc__, ROWS).parse_args(), METHOD)
