"""Look-ahead in a replay. Time stands still while a plan is made, so a stale one is renewed in line."""

import time

from rruc.replay.forecasts import Forecaster
from rruc.replay.options import ReplayOptions
from rruc.replay.profile import Profile
from solver import steer
from solver.fleet import Fleet
from solver.inputs import Demand
from solver.results import Answer
from solver.state import State


class Steering:
    def __init__(self, fleet: Fleet, profile: Profile, options: ReplayOptions, scale: float) -> None:
        if options.reserve_mw is not None:
            options = options.model_copy(update={"reserve_mw": scale * options.reserve_mw})
        self._fleet, self._forecaster = fleet, Forecaster(profile, options)
        self._forecast = self._forecaster.forecast(0)
        self._guide: steer.Guide | None = None
        self._made_in = 0
        steer.warm_up()

    def _age_minutes(self, k: int) -> float:
        return float((k - self._made_in) * self._fleet.settings.period_minutes)

    def prepare(self, k: int, state: State) -> dict[str, float]:
        """Takes period k's forecast, and plans again if that is due. Returns what to record of it."""
        fleet, age = self._fleet, self._age_minutes(k)
        self._forecast = forecast = self._forecaster.forecast(k)
        if self._guide is not None and not steer.is_stale(fleet, state, forecast, self._guide, age):
            return {}
        began = time.perf_counter()
        self._guide = steer.make_guide(fleet, state, forecast, previous=self._guide, previous_age_minutes=age)
        self._made_in = k
        return {"plans": 1, "plan_seconds": time.perf_counter() - began}

    def solve(self, k: int, state: State, demand: Demand) -> Answer:
        answer, renewal = steer.steer_period(
            self._fleet, state, demand, self._forecast, self._guide, self._age_minutes(k)
        )
        if renewal:
            self._guide, self._made_in = renewal.guide, k
        return answer
