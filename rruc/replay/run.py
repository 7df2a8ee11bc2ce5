"""The replay loop. It calls the solver just as /commit does."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from rruc.errors import Fault, InputError
from rruc.formats import Series
from rruc.formats.log import listing
from rruc.replay.cover import ten_minute_cover
from rruc.replay.hindsight import Hindsight, hindsight_summary, plan_in_hindsight, refuse_long_hindsight
from rruc.replay.options import ReplayOptions
from rruc.replay.profile import Profile
from rruc.replay.record import Record
from rruc.replay.scaling import scale_demand, scale_products, scale_system
from rruc.replay.trips import Outage, Trips, of_units, offline_readings, outage_documents, to_overrides
from rruc.schema.answer_document import figures_document
from rruc.schema.bus_demand_rules import check_bus_steps
from rruc.schema.fleet import FleetSpec
from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.network_document import Rows, network_document
from solver import period
from solver.arrays import Floats
from solver.check import Answered, Asked, Checker, Violation
from solver.fleet import Fleet
from solver.inputs import Demand, Forecast, Overrides
from solver.network.result import GridResult
from solver.period.ipopt import missing_reason
from solver.results import Answer
from solver.state import State
from solver.telemetry import observe

MAX_KEPT = 100  # violations, and warnings; the rest are only counted


@dataclass(frozen=True, eq=False)
class Step:
    index: int  # from 0
    before: State  # after any telemetry
    demand: Demand
    answer: Answer
    forecast: Forecast | None = None  # with look-ahead
    trips: tuple[Outage, ...] = ()  # those that happened as the period began
    network: dict[str, Rows] | None = None  # the answer's `buses`, `constraints` and `links`

    @property
    def reserve_mw(self) -> float | None:
        """The forecast's reserve without a name, for this period."""
        stated = self.forecast.reserve_mw if self.forecast else None
        return None if stated is None else float(stated[0])

    @property
    def reserves_mw(self) -> Floats | None:
        """The products' amounts: the period's own, or else the forecast's. NaN leaves the fleet's."""
        own, ahead = self.demand.reserves_mw, self.forecast.reserves_mw if self.forecast else None
        if ahead is None:
            return own
        return ahead[:, 0] if own is None else np.where(np.isnan(own), ahead[:, 0], own)


class Replay:
    """Iterate over it to solve the periods one by one, or call `finish`. It keeps no schedule.

    `series` is what happens, and `forecast` is what was expected: by default the same.
    """

    def __init__(
        self,
        spec: FleetSpec,
        series: Series,
        options: ReplayOptions | None = None,
        forecast: Series | None = None,
    ) -> None:
        self.options = options = options or ReplayOptions()
        _refuse_idle_options(options)
        if spec.settings.engine == "ipopt" and (reason := missing_reason()):
            raise InputError([Fault(reason, "/settings/engine")])
        grown, series, factor = scale_system(spec, series, options.copies, options.seed)
        series, factor = scale_demand(series, options.demand_scale), factor * options.demand_scale
        self.spec = scale_products(grown, options.demand_scale)
        self.fleet, self.state = to_arrays(self.spec)
        self._reserve_mw = None if options.reserve_mw is None else factor * options.reserve_mw
        sigma_mw = factor * options.sigma_mw
        self.profile = self.expected = Profile(self.fleet, series, sigma_mw, options.departures)
        if forecast:
            forecast = scale_system(spec, forecast, options.copies, options.seed)[1]
            forecast = scale_demand(forecast, options.demand_scale)
            self.expected = Profile(self.fleet, forecast, sigma_mw, actual=self.profile)
        elif options.departures:
            self.expected = Profile(self.fleet, series, sigma_mw)
        self.periods, warm_up = _lengths(self.profile, self.expected, options)
        if options.hindsight:
            refuse_long_hindsight(self.profile, self.periods - warm_up)
        _refuse_large_plans(self.fleet, options, self.expected, self.periods - warm_up)

        self.record = Record(self.fleet, self.periods, warm_up)
        self.trips = Trips(self.fleet, self.profile, options, warm_up, self.periods)
        self.violations: list[Violation] = []
        self.warnings = _unused_series(self.fleet, series)
        self._done, self._violation_count, self._warning_count = 0, 0, len(self.warnings)
        self._after_warm_up = self.state
        self._grid: GridResult | None = None
        self._checker = Checker(self.spec.as_json()) if options.check else None
        self._steering = None
        if options.lookahead:
            from rruc.replay.steering import Steering

            scaled = options.model_copy(update={"reserve_mw": self._reserve_mw})
            self._steering = Steering(self.fleet, self.expected, scaled)
        period.warm_up()

    def __iter__(self) -> Iterator[Step]:
        while self._done < self.periods:
            yield self._step(self._done)

    def finish(self) -> dict[str, Any]:
        """Solves the periods that are left, and returns the summary."""
        for _ in self:
            pass
        summary = {"units": len(self.fleet), **self.record.summary(self.trips.outages, self.profile)}
        summary |= hindsight_summary(self.hindsight if self.options.hindsight else None, summary["cost_usd"])
        violations = self._violation_count if self._checker else None
        return summary | {"warnings": self._warning_count, "violations": violations}

    @cached_property
    def hindsight(self) -> Hindsight:
        """The plan that knew what would happen. It is made when first asked for, after the last period."""
        for _ in self:
            pass
        made = plan_in_hindsight(
            self.spec,
            self.fleet,
            self._after_warm_up,
            self.profile,
            range(self.record.warm_up_periods, self.periods),
            self.trips.outages,
            self._reserve_mw,
            self.options.check,
        )
        self._add_violations(made.violations)
        return made

    def _step(self, k: int) -> Step:
        fleet, demand, before = self.fleet, self.profile.demand(k, self.expected), self.state
        if k == self.record.warm_up_periods:
            self._after_warm_up = before
        trips, warnings = self.trips.strike(k, before, self._grid)
        if tripped := of_units(fleet, trips):
            before, observed = observe(fleet, before, offline_readings(tripped))
            warnings += observed
        outages = self.trips.lasting(k)
        overrides = to_overrides(outages, k, self.profile.period_minutes)
        answer, forecast, times = self._solve(k, before, demand, overrides)
        if warnings:
            answer = replace(answer, warnings=(*warnings, *answer.warnings))
        cover = ten_minute_cover(fleet, before, demand, answer, overrides.of_units(len(fleet)).unit)
        self.record.add(k, answer, cover, demand_mw=demand.demand_mw, **times)
        self.record.columns["forecast_mw"][k] = self.expected.demand_mw[k]
        lists = None
        if fleet.network and answer.grid and self.record.network:
            lists = network_document(fleet.network, answer.grid, by_step=False)
            self.record.network.add(k, answer.grid, lists["buses"])
        self.state, self._grid, self._done = answer.state, answer.grid, k + 1

        self._warning_count += len(answer.warnings)
        self.warnings += [f"period {k + 1}: {text}" for text in answer.warnings][
            : MAX_KEPT - len(self.warnings)
        ]
        step = Step(k, before, demand, answer, forecast, trips, lists)
        if self._checker:
            self._checker.overrides = outage_documents(fleet, outages, 0, self.profile.period_minutes)
            self._add_violations(self._checker.check_arrays(_asked(fleet, step), _answered(fleet, step)))
        return step

    def _solve(
        self, k: int, state: State, demand: Demand, overrides: Overrides
    ) -> tuple[Answer, Forecast | None, dict[str, float]]:
        if self._steering:
            return self._steering.solve(k, state, demand, overrides)
        wall, cpu = time.perf_counter(), time.process_time()
        answer = period.solve_period(self.fleet, state, demand, overrides)
        times = {"solve_cpu_seconds": time.process_time() - cpu, "solve_seconds": time.perf_counter() - wall}
        return answer, None, times

    def _add_violations(self, found: list[Violation]) -> None:
        self._violation_count += len(found)
        self.violations += found[: MAX_KEPT - len(self.violations)]


def _asked(fleet: Fleet, step: Step) -> Asked:
    demand = step.demand
    # With look-ahead, any extremes came from the forecast.
    highest, lowest = (None, None) if step.forecast else (demand.max_72h_mw, demand.min_72h_mw)
    return Asked(
        *(demand.demand_mw, highest, lowest, demand.sigma_mw),
        available_min_mw=demand.available_min_mw,
        available_max_mw=demand.available_max_mw,
        telemetry=[{"id": fleet.ids[trip.unit], "online": False} for trip in of_units(fleet, step.trips)],
        reserves_mw=step.reserves_mw,
        reserve_mw=step.reserve_mw,
        bus_demand_mw=demand.bus_demand_mw,
    )


def _answered(fleet: Fleet, step: Step) -> Answered:
    answer = step.answer
    figures, reserves = figures_document(fleet, answer), answer.reserves
    return Answered(
        state=answer.state.stage,
        power_mw=answer.state.power_mw,
        action=answer.action,
        status=answer.status,
        cost=figures["cost"],
        shortfall=figures["shortfall"],
        objective=figures["objective"],
        steered=answer.steered,
        award_mw=reserves.award_mw if reserves else None,
        required_mw=reserves.required_mw if reserves else None,
        held_mw=reserves.held_mw if reserves else None,
        reserve_price_usd_per_mwh=reserves.price if reserves else None,
        legacy=False,
        network=step.network and figures | step.network,
    )


def _unused_series(fleet: Fleet, series: Series) -> list[str]:
    warnings = []
    if ids := [fleet.ids[i] for i in fleet.renewables if fleet.ids[i] not in series.available]:
        warnings.append(f"The series has no availability for {listing(ids)}, which will give nothing")
    if series.reserves_mw and not fleet.products:
        warnings.append(f"The fleet has no reserve products, so {listing([*series.reserves_mw])} is not held")
    return warnings


def _lengths(profile: Profile, expected: Profile, options: ReplayOptions) -> tuple[int, int]:
    """The periods to solve, and how many of them warm up."""
    held, foreseen = (each.periods * profile.period_minutes / 60 for each in (profile, expected))
    hours = held if options.hours is None else options.hours
    for name, most in (("series", held), ("forecast", foreseen)):
        if hours > most + 1e-9:
            raise InputError(
                [Fault(f"{hours:g} hours are asked for, but the {name} holds {most:g}", "/hours")]
            )
    periods, warm_up = (profile.period_at(min(h, held)) for h in (hours, options.warm_up_hours))
    if warm_up >= periods:
        detail = f"a warm-up of {options.warm_up_hours:g} hours leaves nothing of {hours:g}"
        raise InputError([Fault(detail, "/warm_up_hours")])
    late = [
        Fault(f"the run's last period begins before hour {event.at_hours:g}", f"/{name}/{k}/at_hours")
        for name in ("departures", "trips")
        for k, event in enumerate(getattr(options, name))
        if profile.period_at(event.at_hours) >= periods
    ]
    if late:
        raise InputError(late)
    return periods, warm_up


def _refuse_large_plans(fleet: Fleet, options: ReplayOptions, expected: Profile, periods: int) -> None:
    if options.lookahead:
        steps = options.horizon_hours + expected.period_at(options.fine_hours) - int(options.fine_hours)
        check_bus_steps(fleet.network, min(steps, expected.periods), "/horizon_hours")
    if options.hindsight:
        check_bus_steps(fleet.network, round(periods * expected.period_minutes / 60), "/hindsight")


def _refuse_idle_options(options: ReplayOptions) -> None:
    tripping = options.trips or options.trip_every_hours or options.trips_per_day
    needs = dict.fromkeys(("horizon_hours", "fine_hours", "forecast_error"), ("lookahead", options.lookahead))
    needs["reserve_mw"] = ("lookahead or hindsight", options.lookahead or options.hindsight)
    needs["trip_out_hours"] = ("trips", bool(tripping))
    faults = [
        Fault(f"has no effect without {what}", f"/{name}")
        for name, (what, met) in needs.items()
        if not met and getattr(options, name) != ReplayOptions.model_fields[name].default
    ]
    if options.fine_hours > options.horizon_hours:
        faults.append(Fault(f"must be at most horizon_hours, {options.horizon_hours}", "/fine_hours"))
    if faults:
        raise InputError(faults)
