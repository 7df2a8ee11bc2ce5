"""What the benchmarks that replay share: their command line, their processes and their common columns."""

import argparse
import json
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np

from benchmarks.report import hardware, publish, table
from benchmarks.scenarios import Scenario
from rruc.replay.report import report_html
from rruc.replay.run import Replay

Line = dict[str, object]  # a table's cells, by heading
Measure = Callable[[str, argparse.Namespace], list[Line]]


def command_line(description: str | None, rows: Iterable[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.set_defaults(all_rows=list(rows))
    parser.add_argument("--row", choices=list(rows), action="append", help="only this row; may be repeated")
    parser.add_argument("--processes", type=int, choices=range(1, 9), default=2, help="rows at a time")
    parser.add_argument("--quick", action="store_true", help="a few hours of each row")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=JSON",
        help="a replay option, such as hindsight=false",
    )
    parser.add_argument("--report", metavar="FILE", help="write the HTML report of one --row")
    parser.add_argument("--write", action="store_true", help="put the table in the docs")
    return parser


def run_rows(name: str, measure: Measure, arguments: argparse.Namespace, method: str) -> None:
    """Measures the rows that were asked for, and publishes their table under `method`."""
    rows = arguments.row or arguments.all_rows
    if arguments.write and (arguments.row or arguments.quick or arguments.set):
        raise SystemExit("--write is for the whole table: leave out --row, --quick and --set")
    if arguments.report and len(rows) > 1:
        raise SystemExit("--report needs one --row")
    if (processes := min(arguments.processes, len(rows))) == 1:
        results = [measure(row, arguments) for row in rows]
    else:
        with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
            results = list(pool.map(measure, rows, [arguments] * len(rows)))
    lines = [line for result in results for line in result]
    header = [*sorted(lines, key=len)[-1]]
    figures = table(header, [[line.get(heading, "") for heading in header] for line in lines])
    broken = sum(int(str(line.get("violations", 0))) for line in lines)
    publish(name, "\n".join([method, "", figures, "", f"{hardware()}."]), arguments.write and not broken)
    if broken:
        raise SystemExit(f"The checker found {broken:,} violations.")


def as_asked(scenario: Scenario, arguments: argparse.Namespace) -> Scenario:
    pairs = (entry.partition("=") for entry in arguments.set)
    return scenario.changed(**{name: json.loads(value) for name, _, value in pairs})


def finish(row: str, run: Replay, arguments: argparse.Namespace) -> dict[str, Any]:
    summary = run.finish()
    for violation in run.violations[:5]:
        print(f"{row}: {violation}", file=sys.stderr)
    if arguments.report:
        with open(arguments.report, "w", encoding="utf-8") as file:
            file.write(report_html(run, row))
    print(f"{row}: ${summary['cost_usd']:,.0f}", file=sys.stderr, flush=True)
    return summary


def outcome_cells(summary: dict[str, Any]) -> Line:
    above = summary["above_hindsight"]
    return {
        "cost, $": f"{summary['cost_usd']:,.0f}",
        "above hindsight": "" if above is None else f"{above:+.2%}",
        "starts": f"{summary['starts']:,}",
        "unserved, MWh": f"{summary['unserved_mwh']:,.1f}",
        "surplus, MWh": f"{summary['surplus_mwh']:,.1f}",
    }


def hindsight_cells(summary: dict[str, Any]) -> Line:
    if summary["hindsight_cost_usd"] is None:
        return {}
    return {"hindsight, $ (gap)": "{hindsight_cost_usd:,.0f} ({hindsight_gap:.2%})".format(**summary)}


def work_cells(run: Replay, summary: dict[str, Any]) -> Line:
    ms = 1e3 * run.record.columns["solve_cpu_seconds"][run.record.warm_up_periods :]
    plans = f"{summary['plan_seconds']:,.0f} in {summary['plans']:,}" if summary["plans"] else ""
    return {
        "CPU ms a period: median, 99th": "{:,.1f}, {:,.1f}".format(*np.percentile(ms, [50, 99])),
        "seconds in plans": plans,
        "violations": summary["violations"] or 0,
    }
