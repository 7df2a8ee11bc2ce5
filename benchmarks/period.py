"""One period beside HiGHS on the same MILP: `python -m benchmarks.period`."""

import argparse
import statistics
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from benchmarks.data import data_folder
from benchmarks.period_milp import solve_milp
from benchmarks.report import hardware, publish, table
from rruc.formats import read_fleet, read_forecast
from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.fleet_rules import parse_fleet
from solver.fleet import Fleet
from solver.inputs import NO_OVERRIDES, Demand
from solver.period import solve_period, warm_up
from solver.period.needs import three_day_needs
from solver.period.solve import open_period
from solver.period.switching import charge_switching
from solver.state import State

SIZES = (46, 270, 978, 14_784)
MODELS = ("basic", "runtime", "step", "ramp", "smooth")
HOURS = np.arange(48)


class Sample(NamedTuple):
    ms: float
    highs_ms: float
    loss: float  # of the objective, against HiGHS
    gap: float


def drawn_fleet(size: int, model: str, seed: int) -> tuple[Fleet, State, np.ndarray]:
    """Thermal units of a `ferc` case, and its demand in proportion. Copies are scaled by up to ±10%."""
    path = data_folder() / "pglib-uc" / "ferc" / "2015-07-01_lw.json"
    data = path.read_bytes()
    series = read_forecast(data)
    assert series is not None
    every = [unit for unit in read_fleet(data).spec.as_json()["units"] if "cost" in unit]
    rng, units = np.random.default_rng(seed), []
    for k, i in enumerate(np.resize(rng.permutation(len(every)), size)):
        factor = 1.0 if k < len(every) else rng.uniform(0.9, 1.1)
        units.append(
            {**_scaled(every[i], factor, 1.0 if k < len(every) else rng.uniform(0.9, 1.1)), "id": str(k)}
        )
    settings = {"model": model, "period_minutes": 5 if model in ("ramp", "smooth") else 60}
    share = sum(unit["p_max_mw"] for unit in units) / sum(unit["p_max_mw"] for unit in every)
    return *to_arrays(parse_fleet({"settings": settings, "units": units})), share * series.demand_mw


def _scaled(node: Any, size: float, price: float, key: str = "") -> Any:
    if isinstance(node, dict):
        return {name: _scaled(value, size, price, name) for name, value in node.items()}
    if isinstance(node, list):
        return [_scaled(value, size, price) for value in node]
    if isinstance(node, int | float) and ("mw" in key or "usd" in key):
        return node * size * (price if "usd" in key else 1.0)
    return node


def periods(size: int, model: str, count: int, seed: int) -> Iterator[tuple[Fleet, State, Demand]]:
    """Evenly spaced periods of the case's first day, each from the state that the solver had reached."""
    fleet, state, hourly = drawn_fleet(size, model, seed)
    mw = np.interp(np.arange(0, 24, fleet.settings.period_minutes / 60), HOURS, hourly)
    wanted = {(2 * k + 1) * len(mw) // (2 * count) for k in range(count)}
    for t, now in enumerate(mw):
        demand = Demand(now, hourly.max(), hourly.min(), 0.006 * hourly.max())
        if t in wanted:
            yield fleet, state, demand
        state = solve_period(fleet, state, demand).state


def compare(fleet: Fleet, state: State, demand: Demand) -> Sample:
    times = []
    for _ in range(7):
        began = time.perf_counter()
        ours = solve_period(fleet, state, demand).objective
        times.append(time.perf_counter() - began)
    state, options, net_mw, _ = open_period(fleet, state, demand, NO_OVERRIDES)
    charge_switching(fleet, options, state.smoothed_price)
    peer = solve_milp(fleet.units, options, three_day_needs(fleet.settings, demand, net_mw)[0], time_limit=20)
    if ours.bound > peer.value + 1e-7 * abs(peer.value):
        raise SystemExit(f"The bound {ours.bound} is above HiGHS's answer {peer.value}")
    return Sample(
        1e3 * statistics.median(times),
        1e3 * peer.seconds,
        (ours.value - peer.value) / abs(peer.value),
        ours.gap,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out the largest fleet")
    parser.add_argument("--write", action="store_true", help="put the table in the docs")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    warm_up()
    rows = []
    for size in SIZES[:-1] if arguments.quick else SIZES:
        for model in MODELS:
            count = 6 if size < 10_000 else 2
            samples = [compare(*period) for period in periods(size, model, count, arguments.seed)]
            ms, highs_ms = np.mean([sample[:2] for sample in samples], axis=0)
            loss, gap = np.max([sample[2:] for sample in samples], axis=0)
            # Where HiGHS found no answer in time, the proven gap limits what it could have gained.
            met = np.fmin(loss, gap) <= 5e-4 and (size < 978 or highs_ms >= 100 * ms)
            rows.append(
                [
                    f"{size:,}",
                    f"`{model}`",
                    f"{ms:.2f}",
                    f"{highs_ms:,.0f}",
                    f"{highs_ms / ms:,.0f}",
                    "it found no answer" if np.isnan(loss) else f"{loss:+.4%}",
                    f"{gap:.4%}",
                    "yes" if met else "no",
                ]
            )
    header = [
        "units",
        "model",
        "rruc, ms",
        "HiGHS, ms",
        "times faster",
        "worst objective above HiGHS",
        "worst proven gap",
        "targets met",
    ]
    publish("period", f"{table(header, rows)}\n\n{hardware()}.", arguments.write)


if __name__ == "__main__":
    main()
