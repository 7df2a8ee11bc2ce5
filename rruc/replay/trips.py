"""Forced outages. A trip reaches the solver as in service: by telemetry, then as an override."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rruc.errors import Fault, InputError
from rruc.replay.options import ReplayOptions
from rruc.replay.profile import Profile
from rruc.schema.strict_json import nearest
from solver.arrays import DAY_MINUTES, MW_TOLERANCE, Flags
from solver.fleet import Fleet
from solver.inputs import NO_OVERRIDES, OUTAGE, Overrides, Telemetry
from solver.state import State

SETTLED_MINUTES = 30  # a recovery that does not last this long is none


class Outage(NamedTuple):
    unit: int
    first: int  # period
    end: int  # the first period in which the unit may be back
    lost_mw: float


class _Due(NamedTuple):
    unit: int | None  # None: chosen among the running units when the time comes
    out_hours: float
    rank: float = 0.0  # in [0, 1), by falling output


class Trips:
    """Periods must be struck in order. Seeded trips begin after the warm-up."""

    def __init__(
        self, fleet: Fleet, profile: Profile, options: ReplayOptions, warm_up: int, periods: int
    ) -> None:
        if faults := list(_faults(fleet, options)):
            raise InputError(faults)
        self.outages: list[Outage] = []
        self._fleet, self._profile, out_hours = fleet, profile, options.trip_out_hours
        self._lasting: list[Outage] = []
        self._due: dict[int, list[_Due]] = defaultdict(list)
        for trip in sorted(options.trips, key=lambda trip: trip.unit is None):
            unit = None if trip.unit is None else fleet.position[trip.unit]
            self._due[profile.period_at(trip.at_hours)].append(_Due(unit, trip.out_hours or out_hours))
        if every := options.trip_every_hours:
            count = 1
            while (k := warm_up + profile.period_at(count * every)) < periods:
                self._due[k].append(_Due(None, out_hours))
                count += 1
        if options.trips_per_day:
            # A Poisson process, drawn trip by trip so that a longer run has the trips of a shorter one.
            random, time = np.random.default_rng([options.seed, 2]), float(warm_up)
            mean_periods = DAY_MINUTES / options.trips_per_day / profile.period_minutes
            while (time := time + random.exponential(mean_periods)) < periods:
                self._due[int(time)].append(_Due(None, out_hours, random.random()))

    def strike(self, k: int, state: State) -> tuple[tuple[Outage, ...], tuple[str, ...]]:
        """The trips that happen as period k begins, and warnings."""
        struck: dict[int, Outage] = {}
        warnings = []
        for unit, out_hours, rank in self._due.pop(k, ()):
            i = self._running_unit(state, list(struck), rank) if unit is None else unit
            if i is None:
                warnings.append("A trip was due, but no thermal unit was running")
                continue
            end = k + max(self._profile.period_at(out_hours), 1)
            end = max(end, struck[i].end) if i in struck else end
            struck[i] = Outage(i, k, end, float(state.power_mw[i]))
            if state.power_mw[i] <= MW_TOLERANCE:
                warnings.append(f"{self._fleet.ids[i]} gave nothing when it tripped, but is out all the same")
        self.outages += struck.values()
        self._lasting += struck.values()
        return tuple(struck.values()), tuple(warnings)

    def lasting(self, k: int) -> list[Outage]:
        self._lasting = [outage for outage in self._lasting if outage.end > k]
        return list(self._lasting)

    def _running_unit(self, state: State, taken: list[int], rank: float) -> int | None:
        output = np.where(self._fleet.units.renewable, 0.0, state.power_mw)
        output[taken] = 0.0
        running = np.count_nonzero(output > MW_TOLERANCE)
        return int(np.argsort(-output, kind="stable")[int(rank * running)]) if running else None


def offline_readings(trips: Sequence[Outage]) -> Telemetry:
    units = np.array([trip.unit for trip in trips], np.int64)
    return Telemetry(units, np.zeros(len(units), np.bool_), np.full(len(units), np.nan))


def to_overrides(outages: Sequence[Outage], k: int, period_minutes: float) -> Overrides:
    """As they are seen from period k."""
    if not outages:
        return NO_OVERRIDES
    units, first, end = np.array([outage[:3] for outage in outages], np.int64).T.copy()
    kinds, minutes = np.full(len(units), OUTAGE, np.int8), float(period_minutes)
    return Overrides(units, kinds, (first - k) * minutes, (end - k) * minutes, np.zeros(len(units)))


def outage_documents(
    fleet: Fleet, outages: Sequence[Outage], k: int, period_minutes: float
) -> list[Mapping[str, Any]]:
    """For the checker, in minutes from period k."""
    return [
        {
            "unit": fleet.ids[i],
            "kind": "outage",
            "start": (first - k) * period_minutes,
            "end": (end - k) * period_minutes,
        }
        for i, first, end, _ in outages
    ]


def recovery_minutes(sound: Flags, outages: Sequence[Outage], period_minutes: float) -> list[float | None]:
    """From each trip until `sound` holds for SETTLED_MINUTES, or up to the next trip or the run's end.

    None if it never does.
    """
    settled = int(np.ceil(SETTLED_MINUTES / period_minutes - 1e-6))
    breaks = np.append(np.flatnonzero(~sound), len(sound))
    cuts = np.unique([*(outage.first for outage in outages), len(sound)])
    good = np.flatnonzero(sound)
    wanted = np.minimum(good + settled, cuts[np.searchsorted(cuts, good, side="right")])
    recovered = good[breaks[np.searchsorted(breaks, good)] >= wanted]
    places = np.searchsorted(recovered, [outage.first for outage in outages])
    return [
        float((recovered[place] - outage.first) * period_minutes) if place < len(recovered) else None
        for outage, place in zip(outages, places, strict=True)
    ]


def _faults(fleet: Fleet, options: ReplayOptions) -> Iterator[Fault]:
    for k, trip in enumerate(options.trips):
        if trip.unit is not None and trip.unit not in fleet.position:
            detail = (
                f'is to trip, but is not in the fleet; the nearest id is "{nearest(trip.unit, fleet.ids)}"'
            )
            yield Fault(detail, f"/trips/{k}/unit", unit=trip.unit)
    minutes = fleet.settings.period_minutes
    if options.trip_every_hours and 60 * options.trip_every_hours < minutes - 1e-6:
        yield Fault(f"must be at least one period, of {minutes:g} minutes", "/trip_every_hours")
    if options.trips_per_day * minutes > DAY_MINUTES:
        yield Fault(f"must be at most one a period, or {DAY_MINUTES / minutes:g}", "/trips_per_day")
