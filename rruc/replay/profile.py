"""A series, period by period."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

import numpy as np
from scipy.ndimage import maximum_filter1d

from rruc.errors import Fault, InputError, TooLargeError
from rruc.formats import Series
from solver.arrays import MINUTE_TOLERANCE, MW_TOLERANCE, Floats
from solver.fleet import Fleet
from solver.inputs import Demand

EXTREMES_MINUTES = 72 * 60
MAX_PERIODS = 2_000_000


class Profile:
    """A step's value is its mean. Shorter periods lie on straight lines between the steps' midpoints."""

    def __init__(self, fleet: Fleet, series: Series, sigma_mw: float = 0.0) -> None:
        self.start, self.sigma_mw = series.start, sigma_mw
        self.period_minutes = period = float(fleet.settings.period_minutes)
        minutes = len(series.demand_mw) * series.step_minutes
        self.periods = int((minutes + MINUTE_TOLERANCE) // period)
        _refuse_misfits(fleet, series, self.periods)

        self._step = float(series.step_minutes)
        # Rows: demand, reserve, then each renewable's least and each one's most. They stay as coarse as they
        # came, because a year of periods for every renewable would not fit in memory.
        self._rows = _stack(fleet, series)
        if self._step < period:
            self._rows = _means(
                self._rows, self._step, period * np.arange(self.periods + 1, dtype=np.float64)
            )
            self._step = period
        self.has_reserve = series.reserve_mw is not None
        self._low = slice(2, 2 + len(fleet.renewables))
        self._high = slice(self._low.stop, None)

        place = (np.arange(self.periods) + 0.5) * period / self._step - 0.5
        place = np.clip(place, 0, self._rows.shape[1] - 1)
        self._left, self._right = np.floor(place).astype(int), np.ceil(place).astype(int)
        self._weight = place - self._left
        self.demand_mw = self._sample(self._rows[0], slice(None))
        net = self.demand_mw - self._sample(self._rows[self._high].sum(axis=0), slice(None))
        window = int(np.ceil(EXTREMES_MINUTES / period))
        self._max, self._min = _max_ahead(net, window), -_max_ahead(-net, window)

    def _sample(self, rows: Floats, periods: int | slice) -> Floats:
        left, right = rows[..., self._left[periods]], rows[..., self._right[periods]]
        return left + self._weight[periods] * (right - left)

    def time(self, k: int) -> datetime:
        return self.start.astimezone(UTC) + timedelta(minutes=k * self.period_minutes)

    def demand(self, k: int) -> Demand:
        low = high = None
        net = self.demand_mw[k]
        if len(self._rows) > 2:
            column = self._sample(self._rows, k)
            high = column[self._high]
            low, net = np.minimum(column[self._low], high), net - high.sum()
        # The same sum in another order may differ in its last bit.
        highest, lowest = max(self._max[k], net), min(self._min[k], net)
        return Demand(float(self.demand_mw[k]), float(highest), float(lowest), self.sigma_mw, low, high)

    def ahead(self, k: int, ends_minutes: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Mean demand, reserve, and least and most availability, over steps that begin with period k."""
        count = int(np.ceil(ends_minutes[-1] / self.period_minutes))
        periods = self._sample(self._rows, slice(k, k + count))
        means = _means(periods, self.period_minutes, np.concatenate([[0.0], ends_minutes]))
        return means[0], means[1], np.minimum(means[self._low], means[self._high]), means[self._high]


def _stack(fleet: Fleet, series: Series) -> Floats:
    none = np.zeros(len(series.demand_mw))
    pairs = [series.available.get(fleet.ids[i], (none, none)) for i in fleet.renewables]
    reserve = none if series.reserve_mw is None else series.reserve_mw
    return np.array([series.demand_mw, reserve, *(p[0] for p in pairs), *(p[1] for p in pairs)], float)


def _means(rows: Floats, step: float, edges: Floats) -> Floats:
    """Means between the edges, of rows that are constant within each step."""
    place = edges / step
    whole = np.minimum(place.astype(int), rows.shape[1] - 1)
    integral = (np.cumsum(rows, axis=1) - rows)[:, whole] + rows[:, whole] * (place - whole)
    means = np.diff(integral, axis=1) / np.diff(place)
    # Rounding must not lift a renewable above its maximum.
    return np.ascontiguousarray(np.clip(means, 0.0, rows.max(axis=1, keepdims=True)))


def _max_ahead(values: Floats, window: int) -> Floats:
    return maximum_filter1d(values, window, mode="nearest", origin=-(window // 2))


def _refuse_misfits(fleet: Fleet, series: Series, periods: int) -> None:
    if periods > MAX_PERIODS:
        raise TooLargeError([Fault(f"the series holds {periods:,} periods; the limit is {MAX_PERIODS:,}")])
    faults = list(_availability_faults(fleet, series))
    if not periods:
        faults.append(
            Fault(f"the series is shorter than one period of {fleet.settings.period_minutes:g} minutes")
        )
    if faults:
        raise InputError(faults)


def _availability_faults(fleet: Fleet, series: Series) -> Iterator[Fault]:
    for unit_id, (_, high) in series.available.items():
        i = fleet.position.get(unit_id)
        if i is None or not fleet.units.renewable[i]:
            yield Fault(
                "the series has an availability for it, but the fleet has no such renewable", unit=unit_id
            )
        elif (most := max(high)) > (limit := fleet.units.p_max_mw[i]) + MW_TOLERANCE:
            step = int(np.argmax(high)) + 1
            yield Fault(f"{most:g} MW is available in step {step}, above p_max_mw, {limit:g}", unit=unit_id)
