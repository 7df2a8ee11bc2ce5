"""What to expect of the coming hours, given the forecast and how far the present has departed from it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.inputs import Forecast
from solver.state import Carried
from solver.steer.forecast import edges_of

FADE_MINUTES = 180.0  # over which an error dies away, once it begins to
HOLD_MINUTES = (
    240.0  # demand that is off its forecast stays so for this long, and as long again as it has been
)
OFF_SIGMAS, OFF_SHARE = 2.0, 0.02  # the demand is off its forecast beyond both of these


class Departure(NamedTuple):
    error_mw: float  # the demand less its forecast
    off_minutes: float  # for which it has been off the forecast, this period included; 0 if it is on it

    def carried_mw(self, forecast_mw: Floats, present_mw: float, minutes: Floats) -> Floats:
        """The error so many minutes on. It keeps in proportion to the forecast, and at most doubles."""
        hold = HOLD_MINUTES + self.off_minutes if self.off_minutes else 0.0
        scale = np.clip(forecast_mw / present_mw, 0.0, 2.0) if present_mw > 0.0 else 1.0
        return self.error_mw * scale * fading(minutes - hold)

    def corrected(self, forecast: Forecast) -> Forecast:
        if not self.error_mw:
            return forecast
        mw, middles = forecast.demand_mw, edges_of(forecast)[1:] - 0.5 * forecast.step_minutes
        return replace(forecast, demand_mw=mw + self.carried_mw(mw, float(mw[0]), middles))


def fading(minutes: Floats) -> Floats:
    return np.clip(1.0 - minutes / FADE_MINUTES, 0.0, 1.0)


class Downscaling:
    """Reads a forecast's means period by period, along a line through the middles of its steps.

    A mean does not say where in its step the present lies. So the line begins at whatever is nearest to the
    measured value, between the first step's mean and the line's own course. Only the rest is an error.
    """

    def __init__(self, forecast: Forecast, period_minutes: float) -> None:
        lengths, now = forecast.step_minutes, 0.5 * period_minutes
        middles = edges_of(forecast)[1:] - 0.5 * lengths
        self._lean = 0.0  # of the line now, from the first mean toward the second
        if len(lengths) > 1:
            middles[0] = lengths[0] - 0.5 * max(lengths[0], lengths[1])  # the first step may have been cut
            self._lean = min((now - middles[0]) / (middles[1] - middles[0]), 1.0)
        self._steps = np.flatnonzero(middles > now)
        self._knots = np.append(0.0, middles[self._steps] - now)

    def present(self, means: Floats, measured: Floats) -> Floats:
        """By row."""
        first = means[:, 0]
        line = first + self._lean * (means[:, min(1, means.shape[1] - 1)] - first)
        return np.clip(measured, np.minimum(first, line), np.maximum(first, line))

    def at(self, means: Floats, present: Floats, minutes: Floats) -> Floats:
        """By row, in the periods that begin then. The last mean holds on after the forecast's end."""
        place = np.interp(minutes, self._knots, np.arange(len(self._knots)))
        before = place.astype(np.int64)
        after = np.minimum(before + 1, len(self._knots) - 1)
        values = np.column_stack((present, means[:, self._steps[: after.max()]]))
        return values[:, before] + (place - before) * (values[:, after] - values[:, before])


def departure_of(
    demand_mw: float, forecast_mw: float, sigma_mw: float, before: Carried, period: float
) -> Departure:
    error = demand_mw - forecast_mw
    if abs(error) <= max(OFF_SIGMAS * sigma_mw, OFF_SHARE * abs(forecast_mw)):
        return Departure(error, 0.0)
    return Departure(error, period + (before.off_minutes if error * before.error_mw > 0.0 else 0.0))


def expected_availability(scale: Downscaling, means: Floats, measured: Floats, minutes: Floats) -> Floats:
    """Each renewable's present error fades into its forecast. More sun than forecast still sets with it."""
    present = scale.present(means, measured)
    forecast, error = scale.at(means, present, minutes), (measured - present)[:, None]
    level = np.minimum(present[:, None], error)
    left = np.where(level > 0.0, np.minimum(forecast / np.where(level > 0.0, level, 1.0), 1.0), 1.0)
    return np.maximum(forecast + error * left * fading(minutes), 0.0)
