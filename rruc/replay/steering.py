"""Look-ahead in a replay. Time stands still while a plan is made, so a stale one is renewed in line."""

import time

from rruc.replay.forecasts import Forecaster
from rruc.replay.options import ReplayOptions
from rruc.replay.profile import Profile
from solver import steer
from solver.fleet import Fleet
from solver.inputs import Demand, Forecast, Overrides
from solver.results import Answer
from solver.state import State


class Steering:
    def __init__(self, fleet: Fleet, expected: Profile, options: ReplayOptions) -> None:
        self._fleet, self._forecaster = fleet, Forecaster(expected, options)
        self._guide: steer.Guide | None = None
        self._made_in = 0
        steer.warm_up()

    def solve(
        self, k: int, state: State, demand: Demand, overrides: Overrides
    ) -> tuple[Answer, Forecast, dict[str, float]]:
        """Period k's answer, the forecast that it had, and the work to record."""
        fleet, guide, forecast = self._fleet, self._guide, self._forecaster.forecast(k)
        age = float((k - self._made_in) * fleet.settings.period_minutes)
        plans, plan_seconds = 0, 0.0
        if guide is not None and steer.is_stale(fleet, state, forecast, guide, age, overrides):
            began = time.perf_counter()
            guide, age = steer.make_guide(fleet, state, forecast, overrides, guide, age), 0.0
            plans, plan_seconds = 1, time.perf_counter() - began

        wall, cpu = time.perf_counter(), time.process_time()
        answer, renewal = steer.steer_period(fleet, state, demand, forecast, guide, age, overrides)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        if renewal:  # its time counts as planning
            seconds = min(renewal.plan.solve_ms / 1e3, wall)
            guide, plans, plan_seconds = renewal.guide, plans + 1, plan_seconds + seconds
            wall, cpu = wall - seconds, cpu * (1 - seconds / wall)
        if plans:
            self._guide, self._made_in = guide, k
        work = {"plans": plans, "plan_seconds": plan_seconds, "solve_seconds": wall, "solve_cpu_seconds": cpu}
        return answer, forecast, work
