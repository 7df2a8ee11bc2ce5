"""One period, from what is stored and what was asked to the solver's answer.

A commit and a rerun both come through here, which is why they agree.
"""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Self

import numpy as np
import sqlalchemy as sa

from app.commits.schemas import CommitRequest
from app.fleets.cache import Revision
from app.fleets.states import state_after
from app.overrides.jobs import to_overrides
from app.overrides.store import known_to
from app.plans.documents import to_forecast
from app.plans.store import Steering
from app.times import MINUTE
from app.workers import context
from solver.fleet import Fleet
from solver.inputs import Demand, Forecast, Overrides, Telemetry
from solver.period import solve_period
from solver.results import Answer
from solver.state import State
from solver.steer import is_stale, solve_steered
from solver.telemetry import observe
from solver.transition import skip_periods


@dataclass(frozen=True, eq=False)
class Period:
    revision: Revision
    sequence: int
    start: datetime
    missed: int
    request: CommitRequest
    state: State  # after the missed periods and the telemetry
    overrides: Overrides
    warnings: tuple[str, ...]

    @classmethod
    def load(
        cls,
        connection: sa.Connection,
        revision: Revision,
        sequence: int,
        start: datetime,
        missed: int,
        request: CommitRequest,
    ) -> Self:
        fleet, warnings = revision.fleet, []
        state = state_after(connection, revision, sequence - 1)
        if missed:
            state = skip_periods(fleet, state, missed)
            count = "1 period was" if missed == 1 else f"{missed} periods were"
            warnings.append(f"{count} missed. Timers and trajectories ran on, and nothing started or stopped")
        if request.telemetry:
            state, departures = observe(fleet, state, _telemetry(fleet, request))
            warnings += departures
        overrides = to_overrides(fleet, known_to(connection, revision.fleet_id, sequence, start), start)
        return cls(revision, sequence, start, missed, request, state, overrides, tuple(warnings))

    @property
    def fleet(self) -> Fleet:
        return self.revision.fleet

    @cached_property
    def demand(self) -> Demand:
        request, renewables = self.request, self.fleet.renewables
        low, high = np.zeros(len(renewables)), np.zeros(len(renewables))
        places = np.searchsorted(renewables, [self.fleet.position[entry.id] for entry in request.available])
        low[places] = [entry.min_mw for entry in request.available]
        high[places] = [entry.max_mw for entry in request.available]
        most, least = request.demand_max_72h_mw, request.demand_min_72h_mw
        return Demand(
            request.demand_mw,
            request.demand_mw if most is None else most,  # with a forecast, the solver reads neither
            request.demand_mw if least is None else least,
            request.demand_sigma_mw,
            np.minimum(low, high),
            high,
        )

    @cached_property
    def forecast(self) -> Forecast | None:
        spec = self.request.forecast
        return to_forecast(spec, self.fleet, self.start, self.request.demand_sigma_mw) if spec else None

    def solve(self, steering: Steering | None = None) -> Answer:
        fleet, state = self.fleet, self.state
        if fleet.settings.engine == "ipopt":
            # Ipopt looks at its clock only between iterations.
            context.allow(2 * fleet.settings.ipopt_time_limit_seconds)
        if self.forecast is None:
            answer = solve_period(fleet, state, self.demand, self.overrides)
        else:
            guide, age = (steering.guide, self._age_minutes(steering)) if steering else (None, 0.0)
            answer = solve_steered(fleet, state, self.demand, self.forecast, guide, age, self.overrides)
        return replace(answer, warnings=(*self.warnings, *_unnamed(self.request), *answer.warnings))

    def needs_renewal(self, steering: Steering | None) -> bool:
        if self.forecast is None or steering is None:
            return self.forecast is not None
        age = self._age_minutes(steering)
        return is_stale(self.fleet, self.state, self.forecast, steering.guide, age, self.overrides)

    def _age_minutes(self, steering: Steering) -> float:
        return (self.start - steering.start) / MINUTE


def _unnamed(request: CommitRequest) -> list[str]:
    """A forecast's availability is easily taken to stand in for the period's own."""
    if request.forecast is None or request.available:
        return []
    if not any(any(series.max_mw) for series in request.forecast.available):
        return []
    return ["The forecast has renewables, but `available` names none, so they give nothing in this period"]


def _telemetry(fleet: Fleet, request: CommitRequest) -> Telemetry:
    readings = request.telemetry
    return Telemetry(
        unit=np.array([fleet.position[reading.id] for reading in readings], np.int64),
        online=np.array([reading.online for reading in readings], np.bool_),
        power_mw=np.array([reading.power_mw for reading in readings], np.float64),  # None becomes NaN
    )
