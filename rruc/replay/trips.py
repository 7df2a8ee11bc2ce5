"""Forced outages. A trip reaches the solver as in service: by telemetry, then as an override.

A line or link has only the override, and a place after the fleet's units.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rruc.errors import Fault, InputError
from rruc.replay.options import ReplayOptions, Trip
from rruc.replay.profile import Profile
from rruc.schema.override import OverrideSpec
from rruc.schema.override_rules import singular_outages
from rruc.schema.strict_json import nearest
from solver.arrays import DAY_MINUTES, MW_TOLERANCE, Flags
from solver.fleet import Fleet
from solver.inputs import NO_OVERRIDES, OUTAGE, Overrides, Telemetry
from solver.network.result import GridResult
from solver.network.state import line_state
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
        if faults := list(_faults(fleet, options)) or list(_singular_faults(fleet, profile, options)):
            raise InputError(faults)
        self.outages: list[Outage] = []
        self._fleet, self._profile, out_hours = fleet, profile, options.trip_out_hours
        self._lasting: list[Outage] = []
        self._due: dict[int, list[_Due]] = defaultdict(list)
        for trip in sorted(options.trips, key=lambda trip: trip.unit is None):
            unit = _position(fleet, trip)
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

    def strike(
        self, k: int, state: State, grid: GridResult | None = None
    ) -> tuple[tuple[Outage, ...], tuple[str, ...]]:
        """The trips that happen as period k begins, and warnings. `grid` is that of the period before."""
        struck: dict[int, Outage] = {}
        warnings = []
        for unit, out_hours, rank in self._due.pop(k, ()):
            i = self._running_unit(state, list(struck), rank) if unit is None else unit
            if i is None:
                warnings.append("A trip was due, but no thermal unit was running")
                continue
            end = k + max(self._profile.period_at(out_hours), 1)
            end = max(end, struck[i].end) if i in struck else end
            if i >= len(self._fleet):
                struck[i] = Outage(i, k, end, self._carried_mw(i - len(self._fleet), state, grid))
                continue
            struck[i] = Outage(i, k, end, float(state.power_mw[i]))
            if state.power_mw[i] <= MW_TOLERANCE:
                warnings.append(f"{self._fleet.ids[i]} gave nothing when it tripped, but is out all the same")
        self.outages += struck.values()
        self._lasting += struck.values()
        return tuple(struck.values()), tuple(warnings)

    def lasting(self, k: int) -> list[Outage]:
        self._lasting = [outage for outage in self._lasting if outage.end > k]
        return list(self._lasting)

    def _carried_mw(self, branch: int, state: State, grid: GridResult | None) -> float:
        if (network := self._fleet.network) is None or grid is None:
            return 0.0
        flow = line_state(network, grid, state.power_mw[:, None])[0][: len(network.lines.ids)]
        return abs(float(np.append(flow, grid.link_mw)[branch]))

    def _running_unit(self, state: State, taken: list[int], rank: float) -> int | None:
        output = np.where(self._fleet.units.renewable, 0.0, state.power_mw)
        output[[i for i in taken if i < len(output)]] = 0.0
        running = np.count_nonzero(output > MW_TOLERANCE)
        return int(np.argsort(-output, kind="stable")[int(rank * running)]) if running else None


def subject(fleet: Fleet, i: int) -> dict[str, str]:
    """How an override names what is at that place."""
    if fleet.network and i >= len(fleet):
        return {"line": (fleet.network.lines.ids + fleet.network.links.ids)[i - len(fleet)]}
    return {"unit": fleet.ids[i]}


def of_units(fleet: Fleet, trips: Sequence[Outage]) -> list[Outage]:
    return [trip for trip in trips if trip.unit < len(fleet)]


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
            **subject(fleet, i),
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


def _position(fleet: Fleet, trip: Trip) -> int | None:
    if trip.line is not None and fleet.network:
        return len(fleet) + fleet.network.branch_position[trip.line]
    return None if trip.unit is None else fleet.position[trip.unit]


def _singular_faults(fleet: Fleet, profile: Profile, options: ReplayOptions) -> Iterator[Fault]:
    orders = []
    for trip in (trip for trip in options.trips if trip.line):
        first = profile.period_at(trip.at_hours)
        end = first + max(profile.period_at(trip.out_hours or options.trip_out_hours), 1)
        window: dict[str, Any] = {"start": profile.time(first), "end": profile.time(end)}
        orders.append(OverrideSpec.model_construct(line=trip.line, kind="outage", **window))
    return (Fault(detail, "/trips") for detail in singular_outages(fleet, orders, profile.time(0)))


def _line_fault(fleet: Fleet, trip: Trip, line: str) -> str | None:
    if trip.unit is not None:
        return "a trip takes a unit or a line, not both"
    if fleet.network is None:
        return f'the fleet has no network, and so no line "{line}"'
    if line not in fleet.network.branch_position:
        return f'the network has no line or link "{line}"'
    return None


def _faults(fleet: Fleet, options: ReplayOptions) -> Iterator[Fault]:
    for k, trip in enumerate(options.trips):
        if trip.unit is not None and trip.unit not in fleet.position:
            detail = (
                f'is to trip, but is not in the fleet; the nearest id is "{nearest(trip.unit, fleet.ids)}"'
            )
            yield Fault(detail, f"/trips/{k}/unit", unit=trip.unit)
        if trip.line is not None and (fault := _line_fault(fleet, trip, trip.line)):
            yield Fault(fault, f"/trips/{k}/line")
    minutes = fleet.settings.period_minutes
    if options.trip_every_hours and 60 * options.trip_every_hours < minutes - 1e-6:
        yield Fault(f"must be at least one period, of {minutes:g} minutes", "/trip_every_hours")
    if options.trips_per_day * minutes > DAY_MINUTES:
        yield Fault(f"must be at most one a period, or {DAY_MINUTES / minutes:g}", "/trips_per_day")
