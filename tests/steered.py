"""Steered commits from a forecast's JSON, each passed through the checker."""

from datetime import datetime

from rruc.schema.plan import ForecastSpec
from rruc.schema.plan_arrays import to_forecast
from solver.steer import steer_period
from tests.runs import Run


class SteeredRun(Run):
    """Sends the same forecast, which begins with the first period, in every call."""

    def __init__(self, document, forecast, overrides=()):
        super().__init__(document, overrides)
        self.forecast = forecast | {"start": self.time(0)}
        self.guide, self.made_in = None, 0

    def commit(self, mw, **rest):
        return super().commit(mw, solve=self._solve, forecast=self.forecast, **rest)

    def _solve(self, fleet, state, demand, overrides):
        spec, now = ForecastSpec.model_validate(self.forecast), datetime.fromisoformat(self.time(self.period))
        forecast, age = (
            to_forecast(spec, fleet, now, demand.sigma_mw),
            (self.period - self.made_in) * self.minutes,
        )
        answer, renewal = steer_period(fleet, state, demand, forecast, self.guide, age, overrides)
        if renewal:
            self.guide, self.made_in = renewal.guide, self.period
        assert answer.steered
        assert answer.outlook is not None
        return answer
