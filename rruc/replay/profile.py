"""A series, period by period."""

import math
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta

import numpy as np
from scipy.ndimage import maximum_filter1d

from rruc.errors import Fault, InputError, TooLargeError
from rruc.formats import Series
from rruc.formats.log import listing
from rruc.replay.bus_profile import BusProfile, line_weights, mean_weights
from rruc.replay.options import Departure
from rruc.schema.bus_demand_rules import sum_faults
from rruc.schema.strict_json import printable
from rruc.schema.times import MINUTE, stamp
from solver.arrays import MINUTE_TOLERANCE, MW_TOLERANCE, Flags, Floats
from solver.fleet import Fleet
from solver.inputs import Demand, Forecast

EXTREMES_MINUTES = 72 * 60
MAX_PERIODS = 2_000_000
_DEMAND, _RESERVE = range(2)


class Profile:
    """A step's value is its mean. Shorter periods lie on straight lines between the steps' midpoints.

    A forecast's profile has the periods of the `actual` one, and takes from it what its own series lacks.
    """

    def __init__(
        self,
        fleet: Fleet,
        series: Series,
        sigma_mw: float = 0.0,
        departures: Sequence[Departure] = (),
        actual: "Profile | None" = None,
    ) -> None:
        self.start: datetime = actual.start if actual else series.start
        self.sigma_mw, self._actual = sigma_mw, actual
        self.period_minutes = period = float(fleet.settings.period_minutes)
        past = (self.start - series.start) / MINUTE
        self.periods = int((len(series.demand_mw) * series.step_minutes - past + MINUTE_TOLERANCE) // period)
        _refuse_misfits(fleet, series, self.periods, self.start, "forecast" if actual else "series")
        _refuse_buses(fleet, series, actual)

        # Rows: demand, reserve, each product's amount, then each renewable's least and each one's most. They
        # stay as coarse as they came, because a year of periods for every renewable would not fit in memory.
        self._rows, named = _stack(fleet, series)
        self._amounts = slice(2, len(named) - 2 * len(fleet.renewables))
        self._low = slice(self._amounts.stop, self._amounts.stop + len(fleet.renewables))
        self._high = slice(self._low.stop, None)
        self._named: Flags = named | actual._named if actual else named
        self._borrowed = self._named & ~named
        step, edges = float(series.step_minutes), past + period * np.arange(self.periods + 1.0)
        if step < period:
            self._rows = _means(self._rows, step, edges)
            step, past = period, 0.0
        self._buses: BusProfile | None = actual._buses if actual and not series.bus_demand_mw else None
        if actual and (self._borrowed.any() or self._buses):
            self.periods = min(self.periods, actual.periods)

        place = (past + (np.arange(self.periods) + 0.5) * period) / step - 0.5
        place = np.clip(place, 0, self._rows.shape[1] - 1)
        self._left, self._right = np.floor(place).astype(int), np.ceil(place).astype(int)
        self._weight = place - self._left
        if fleet.network and series.bus_demand_mw:
            steps = len(series.demand_mw)
            if series.step_minutes < period:
                weights = mean_weights(steps, series.step_minutes, edges)
            else:
                weights = line_weights(steps, self._left, self._right, self._weight)
            self._buses = BusProfile(fleet.network, series, weights, period)
        self.demand_mw = self._sample(self._rows[_DEMAND], slice(None))
        net = self.demand_mw - self._sample(self._rows[self._high].sum(axis=0), slice(None))
        if actual and (lent := self._borrowed[self._high]).any():
            net -= actual._sample(actual._rows[self._high][lent].sum(axis=0), slice(self.periods))
        window = int(np.ceil(EXTREMES_MINUTES / period))
        self._max, self._min = _max_ahead(net, window), -_max_ahead(-net, window)
        for departure in departures:
            first, end = map(self.period_at, (departure.at_hours, departure.at_hours + departure.for_hours))
            self.demand_mw[first : max(end, first + 1)] *= 1 + departure.share

    def _sample(self, rows: Floats, periods: slice) -> Floats:
        left, right = rows[..., self._left[periods]], rows[..., self._right[periods]]
        return left + self._weight[periods] * (right - left)

    def _columns(self, k: int, count: int) -> Floats:
        periods = slice(k, min(k + count, self.periods))
        columns = self._sample(self._rows, periods)
        columns[_DEMAND] = self.demand_mw[periods]
        if self._actual and self._borrowed.any():
            columns[self._borrowed] = self._actual._sample(self._actual._rows, periods)[self._borrowed]
        return columns

    def _product_amounts(self, rows: Floats) -> Floats | None:
        named = self._named[self._amounts]
        return np.where(named[:, None], rows[self._amounts], np.nan) if named.any() else None

    def time(self, k: int) -> datetime:
        return self.start.astimezone(UTC) + timedelta(minutes=k * self.period_minutes)

    def period_at(self, hours: float) -> int:
        """The first period that begins that long after the start, or later."""
        return math.ceil(hours * 60 / self.period_minutes - 1e-6)

    def demand(self, k: int, expected: "Profile | None" = None) -> Demand:
        """The extremes are those of `expected`, or of the series without departures, and take in period k."""
        low = high = amounts = None
        net, expected = self.demand_mw[k], expected or self
        if len(self._rows) > 2:
            column = self._columns(k, 1)
            if (by_step := self._product_amounts(column)) is not None:
                amounts = by_step[:, 0]
            if (most := column[self._high, 0]).size:
                low, high, net = np.minimum(column[self._low, 0], most), most, net - most.sum()
        highest, lowest = float(max(expected._max[k], net)), float(min(expected._min[k], net))
        by_bus = None
        if self._buses:
            by_bus = self._buses.spread(k, np.array([0.0, self.period_minutes]), self.demand_mw[[k]])[:, 0]
        return Demand(float(self.demand_mw[k]), highest, lowest, self.sigma_mw, low, high, amounts, by_bus)

    def ahead(self, k: int, ends_minutes: Floats, reserve_mw: float | None = None) -> Forecast:
        """The means over steps that begin with period k. `reserve_mw` stands in for the series' reserve."""
        periods = self._columns(k, int(np.ceil(ends_minutes[-1] / self.period_minutes)))
        edges = np.concatenate([[0.0], ends_minutes])
        means = _means(periods, self.period_minutes, edges)
        reserve = means[_RESERVE] if self._named[_RESERVE] else None
        return Forecast(
            step_minutes=np.diff(edges),
            demand_mw=means[_DEMAND],
            reserve_mw=reserve if reserve_mw is None else np.full(len(ends_minutes), reserve_mw),
            sigma_mw=self.sigma_mw,
            available_min_mw=np.minimum(means[self._low], means[self._high]),
            available_max_mw=means[self._high],
            reserves_mw=self._product_amounts(means),
            bus_demand_mw=self._buses.spread(k, edges, means[_DEMAND]) if self._buses else None,
        )


def _stack(fleet: Fleet, series: Series) -> tuple[Floats, Flags]:
    """The rows, and which of them the series gives."""
    none = np.zeros(len(series.demand_mw))
    pairs = [series.available.get(fleet.ids[i], (None, None)) for i in fleet.renewables]
    amounts = [series.reserves_mw.get(name) for name in (fleet.products.ids if fleet.products else ())]
    rows = [series.demand_mw, series.reserve_mw, *amounts, *(p[0] for p in pairs), *(p[1] for p in pairs)]
    named = np.array([row is not None for row in rows])
    return np.array([none if row is None else row for row in rows], float), named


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


def _refuse_misfits(fleet: Fleet, series: Series, periods: int, start: datetime, name: str) -> None:
    if periods > MAX_PERIODS:
        raise TooLargeError([Fault(f"the {name} holds {periods:,} periods; the limit is {MAX_PERIODS:,}")])
    faults = list(_availability_faults(fleet, series, name))
    if series.start > start:
        faults.append(Fault(f"the {name} begins at {stamp(series.start)}, but must begin by {stamp(start)}"))
    elif periods <= 0 and series.start < start:
        faults.append(Fault(f"the {name} does not cover the first period, at {stamp(start)}"))
    elif periods <= 0:
        minutes = fleet.settings.period_minutes
        faults.append(Fault(f"the {name} is shorter than one period of {minutes:g} minutes"))
    if fleet.products:
        faults += [
            Fault(f'the {name} has an amount of "{printable(product)}", but the fleet has no such product')
            for product in series.reserves_mw
            if product not in fleet.products.ids
        ]
    if faults:
        raise InputError(faults)


def _refuse_buses(fleet: Fleet, series: Series, actual: Profile | None) -> None:
    network, name = fleet.network, "forecast" if actual else "series"
    if network is None:
        return
    faults = []
    if not series.bus_demand_mw:
        if not network.load_share.any() and actual is None:
            faults.append(f"no bus has a load_share, and the {name} has no demand by bus")
    elif strangers := [bus for bus in series.bus_demand_mw if bus not in network.bus_position]:
        faults.append(f"the {name} has demand at buses that the network lacks: {listing(strangers)}")
    else:
        total = np.sum(list(series.bus_demand_mw.values()), axis=0)
        faults += [f"in the {name}, {fault.detail}" for fault in sum_faults(total, series.demand_mw, "")]
    if faults:
        raise InputError(map(Fault, faults))


def _availability_faults(fleet: Fleet, series: Series, name: str) -> Iterator[Fault]:
    for unit_id, (_, high) in series.available.items():
        i = fleet.position.get(unit_id)
        if i is None or not fleet.units.renewable[i]:
            yield Fault(
                f"the {name} has an availability for it, but the fleet has no such renewable", unit=unit_id
            )
        elif (most := max(high)) > (limit := fleet.units.p_max_mw[i]) + MW_TOLERANCE:
            place = f"step {int(np.argmax(high)) + 1} of the {name}"
            yield Fault(f"{most:g} MW is available in {place}, above p_max_mw, {limit:g}", unit=unit_id)
