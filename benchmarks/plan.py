"""Plans of the pglib-uc cases: their cost, their speed beside HiGHS, and the growth with the fleet."""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from math import isfinite
from multiprocessing import get_context

import highspy

from benchmarks.plan_cases import Result, enlarged, load_case, reference_bounds, run_case
from benchmarks.plan_milp import tight_milp
from benchmarks.report import hardware, publish, table
from solver.plan import DEFAULT_GAP

TARGETS = {
    "ferc": (0.0003, 3),
    "ca": (0.0008, 1),
    "rts_gmlc": (0.006, 5),
}  # above the bound; seconds, as a guide
LEAD = 50
HIGHS_CASES = 4  # of each family, unless all are asked for
LARGE_CASE = "ferc/2015-07-01_lw"


def _yes(met: bool) -> str:
    return "yes" if met else "NO"


def _cases(families: list[str], most: int | None) -> list[str]:
    names = list(reference_bounds())
    return [name for family in families for name in [n for n in names if n.startswith(f"{family}/")][:most]]


def cost_table(quick: bool) -> str:
    rows, bounds = [], reference_bounds()
    for name in _cases(list(TARGETS), 1 if quick else None):
        result, (target, guide) = run_case(load_case(name)), TARGETS[name.partition("/")[0]]
        above = result.objective.value / bounds[name] - 1
        figures = (
            f"{result.objective.value:,.0f}",
            f"{above:.4%}",
            f"{target:.2%}",
            f"{result.objective.gap:.4%}",
        )
        rows.append(
            (
                name,
                result.units,
                *figures,
                f"{result.seconds:.2f} ({guide})",
                _yes(result.sound),
                _yes(result.sound and above <= target),
            )
        )
    header = (
        "case",
        "units",
        "cost, $",
        "above the reference",
        "target",
        "proven gap",
        "seconds (guide)",
        "checked, no shortfall",
        "met",
    )
    return table(header, rows)


def highs_table(quick: bool, every_case: bool) -> str:
    rows = []
    for name in _cases(["ca"], 1) if quick else _cases(["ferc", "ca"], None if every_case else HIGHS_CASES):
        case = load_case(name)
        ours = run_case(case)
        gap = max(ours.objective.gap, DEFAULT_GAP)
        highs = tight_milp(*case).load(mip_rel_gap=gap, time_limit=1.02 * LEAD * ours.seconds)
        began = time.perf_counter()
        highs.run()
        seconds, reached = time.perf_counter() - began, highs.getInfo().mip_gap
        status = highs.getModelStatus()
        if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
            raise SystemExit(f"HiGHS ended {name} with {status}")
        over = "" if status == highspy.HighsModelStatus.kOptimal else "over "
        state = f"{reached:.3%}" if isfinite(reached) else "no plan"
        times = seconds / ours.seconds
        rows.append(
            (
                name,
                f"{gap:.3%}",
                f"{ours.seconds:.2f}",
                f"{over}{seconds:.1f}",
                state,
                f"{over}{times:.0f}",
                _yes(ours.sound and times >= LEAD),
            )
        )
    header = (
        "case",
        "gap",
        "rruc, s",
        f"HiGHS {highspy.Highs().version()}, s",
        "its gap by then",
        "times faster",
        f"{LEAD} times",
    )
    return table(header, rows)


def _run_enlarged(copies: int, days: int, threads: int | None) -> Result:
    return run_case(enlarged(load_case(LARGE_CASE), copies, days), threads)


def scale_table(quick: bool) -> str:
    runs = (
        [(1, 2, None), (2, 2, None)]
        if quick
        else [(1, 2, 1), (1, 2, None), (10, 2, None), (15, 2, 1), (15, 2, None), (1, 7, None)]
    )
    # A process for each run, so that each has a peak of memory of its own.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        results = {run: pool.submit(_run_enlarged, *run).result() for run in runs}
    rows = [
        (
            f"{r.units:,}",
            24 * days,
            threads or "all",
            f"{r.seconds:.2f}",
            f"{r.peak_mb:,.0f}",
            f"{r.objective.gap:.4%}",
            _yes(r.sound),
        )
        for (_, days, threads), r in results.items()
    ]
    text = table(
        ("units", "hours", "threads", "seconds", "peak MB", "proven gap", "checked, no shortfall"), rows
    )
    if quick:
        return text
    largest, growth = results[15, 2, None], results[10, 2, None].seconds / results[1, 2, None].seconds
    met = largest.sound and largest.seconds <= 60 and largest.peak_mb < 2000
    return (
        f"{text}\n\n{largest.units:,} units in a minute and under 2 GB: {_yes(met)}. "
        f"Ten times the units take {growth:.1f} times as long; about ten (at most 13): {_yes(growth <= 13)}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--part", choices=("cost", "highs", "scale"), action="append", help="by default, all three"
    )
    parser.add_argument("--quick", action="store_true", help="one case of each kind, and small fleets")
    parser.add_argument(
        "--all", action="store_true", help=f"run HiGHS on every case, not {HIGHS_CASES} of each family"
    )
    parser.add_argument("--write", action="store_true", help="put the figures in docs/planning.md")
    arguments = parser.parse_args()
    parts = {
        "cost": lambda: cost_table(arguments.quick),
        "highs": lambda: highs_table(arguments.quick, arguments.all),
        "scale": lambda: scale_table(arguments.quick),
    }
    for part in arguments.part or parts:
        publish(f"plan-{part}", f"{hardware()}.\n\n{parts[part]()}\n", arguments.write)


if __name__ == "__main__":
    main()
