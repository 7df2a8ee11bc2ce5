"""A pglib-uc case as documents, planned with default settings and put through the checker."""

import csv
import re
import resource
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.data import data_folder
from rruc.formats import read_fleet, read_forecast
from rruc.formats.series.as_forecast import forecast_document
from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.fleet_rules import parse_fleet
from rruc.schema.plan import ForecastSpec
from rruc.schema.plan_arrays import plan_document, to_forecast
from solver.check import check_plan
from solver.plan import solve_plan, warm_up
from solver.results import Objective


class Case(NamedTuple):
    fleet: dict[str, Any]
    forecast: dict[str, Any]


class Result(NamedTuple):
    units: int
    objective: Objective
    seconds: float
    peak_mb: float  # of the process, up to the end of the solve
    sound: bool  # no violation and no shortfall


def reference_bounds() -> dict[str, float]:
    with (data_folder() / "pglib-uc" / "reference.csv").open() as file:
        return {row["case"]: float(row["lower_bound_usd"]) for row in csv.DictReader(file)}


def load_case(name: str) -> Case:
    content = (data_folder() / "pglib-uc" / f"{name}.json").read_bytes()
    series = read_forecast(content)
    assert series is not None
    return Case(read_fleet(content).spec.as_json(), forecast_document(series))


def enlarged(case: Case, copies: int, days: int = 2) -> Case:
    """Copies of every unit, with their costs changed by up to 5%, over the case's days repeated."""
    rng, units = np.random.default_rng(0), []
    for copy in range(copies):
        for unit in case.fleet["units"]:
            factor = rng.uniform(0.95, 1.05)
            points = [
                {**p, "usd_per_hour": p["usd_per_hour"] * factor}
                for p in unit.get("cost", {}).get("points", ())
            ]
            units.append(
                {**unit, "id": f"{unit['id']}-{copy}"} | ({"cost": {"points": points}} if points else {})
            )

    def longer(values: list[float], factor: int = 1) -> list[float]:
        return (factor * np.resize(values, 24 * days)).tolist()

    available = [
        {"id": f"{entry['id']}-{copy}", "min_mw": longer(entry["min_mw"]), "max_mw": longer(entry["max_mw"])}
        for copy in range(copies)
        for entry in case.forecast["available"]
    ]
    totals = {key: longer(case.forecast[key], copies) for key in ("demand_mw", "reserve_mw")}
    return Case({**case.fleet, "units": units}, {**case.forecast, **totals, "available": available})


def peak_memory_mb() -> float:
    """Linux's own mark if there is one, since a new process inherits its parent's `ru_maxrss`."""
    status = Path("/proc/self/status")
    mark = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(mark[1]) / 1024 if mark else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def run_case(case: Case, threads: int | None = None) -> Result:
    warm_up()
    fleet, state = to_arrays(parse_fleet(case.fleet))
    forecast = to_forecast(ForecastSpec.model_validate(case.forecast), fleet, None)
    began = time.perf_counter()
    plan = solve_plan(fleet, state, forecast, threads=threads)
    seconds, peak_mb = time.perf_counter() - began, peak_memory_mb()
    violations = check_plan(case.fleet, case.forecast, plan_document(fleet, plan, None))
    return Result(
        len(fleet) - len(fleet.renewables),
        plan.objective,
        seconds,
        peak_mb,
        plan.status == "ok" and not violations,
    )
