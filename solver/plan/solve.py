"""The planner's entry."""

import os
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver.arrays import Floats
from solver.decomposition.progress import Progress
from solver.decomposition.search.state import Clock
from solver.fleet import Fleet
from solver.inputs import NO_OVERRIDES, Demand, Forecast, Overrides
from solver.network.prices import RowPrices
from solver.period.assume import assume_state
from solver.plan.job import Job
from solver.plan.problem.series import complete
from solver.plan.result import DEFAULT_GAP, DEFAULT_TIME_LIMIT_SECONDS, Plan
from solver.plan.warm import warm_up, warm_up_network
from solver.state import State


def solve_plan(
    fleet: Fleet,
    state: State,
    forecast: Forecast,
    overrides: Overrides = NO_OVERRIDES,
    *,
    gap: float = DEFAULT_GAP,
    time_limit_seconds: float = DEFAULT_TIME_LIMIT_SECONDS,
    first_prices: tuple[Floats, Floats] | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    open_end: bool = False,
) -> Plan:
    """Commitment, output, reserve and prices over the forecast's steps, from `state`.

    `first_prices` are energy and reserve prices by step to set out from, such as an earlier plan's. `threads`
    defaults to the cores at hand, and does not change the plan. With `open_end` nothing after the last step
    matters.
    """
    if not (0.0 <= gap < np.inf and time_limit_seconds > 0.0):
        raise ValueError("gap must be finite and at least 0, and the time limit above 0")
    prices = None if first_prices is None else np.array(first_prices, np.float64)
    if prices is not None:
        if prices.shape != (2, np.size(forecast.demand_mw)) or not np.isfinite(prices).all():
            raise ValueError("first_prices needs a finite energy price and reserve price for each step")
        prices = np.pad(prices, ((0, len(fleet.products.ids) if fleet.products else 0), (0, 0)))
    clock = Clock(0.0, time_limit_seconds, min(time_limit_seconds, 3600.0))
    return plan_within(
        clock, fleet, state, forecast, overrides, gap, prices, threads or _cores(), progress, open_end
    )


def plan_within(
    clock: Clock,
    fleet: Fleet,
    state: State,
    forecast: Forecast,
    overrides: Overrides,
    gap: float,
    prices: Floats | None,
    threads: int = 1,
    progress: Callable[[Progress], None] | None = None,
    open_end: bool = False,
    steering: bool = False,
    lines: RowPrices | None = None,
) -> Plan:
    """`solve_plan` with an effort of its own, and products' and lines' prices too. It starts the clock."""
    series = complete(fleet, forecast, overrides, steering)
    mw = float(series.demand_mw[0])
    first = Demand(mw, mw, mw, 0.0, series.least_mw[:, 0], series.most_mw[:, 0])
    if len(series.bus_demand_mw):
        first = replace(first, bus_demand_mw=series.bus_demand_mw[:, 0])
    state, assumed = assume_state(fleet, state, first, overrides)
    warm_up()  # the time limit is for planning
    if fleet.network:
        warm_up_network()
    clock = clock._replace(began=time.perf_counter())
    job = Job(fleet, state, series, overrides, gap, threads, progress)
    plan = job.plan(clock, prices, lines)
    plan = plan if open_end else job.keep_ready(plan, clock)
    return replace(plan, warnings=assumed + plan.warnings, solve_ms=1e3 * (time.perf_counter() - clock.began))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
