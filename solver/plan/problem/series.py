"""A forecast with every default filled in."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.decomposition.reserve import required_mw
from solver.fleet import Fleet
from solver.inputs import NO_OVERRIDES, Forecast, Overrides
from solver.plan.problem.windows import tabulate
from solver.settings import AT_ONCE


class Series(NamedTuple):
    step_minutes: Floats
    demand_mw: Floats
    reserve_mw: Floats
    least_mw: Floats  # a row for each renewable
    most_mw: Floats
    required_mw: Floats  # a row for each product
    curtailed_share: Floats  # of curtailed renewables that counts toward `reserve_mw`: 1 or 0
    bus_demand_mw: Floats  # it has no rows if the load shares spread the demand

    def at(self, steps: Ints) -> "Series":
        return Series(*(values[..., steps] for values in self))

    def merged(self, first_steps: Ints) -> "Series":
        """Longer steps, which begin with those. Each has the mean of its parts."""
        minutes = np.add.reduceat(self.step_minutes, first_steps)
        sums = (np.add.reduceat(values * self.step_minutes, first_steps, axis=-1) for values in self[1:])
        return Series(minutes, *(total / minutes for total in sums))


def complete(
    fleet: Fleet, forecast: Forecast, overrides: Overrides = NO_OVERRIDES, steering: bool = False
) -> Series:
    """Raises ValueError for arrays that make no sense. In `steering`, curtailed renewables count toward the
    default reserve."""
    steps, renewables = np.size(forecast.demand_mw), len(fleet.renewables)
    none = np.zeros((renewables, steps))
    given = forecast.reserve_mw, forecast.available_min_mw, forecast.available_max_mw
    filled = (
        zero if mw is None else mw for mw, zero in zip(given, (np.zeros(steps), none, none), strict=True)
    )
    arrays = (np.array(values, np.float64) for values in (forecast.step_minutes, forecast.demand_mw, *filled))
    amounts = required_mw(fleet, forecast.reserves_mw, steps)
    series = Series._make((*arrays, amounts, np.zeros(steps), np.zeros((0, steps))))
    if not steps or [values.shape for values in series[:5]] != [(steps,)] * 3 + [none.shape] * 2:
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
    if fleet.network:
        series = series._replace(
            bus_demand_mw=fleet.network.checked(series.demand_mw, forecast.bus_demand_mw)
        )
    if forecast.reserve_mw is not None:
        return series
    return series._replace(
        reserve_mw=default_reserve_mw(fleet, forecast.sigma_mw, series.step_minutes, overrides, steering),
        curtailed_share=np.full(steps, float(steering and not fleet.products)),
    )


def default_reserve_mw(
    fleet: Fleet, sigma_mw: float, step_minutes: Floats, overrides: Overrides, steering: bool
) -> Floats:
    """peak_sigmas·σ, and the largest unit that could run in each step.

    A fleet with products has none, but for replacement reserve in `steering`: where a start takes time, cover
    for the largest unit can be rebuilt after a trip only from units that already run.
    """
    settings, products = fleet.settings, fleet.products
    margin = np.full(len(step_minutes), 0.0 if products else float(settings.peak_sigmas * sigma_mw))
    covers = settings.cover_largest_unit
    if products:
        covers = steering and settings.rules.trajectory != AT_ONCE and bool(products.cover_largest_unit.any())
    if not covers:
        return margin
    windows = tabulate(fleet, overrides, np.append(0.0, np.cumsum(step_minutes)))
    size = np.zeros(len(windows.cap_mw))  # of the largest unit of each row
    np.maximum.at(size, windows.row, np.where(fleet.units.renewable, 0.0, fleet.units.p_max_mw))
    left = np.where(windows.outage | windows.must_off, 0.0, np.minimum(windows.cap_mw, size[:, None]))
    return margin + left.max(axis=0)
