"""RTS-GMLC with its real wind: `python -m benchmarks.hard_days`."""

import argparse
from functools import partial

from benchmarks import rows
from benchmarks.scenarios import APRIL, JANUARY, JULY, RTS_SOURCE, rts_gmlc

ROWS = {
    "january": partial(rts_gmlc, JANUARY),
    "january-exact": partial(rts_gmlc, JANUARY, exact=True),
    "april": partial(rts_gmlc, APRIL),
    "july-week": partial(rts_gmlc, JULY, 168),
}
METHOD = (
    "`python -m benchmarks.hard_days` runs 36 hours from noon on 27 January and on 3 April 2020, and a "
    f"week from noon on 6 July, at five minutes after 12 hours of warm-up. {RTS_SOURCE} Renewables may be "
    "curtailed to 0. The forecast is the day-ahead one or, in `january-exact`, what happened; its steps "
    "are five minutes for four hours, then hours."
)


def measure(row: str, arguments: argparse.Namespace) -> list[rows.Line]:
    scenario = ROWS[row]().changed(hindsight=True)
    run = rows.as_asked(scenario.shortened() if arguments.quick else scenario, arguments).replay()
    summary = rows.finish(row, run, arguments)
    cells = rows.outcome_cells(summary) | rows.hindsight_cells(summary) | rows.work_cells(run, summary)
    return [{"row": f"`{row}`", **cells}]


if __name__ == "__main__":
    rows.run_rows("hard_days", measure, rows.command_line(__doc__, ROWS).parse_args(), METHOD)
