"""A forecast with every default filled in."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.fleet import Fleet
from solver.inputs import Forecast


class Series(NamedTuple):
    step_minutes: Floats
    demand_mw: Floats
    reserve_mw: Floats
    least_mw: Floats  # a row for each renewable
    most_mw: Floats

    def at(self, steps: Ints) -> "Series":
        return Series(*(values[..., steps] for values in self))

    def merged(self, first_steps: Ints) -> "Series":
        """Longer steps, which begin with those. Each has the mean of its parts."""
        minutes = np.add.reduceat(self.step_minutes, first_steps)
        sums = (np.add.reduceat(values * self.step_minutes, first_steps, axis=-1) for values in self[1:])
        return Series(minutes, *(total / minutes for total in sums))


def complete(fleet: Fleet, forecast: Forecast) -> Series:
    """Raises ValueError for arrays that make no sense."""
    steps, renewables = np.size(forecast.demand_mw), len(fleet.renewables)
    none, reserve = (
        np.zeros((renewables, steps)),
        np.full(steps, _default_reserve_mw(fleet, forecast.sigma_mw)),
    )
    given = forecast.reserve_mw, forecast.available_min_mw, forecast.available_max_mw
    filled = (default if mw is None else mw for mw, default in zip(given, (reserve, none, none), strict=True))
    series = Series(
        *(np.array(values, np.float64) for values in (forecast.step_minutes, forecast.demand_mw, *filled))
    )
    if not steps or [values.shape for values in series] != [(steps,)] * 3 + [none.shape] * 2:
        raise ValueError(
            "a forecast needs at least one step, and for each a length, a demand, any reserve, "
            f"and any availability of its {renewables} renewables"
        )
    if not all(np.isfinite(values).all() for values in series):
        raise ValueError("a forecast must be finite")
    if series.step_minutes.min() <= 0.0 or series.reserve_mw.min() < 0.0:
        raise ValueError("a step must be longer than 0 minutes, and its reserve at least 0")
    if np.any((series.least_mw < 0.0) | (series.least_mw > series.most_mw)):
        raise ValueError("availability needs 0 ≤ available_min_mw ≤ available_max_mw")
    return series


def _default_reserve_mw(fleet: Fleet, sigma_mw: float) -> float:
    largest = np.max(fleet.units.p_max_mw[~fleet.units.renewable], initial=0.0)
    return float(
        fleet.settings.peak_sigmas * sigma_mw + (largest if fleet.settings.cover_largest_unit else 0.0)
    )
