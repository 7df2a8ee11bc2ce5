"""The planner's entry."""

import os
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Floats
from solver.fleet import Fleet
from solver.inputs import NO_OVERRIDES, Demand, Forecast, Overrides
from solver.period.assume import assume_state
from solver.plan.assemble import assemble, schedules_of
from solver.plan.next_day import lack_next_day_mw, with_next_day
from solver.plan.optimise import Outcome, optimise
from solver.plan.result import DEFAULT_GAP, DEFAULT_TIME_LIMIT_SECONDS, Plan, Progress
from solver.plan.search import Clock
from solver.plan.series import Series, complete
from solver.plan.setting import Setting, set_up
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
    """Commitment, output, reserve and prices over the forecast's steps, from `state`.

    `first_prices` are energy and reserve prices by step to set out from, such as an earlier plan's. `threads`
    defaults to the cores at hand, and does not change the plan. With `open_end` nothing after the last step
    matters. With `reserve_minutes`, reserve may take that long to come where a step is shorter.
    """
    clock = Clock(time.perf_counter(), time_limit_seconds, min(time_limit_seconds, 3600.0))
    series = complete(fleet, forecast)
    if not (0.0 <= gap < np.inf and time_limit_seconds > 0.0 and 0.0 <= (reserve_minutes or 0.0) < np.inf):
        raise ValueError("gap and reserve_minutes must be finite and at least 0, and the time limit above 0")
    prices = None if first_prices is None else np.array(first_prices, np.float64)
    if prices is not None and (prices.shape != (2, len(series.demand_mw)) or not np.isfinite(prices).all()):
        raise ValueError("first_prices needs a finite energy price and reserve price for each step")
    mw = float(series.demand_mw[0])
    first = Demand(mw, mw, mw, 0.0, series.least_mw[:, 0], series.most_mw[:, 0])
    state, assumed = assume_state(fleet, state, first, overrides)
    job = _Job(fleet, gap, threads or _cores(), progress, float(reserve_minutes or 0.0))
    plan = job.plan(state, series, overrides, clock, prices)
    if not open_end and (lack := lack_next_day_mw(fleet, state, series, plan)):
        plan = job.keep_ready(state, series, overrides, clock, plan, lack)
    return replace(plan, warnings=assumed + plan.warnings, solve_ms=1e3 * (time.perf_counter() - clock.began))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class _Job:
    fleet: Fleet
    gap: float
    threads: int
    progress: Callable[[Progress], None] | None
    reserve_minutes: float

    def _set_up(self, state: State, series: Series, overrides: Overrides) -> closing[Setting]:
        return closing(set_up(self.fleet, state, series, overrides, self.threads, self.reserve_minutes))

    def plan(
        self, state: State, series: Series, overrides: Overrides, clock: Clock, prices: Floats | None
    ) -> Plan:
        with self._set_up(state, series, overrides) as setting:
            outcome = optimise(
                setting, self.gap, clock, None if prices is None else prices.ravel(), self.progress
            )
            return assemble(self.fleet, series, setting, outcome)

    def keep_ready(
        self, state: State, series: Series, overrides: Overrides, clock: Clock, plan: Plan, lack: float
    ) -> Plan:
        """Plans again with the next day added, and cuts that off. The bound and the prices stay the first plan's."""
        lacking = f"unable to bring on {lack:.6g} MW that a repeat of its last day would need"
        if not clock.past(0.5):
            longer = self.plan(state, with_next_day(series), overrides, clock.rest(), None)
            with self._set_up(state, series, overrides) as setting:
                prices = np.append(plan.energy_price, plan.reserve_price) * setting.market.hours
                schedules = schedules_of(setting, longer.stage, longer.power_mw)
                ready = assemble(
                    self.fleet,
                    series,
                    setting,
                    Outcome(schedules, plan.objective.bound, prices, longer.stopped_by),
                )
            if (
                _shortfall_mwh(ready) <= _shortfall_mwh(plan) + 1e-6
                and lack_next_day_mw(self.fleet, state, series, ready) < lack
            ):
                extra = ready.cost.total_usd - plan.cost.total_usd
                note = f"The cheapest plan left the fleet {lacking}; this one prepares for that day, for ${extra:,.2f} more"
                return replace(ready, warnings=(*ready.warnings, note))
        return replace(plan, warnings=(*plan.warnings, f"The plan leaves the fleet {lacking}"))


def _shortfall_mwh(plan: Plan) -> float:
    return float((plan.unserved_mw + plan.surplus_mw + plan.reserve_short_mw) @ plan.step_minutes / 60.0)
