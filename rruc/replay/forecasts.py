"""The forecasts that an operator would have had: the series itself, with seeded errors."""

import numpy as np
from scipy.signal import lfilter

from rruc.replay.options import ReplayOptions
from rruc.replay.profile import Profile
from solver.arrays import DAY_MINUTES, MINUTE_TOLERANCE, Floats
from solver.inputs import Forecast

HOUR_CORRELATION = 0.9  # between the errors of neighbouring hours in one issue
ISSUE_CORRELATION = 0.9  # between one hour's errors in two issues, an hour apart


class Forecaster:
    """Hourly steps that end on the clock's hours. Periods must be asked for in order."""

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
        left = (profile.periods - k) * profile.period_minutes
        ends = 60.0 * (hour + 1 + np.arange(options.horizon_hours + 1)) - now
        ends = ends[ends - 60 < 60 * options.horizon_hours - MINUTE_TOLERANCE]
        period = profile.period_minutes
        fine = period * np.arange(1, np.ceil(60 * options.fine_hours / period - MINUTE_TOLERANCE) + 1)
        ends = np.concatenate([fine, ends[ends > fine.max(initial=0.0)]])
        steps = np.diff(np.minimum(ends, left), prepend=0.0)
        steps = steps[steps > MINUTE_TOLERANCE]
        ends = np.cumsum(steps)
        errors = self._errors[((now + ends - steps + MINUTE_TOLERANCE) // 60).astype(int) - hour]
        demand, reserve, low, high = profile.ahead(k, ends)
        deviation = options.forecast_error * np.sqrt(np.maximum(ends - steps, 0.0) / DAY_MINUTES)
        demand = demand * np.maximum(1 + deviation * errors, 0.0)
        if options.reserve_mw is not None:
            reserve = np.full(len(steps), options.reserve_mw)
        stated = profile.has_reserve or options.reserve_mw is not None
        return Forecast(steps, demand, reserve if stated else None, profile.sigma_mw, low, high)


def _blend(old: Floats, new: Floats, correlation: float) -> Floats:
    return correlation * old + np.sqrt(1 - correlation**2) * new
