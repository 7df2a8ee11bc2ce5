"""Plans of UnitCommitment.jl's networks with N-1 security: their value, time and memory, beside HiGHS."""

import argparse
import csv
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import NamedTuple

import highspy

from benchmarks.data import data_folder
from benchmarks.network_milp import LazyMilp, Outcome
from benchmarks.plan_cases import Case, peak_memory_mb
from benchmarks.report import hardware, publish, table
from rruc.formats import read_fleet, read_forecast
from rruc.formats.series.as_forecast import forecast_document
from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.fleet_rules import parse_fleet
from rruc.schema.plan import ForecastSpec
from rruc.schema.plan_arrays import plan_document, to_forecast
from solver.check import check_plan
from solver.plan import solve_plan, warm_up
from solver.plan.warm import warm_up_network
from solver.results import Objective

GAP = 0.001
LEAD = 50  # HiGHS is stopped once it has taken so many times as long
DAY = "2017-02-01"
RAISED = {"case6468rte+20%": ("case6468rte", 1.2)}


class Result(NamedTuple):
    sizes: tuple[int, int, int]  # buses, units and contingencies
    objective: Objective
    seconds: float
    peak_mb: float  # of the process, up to the end of the solve
    overload_mwh: float
    unserved_mwh: float
    violations: list[str]


def reference_values() -> dict[str, float]:
    with (data_folder() / "ucjl" / "reference.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["case"].startswith("matpower/")]
    return {
        r["case"].removeprefix("matpower/").removesuffix(f"-{DAY}"): float(r["known_value_usd"]) for r in rows
    }


def load_case(name: str) -> Case:
    name, factor = RAISED.get(name, (name, 1.0))
    content = (data_folder() / "ucjl" / "matpower" / f"{name}-{DAY}.json.gz").read_bytes()
    series = read_forecast(content)
    assert series is not None
    forecast = forecast_document(series)
    for entry in (forecast, *forecast["bus_demand"]):
        entry["demand_mw"] = [factor * mw for mw in entry["demand_mw"]]
    return Case(read_fleet(content).spec.as_json(), forecast)


def run_case(name: str) -> Result:
    """The network is new to the solver, so the time includes its factors."""
    warm_up()
    warm_up_network()
    case = load_case(name)
    fleet, state = to_arrays(parse_fleet(case.fleet))
    forecast = to_forecast(ForecastSpec.model_validate(case.forecast), fleet, None)
    began = time.perf_counter()
    plan = solve_plan(fleet, state, forecast, gap=GAP)
    seconds, peak_mb = time.perf_counter() - began, peak_memory_mb()
    document, network = plan_document(fleet, plan, None), case.fleet["network"]
    overload, unserved = (
        float(plan.step_minutes @ document["shortfall"][key]) / 60 for key in ("overload_mw", "unserved_mw")
    )
    sizes = len(network["buses"]), len(fleet), len(network["contingencies"])
    violations = [str(violation) for violation in check_plan(*case, document)]
    return Result(sizes, plan.objective, seconds, peak_mb, overload, unserved, violations)


def run_highs(name: str, seconds: float) -> Outcome:
    return LazyMilp(*load_case(name)).solve(GAP, seconds)


def plan_table(results: dict[str, Result]) -> str:
    references = reference_values()
    rows = [
        (
            name,
            *(f"{size:,}" for size in r.sizes),
            f"{r.objective.value:,.0f}",
            f"{r.objective.value / references[name] - 1:+.3%}" if name in references else "",
            f"{r.objective.gap:.3%}",
            f"{r.overload_mwh:,.1f}",
            f"{r.unserved_mwh:,.1f}",
            f"{r.seconds:.2f}",
            f"{r.peak_mb:,.0f}",
            "NO" if r.violations else "yes",
        )
        for name, r in results.items()
    ]
    sizes, money = ("buses", "units", "contingencies"), ("value, $", "against the reference", "proven gap")
    return table(
        ("case", *sizes, *money, "overload, MWh", "unserved, MWh", "seconds", "peak MB", "checked"), rows
    )


def highs_table(results: dict[str, Result], outcomes: dict[str, Outcome]) -> str:
    rows = []
    for name, (seconds, value) in outcomes.items():
        ours, over = results[name].seconds, "over " if value is None else ""
        reached = "stopped" if value is None else f"{value:,.0f}"
        rows.append((name, f"{ours:.2f}", f"{over}{seconds:.0f}", reached, f"{over}{seconds / ours:.0f}"))
    return table(
        ("case", "rruc, s", f"HiGHS {highspy.Highs().version()}, s", "its value, $", "times faster"), rows
    )


def main() -> None:
    names = [*reference_values(), *RAISED]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", choices=names, action="append", metavar="NAME", help="by default, all")
    parser.add_argument("--quick", action="store_true", help="only the smallest case")
    parser.add_argument(
        "--no-highs", action="store_true", help=f"skip HiGHS, which runs {LEAD} times as long"
    )
    parser.add_argument("--write", action="store_true", help="put the figures in docs/network.md")
    arguments = parser.parse_args()
    results, outcomes = {}, {}
    # A process for each run, so that each has a peak of memory of its own.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name in arguments.case or (names[:1] if arguments.quick else names):
            results[name] = result = pool.submit(run_case, name).result()
            print(f"{name}: {result.seconds:.2f} s", *result.violations[:10], sep="\n  ", flush=True)
            if not arguments.no_highs:
                outcomes[name] = pool.submit(run_highs, name, 1.02 * LEAD * result.seconds).result()
    tables = [plan_table(results), *([highs_table(results, outcomes)] if outcomes else [])]
    publish("network", "\n\n".join([f"{hardware()}.", *tables]) + "\n", arguments.write)
    if any(result.violations for result in results.values()):
        raise SystemExit("A plan did not pass the checker.")


if __name__ == "__main__":
    main()
