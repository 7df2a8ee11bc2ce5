"""The forecasts that an operator would have had: a series, with seeded errors."""

from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from rruc.replay.options import ReplayOptions
from rruc.replay.profile import Profile
from solver.arrays import DAY_MINUTES, MINUTE_TOLERANCE, Floats
from solver.inputs import Forecast

HOUR_CORRELATION = 0.9  # between the errors of neighbouring hours in one issue
ISSUE_CORRELATION = 0.9  # between one hour's errors in two issues, an hour apart


class Forecaster:
    """Steps of one period for `fine_hours`, then steps that end on the clock's hours.

    Periods must be asked for in order.
    """

    def __init__(self, profile: Profile, options: ReplayOptions) -> None:
        self._profile, self._options = profile, options
        self._random = np.random.default_rng([options.seed, 1])
        self._issue = 0
        self._errors = self._draw()  # standard normal, by hour from the present one

    def _draw(self) -> Floats:
        shocks = self._random.standard_normal(self._options.horizon_hours + 1)
        shocks[1:] *= np.sqrt(1 - HOUR_CORRELATION**2)
        return lfilter([1.0], [1.0, -HOUR_CORRELATION], shocks)

    def _reissue(self) -> None:
        last = _blend(self._errors[-1], self._random.standard_normal(1), HOUR_CORRELATION)
        self._errors = _blend(np.append(self._errors[1:], last), self._draw(), ISSUE_CORRELATION)
        self._issue += 1

    def forecast(self, k: int) -> Forecast:
        profile, options = self._profile, self._options
        now = profile.start.minute + profile.start.second / 60 + k * profile.period_minutes
        hour = int((now + MINUTE_TOLERANCE) // 60)
        while self._issue < hour:
            self._reissue()
        ends = self._step_ends(60.0 * (hour + 1) - now, profile.periods - k)
        forecast = profile.ahead(k, ends, options.reserve_mw)
        leads = np.concatenate([[0.0], ends[:-1]])
        errors = self._errors[((now + leads + MINUTE_TOLERANCE) // 60).astype(int) - hour]
        deviation = options.forecast_error * np.sqrt(leads / DAY_MINUTES)
        factor = np.maximum(1 + deviation * errors, 0.0)
        by_bus = None if forecast.bus_demand_mw is None else forecast.bus_demand_mw * factor
        return replace(forecast, demand_mw=forecast.demand_mw * factor, bus_demand_mw=by_bus)

    def _step_ends(self, minutes_to_hour: float, periods_left: int) -> Floats:
        profile, options = self._profile, self._options
        hours = minutes_to_hour + 60.0 * np.arange(options.horizon_hours + 1)
        hours = hours[hours - 60 < 60 * options.horizon_hours - MINUTE_TOLERANCE]
        fine = profile.period_minutes * np.arange(1, profile.period_at(options.fine_hours) + 1)
        ends = np.concatenate([fine, hours[hours > fine.max(initial=0.0)]])
        ends = np.minimum(ends, periods_left * profile.period_minutes)
        return ends[np.diff(ends, prepend=0.0) > MINUTE_TOLERANCE]


def _blend(old: Floats, new: Floats, correlation: float) -> Floats:
    return correlation * old + np.sqrt(1 - correlation**2) * new
