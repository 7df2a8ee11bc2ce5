"""One period, from what is stored and what was asked to the solver's answer.

A commit and a rerun both come through here, which is why they agree.
"""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Self

import sqlalchemy as sa

from app.fleets.cache import Revision
from app.fleets.overrides import known_to
from app.fleets.states import state_after
from app.plans.store import Steering
from app.workers import context
from rruc.schema.commit import CommitRequest
from rruc.schema.commit_arrays import to_demand, to_telemetry
from rruc.schema.override_arrays import to_overrides
from rruc.schema.plan_arrays import to_forecast
from rruc.schema.times import MINUTE
from solver.fleet import Fleet
from solver.inputs import Demand, Forecast, Overrides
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
            state, departures = observe(fleet, state, to_telemetry(request, fleet))
            warnings += departures
        overrides = to_overrides(fleet, known_to(connection, revision.fleet_id, sequence, start), start)
        return cls(revision, sequence, start, missed, request, state, overrides, tuple(warnings))

    @property
    def fleet(self) -> Fleet:
        return self.revision.fleet

    @cached_property
    def demand(self) -> Demand:
        return to_demand(self.request, self.fleet)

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
