"""The replay loop. It calls the solver just as /commit does."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from rruc.errors import Fault, InputError
from rruc.formats import Series
from rruc.formats.log import listing
from rruc.replay.options import ReplayOptions
from rruc.replay.profile import Profile
from rruc.replay.record import Record
from rruc.replay.scaling import scale_demand, scale_system
from rruc.schema.fleet import FleetSpec
from rruc.schema.fleet_arrays import to_arrays
from solver import period
from solver.check import Answered, Asked, Checker, Violation
from solver.fleet import Fleet
from solver.inputs import Demand
from solver.period.ipopt import missing_reason
from solver.results import Answer
from solver.state import State

MAX_KEPT = 100  # violations, and warnings; the rest are only counted


@dataclass(frozen=True, eq=False)
class Step:
    index: int  # from 0
    before: State
    demand: Demand
    answer: Answer


class Replay:
    """Iterate over it to solve the periods one by one, or call `finish`. It keeps no schedule."""

    def __init__(
        self,
        spec: FleetSpec,
        series: Series,
        options: ReplayOptions | None = None,
        forecast: Series | None = None,
    ) -> None:
        options = options or ReplayOptions()
        _refuse_idle_options(options)
        if spec.settings.engine == "ipopt" and (reason := missing_reason()):
            raise InputError([Fault(reason, "/settings/engine")])
        forecast = forecast and scale_system(spec, forecast, options.copies, options.seed)[1]
        self.spec, series, factor = scale_system(spec, series, options.copies, options.seed)
        factor *= options.demand_scale
        self.options = options
        self.fleet, self.state = to_arrays(self.spec)
        self.profile = Profile(
            self.fleet, scale_demand(series, options.demand_scale), options.sigma_mw * factor
        )
        self.periods, warm_up = _lengths(self.profile, options)
        self.record = Record(self.fleet, self.periods, warm_up)
        self.violations: list[Violation] = []
        self.warnings = _unnamed_renewables(self.fleet, series)
        self._done, self._violation_count, self._warning_count = 0, 0, len(self.warnings)
        self._checker = Checker(self.spec.as_json()) if options.check else None
        self._steering = None
        if options.lookahead:
            from rruc.replay.steering import Steering

            expected = self.profile
            if forecast:
                expected = Profile(
                    self.fleet, scale_demand(forecast, options.demand_scale), expected.sigma_mw
                )
            self._steering = Steering(self.fleet, expected, options, factor)
        period.warm_up()

    def __iter__(self) -> Iterator[Step]:
        while self._done < self.periods:
            yield self._step(self._done)

    def finish(self) -> dict[str, Any]:
        """Solves the periods that are left, and returns the summary."""
        for _ in self:
            pass
        violations = self._violation_count if self._checker else None
        counts = {"warnings": self._warning_count, "violations": violations}
        return {"units": len(self.fleet), **self.record.summary(), **counts}

    def _step(self, k: int) -> Step:
        demand, before = self.profile.demand(k), self.state
        planning = self._steering.prepare(k, before) if self._steering else {}
        wall, cpu = time.perf_counter(), time.process_time()
        if self._steering:
            answer = self._steering.solve(k, before, demand)
        else:
            answer = period.solve_period(self.fleet, before, demand)
        times = {"solve_cpu_seconds": time.process_time() - cpu, "solve_seconds": time.perf_counter() - wall}
        self.record.add(k, answer, demand_mw=demand.demand_mw, steered=answer.steered, **times, **planning)
        self.state, self._done = answer.state, k + 1

        self._warning_count += len(answer.warnings)
        self.warnings += [f"period {k + 1}: {text}" for text in answer.warnings][
            : MAX_KEPT - len(self.warnings)
        ]
        if self._checker:
            found = self._checker.check_arrays(self._asked(demand), _answered(answer))
            self._violation_count += len(found)
            self.violations += found[: MAX_KEPT - len(self.violations)]
        return Step(k, before, demand, answer)

    def _asked(self, demand: Demand) -> Asked:
        # With look-ahead, any extremes came from the forecast.
        highest, lowest = (None, None) if self._steering else (demand.max_72h_mw, demand.min_72h_mw)
        available = demand.available_min_mw, demand.available_max_mw
        return Asked(demand.demand_mw, highest, lowest, demand.sigma_mw, *available)


def _answered(answer: Answer) -> Answered:
    return Answered(
        state=answer.state.stage,
        power_mw=answer.state.power_mw,
        action=answer.action,
        status=answer.status,
        cost=answer.cost._asdict(),
        shortfall=answer.shortfall._asdict(),
        objective=answer.objective._asdict(),
        steered=answer.steered,
    )


def _unnamed_renewables(fleet: Fleet, series: Series) -> list[str]:
    ids = [fleet.ids[i] for i in fleet.renewables if fleet.ids[i] not in series.available]
    return [f"The series has no availability for {listing(ids)}, which will give nothing"] if ids else []


def _lengths(profile: Profile, options: ReplayOptions) -> tuple[int, int]:
    """The periods to solve, and how many of them warm up."""
    minutes = profile.period_minutes
    held = profile.periods * minutes / 60
    hours = held if options.hours is None else options.hours
    if hours > held + 1e-9:
        raise InputError([Fault(f"{hours:g} hours are asked for, but the series holds {held:g}", "/hours")])
    periods, warm_up = (math.ceil(min(h, held) * 60 / minutes - 1e-6) for h in (hours, options.warm_up_hours))
    if warm_up >= periods:
        detail = f"a warm-up of {options.warm_up_hours:g} hours leaves nothing of {hours:g}"
        raise InputError([Fault(detail, "/warm_up_hours")])
    return periods, warm_up


def _refuse_idle_options(options: ReplayOptions) -> None:
    names = ("horizon_hours", "fine_hours", "forecast_error", "reserve_mw")
    idle = [name for name in names if getattr(options, name) != ReplayOptions.model_fields[name].default]
    if idle and not options.lookahead:
        raise InputError(Fault("has no effect without lookahead", f"/{name}") for name in idle)
