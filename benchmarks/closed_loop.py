"""A week at five minutes, with and without look-ahead: `python -m benchmarks.closed_loop`."""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np

from benchmarks.data import data_folder
from benchmarks.report import hardware, publish, table
from rruc.formats import FleetOptions, read_fleet, read_series
from rruc.replay.options import ReplayOptions
from rruc.replay.run import Replay
from rruc.schema.plan_arrays import plan_document
from solver import plan, steer
from solver.arrays import Floats
from solver.check import Violation, check_plan
from solver.inputs import Forecast
from solver.state import OFF, STAGES, State

SIGMA_MW, WARM_UP_HOURS, PERIOD_MINUTES = 1000.0, 24, 5
PER_HOUR = 60 // PERIOD_MINUTES
Row = dict[str, Any]


def replay(case: str, model: str, hours: int, pricing: str = "anticipated", **more: Any) -> Replay:
    folder, options = (
        data_folder(),
        FleetOptions.model_validate({"model": model, "period_minutes": PERIOD_MINUTES}),
    )
    spec = read_fleet((folder / "pglib-uc" / f"{case}.json").read_bytes(), options).spec
    spec = spec.model_copy(update={"settings": spec.settings.model_copy(update={"start_pricing": pricing})})
    series = read_series((folder / "pjm-demand-2025-06.csv").read_bytes())
    return Replay(
        spec, series, ReplayOptions(hours=hours, warm_up_hours=WARM_UP_HOURS, sigma_mw=SIGMA_MW, **more)
    )


def row(name: str, run: Replay) -> Row:
    summary = run.finish()
    if run.violations:
        raise SystemExit(f"{name}: {run.violations[0]}")
    counted = run.periods - WARM_UP_HOURS * PER_HOUR
    ms = 1e3 * run.record.columns["solve_cpu_seconds"][-counted:].mean()
    return {**summary, "name": name, "ms": ms}


def hindsight(run: Replay, state: State, demand_mw: list[float]) -> Row:
    hourly = np.reshape(demand_mw, (-1, PER_HOUR)).mean(axis=1)
    forecast = Forecast(np.full(len(hourly), 60.0), hourly, sigma_mw=SIGMA_MW)
    began = time.perf_counter()
    made = plan.solve_plan(run.fleet, state, forecast, gap=1e-3, threads=1, open_end=True)
    seconds = time.perf_counter() - began
    if violations := _check_hindsight(run, state, hourly, made):
        raise SystemExit(f"hindsight: {violations[0]}")
    stages = np.column_stack([state.stage, made.stage])
    return {
        "name": "hindsight",
        "cost_usd": made.cost.total_usd,
        "gap": made.objective.gap,
        "starts": np.count_nonzero(
            (stages[:, :-1] == OFF) & (stages[:, 1:] != OFF) & ~run.fleet.units.renewable[:, None]
        ),
        "unserved_mwh": made.unserved_mw.sum(),
        "surplus_mwh": made.surplus_mw.sum(),
        "plan_seconds": seconds,
    }


def _check_hindsight(run: Replay, state: State, hourly_mw: Floats, made: plan.Plan) -> list[Violation]:
    thermal = np.flatnonzero(~run.fleet.units.renewable)
    initial = {
        run.fleet.ids[i]: {
            "state": STAGES[state.stage[i]],
            "power_mw": state.power_mw[i],
            "minutes_in_state": state.minutes[i],
            "prepare_minutes": state.prepare_minutes[i],
        }
        for i in thermal
    }
    forecast = {"step_minutes": 60, "demand_mw": hourly_mw.tolist()}
    document = plan_document(run.fleet, made, None)
    return check_plan(run.spec.as_json(), forecast, document, sigma_mw=SIGMA_MW, state=initial)


def compare(case: str, model: str, hours: int) -> list[Row]:
    steer.warm_up()
    run = replay(case, model, hours, lookahead=True, forecast_error=0.02)
    state, demand_mw = run.state, []
    for step in run:
        if step.index < WARM_UP_HOURS * PER_HOUR:
            state = step.answer.state
        else:
            demand_mw.append(step.demand.demand_mw)
    plain = [
        row(f"`{pricing}`", replay(case, model, hours, pricing)) for pricing in ("published", "anticipated")
    ]
    return [*plain, row("look-ahead", run), hindsight(run, state, demand_mw)]


def _cells(model: str, result: Row, floor_usd: float) -> list[object]:
    return [
        f"`{model}`",
        result["name"],
        f"{result['cost_usd'] / 1e6:,.1f}",
        f"{result['cost_usd'] / floor_usd - 1:+.2%}",
        f"{result['starts']:,}",
        f"{result['unserved_mwh']:,.0f}",
        f"{result['surplus_mwh']:,.0f}",
        result.get("degraded_periods", ""),
        f"{result['ms']:.2f}" if "ms" in result else "",
        f"{result['plan_seconds']:.1f} in {result.get('plans', 1)}" if result["plan_seconds"] else "",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two days in place of eight")
    parser.add_argument("--write", action="store_true", help="put the table in the docs")
    parser.add_argument("--case", default="ferc/2015-07-01_lw")
    arguments = parser.parse_args()
    models, rows, verdicts = ("step", "ramp"), [], []
    with ProcessPoolExecutor(len(models), get_context("spawn")) as pool:
        runs = [
            pool.submit(compare, arguments.case, model, 48 if arguments.quick else 192) for model in models
        ]
    for model, run in zip(models, runs, strict=True):
        results = _, plain, steered, best = run.result()
        rows += [_cells(model, result, best["cost_usd"]) for result in results]
        slower = steered["ms"] / plain["ms"]
        met = not steered["unserved_mwh"] and steered["cost_usd"] <= 1.015 * best["cost_usd"] and slower <= 2
        verdicts.append(
            f"In `{model}` a steered period takes {slower:.2f} times as long as a plain one, the hindsight "
            f"plan is within {best['gap']:.2%} of its bound, and the targets are "
            + ("met." if met else "missed.")
        )
    header = ["model", "method", "cost, $M", "above hindsight", "starts", "unserved, MWh", "surplus, MWh"]
    header += ["degraded periods", "CPU ms a period", "seconds in plans"]
    publish("closed_loop", "\n".join([table(header, rows), "", *verdicts, f"{hardware()}."]), arguments.write)


if __name__ == "__main__":
    main()
