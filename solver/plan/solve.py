"""A plan: price, relax, round, dispatch."""

import os
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver.arrays import Floats
from solver.fleet import Fleet
from solver.inputs import NO_OVERRIDES, Demand, Forecast, Overrides
from solver.period.assume import assume_state
from solver.plan.assemble import assemble
from solver.plan.improve import improve
from solver.plan.market import merit_prices
from solver.plan.relax import Relaxation
from solver.plan.result import DEFAULT_GAP, DEFAULT_TIME_LIMIT_SECONDS, Plan, Progress
from solver.plan.round import dive, branch
from solver.plan.search import Search
from solver.plan.setting import complete, set_up
from solver.plan.tune import K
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
    reserve_minutes: float | None = None,
) -> Plan:
    began = time.perf_counter()
    forecast = complete(fleet, forecast)
    first = float(forecast.demand_mw[0])
    state, assumed = assume_state(
        fleet,
        state,
        Demand(first, first, first, 0.0, forecast.available_min_mw[:, 0], forecast.available_max_mw[:, 0]),
        overrides,
    )
    setting = set_up(
        fleet, state, forecast, overrides, threads or os.cpu_count() or 1, float(reserve_minutes or 0.0)
    )
    deadline = began + time_limit_seconds
    market = setting.market
    prices, typical = merit_prices(setting.pricer.problem, market)
    relax = Relaxation(setting.pricer, market, setting.permits, typical)
    if first_prices is None:
        footing = relax.feel_out(prices, K["share"], K["rounds"], deadline)
    else:
        footing = relax.feel_out(
            np.clip(np.concatenate(first_prices) * market.hours, market.lowest, market.highest),
            0.02,
            8,
            deadline,
        )
    search = Search(relax, gap, np.inf)
    root = search.visit(search.permits, footing, min(K["root"] * gap, 1e-4) * abs(relax.bound) + 1e-6)
    if not root.node.short:
        relax.set_strict(True)
    mix, pool = root.node.mix, relax.master.pool
    on = np.zeros(search.permits.shape)
    np.add.at(on, pool.owner[mix.rows], mix.weights[:, None] * (pool.stage[mix.rows] == 3))
    dive(search, root, K["node"] * search.allowed)
    search.deadline = deadline
    if search.best is None:
        branch(search, search.permits, root.node.footing, K["node"] * search.allowed, 1000)
    improve(search, root, on, int(2e5 / (len(on) + 50)))
    plan = assemble(
        fleet,
        forecast,
        setting,
        search.best.schedules,
        relax.bound,
        relax.prices,
        "gap" if search.near_enough else "no_progress",
    )
    setting.pricer.close()
    return replace(plan, warnings=assumed + plan.warnings, solve_ms=1e3 * (time.perf_counter() - began))
