"""One period, from what is stored and what was asked to the solver's answer.

A commit and a rerun both come through here, which is why they agree.
"""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Self

import sqlalchemy as sa

from app.fleets.cache import Revision
from app.fleets.network import allow_solving
from app.fleets.overrides import known_to
from app.fleets.states import state_after
from app.plans.jobs import LONG_PLAN_SECONDS, allow_planning
from app.plans.store import Steering
from app.workers import context
from rruc.schema.commit import CommitRequest
from rruc.schema.commit_arrays import to_demand, to_telemetry
from rruc.schema.override_arrays import to_overrides
from rruc.schema.plan_arrays import to_forecast
from solver.fleet import Fleet
from solver.inputs import Demand, Forecast, Overrides, Telemetry
from solver.period import solve_period
from solver.results import Answer
from solver.state import State
from solver.steer import Renewal, is_stale, steer_period
from solver.telemetry import observe
from solver.transition import skip_periods


@dataclass(frozen=True, eq=False)
class Period:
    revision: Revision
    sequence: int
    start: datetime
    missed: int
    request: CommitRequest
    forecast: Forecast | None
    telemetry: Telemetry | None
    state: State  # after the missed periods and the telemetry
    overrides: Overrides
    warnings: tuple[str, ...]
    cautions: tuple[str, ...] = ()  # of slips; they depend on the moment of the call, so a rerun copies them

    @classmethod
    def load(
        cls,
        connection: sa.Connection,
        revision: Revision,
        sequence: int,
        start: datetime,
        missed: int,
        request: CommitRequest,
        forecast: Forecast | None,
    ) -> Self:
        fleet, warnings = revision.fleet, []
        state = state_after(connection, revision, sequence - 1)
        if missed:
            state = skip_periods(fleet, state, missed)
            count = "1 period was" if missed == 1 else f"{missed} periods were"
            warnings.append(f"{count} missed. Timers and trajectories ran on, and nothing started or stopped")
        telemetry = to_telemetry(request, fleet) if request.telemetry else None
        if telemetry:
            state, departures = observe(fleet, state, telemetry)
            warnings += departures
        overrides = to_overrides(fleet, known_to(connection, revision.fleet_id, sequence, start), start)
        return cls(
            revision, sequence, start, missed, request, forecast, telemetry, state, overrides, tuple(warnings)
        )

    @property
    def fleet(self) -> Fleet:
        return self.revision.fleet

    @cached_property
    def demand(self) -> Demand:
        return to_demand(self.request, self.fleet)

    def solve(self, steering: Steering | None = None) -> tuple[Answer, Renewal | None]:
        """The answer, and the long plan that the period had to make if it had no guide that would do."""
        fleet, state, renewal = self.fleet, self.state, None
        if fleet.settings.engine == "ipopt":
            # Ipopt looks at its clock only between iterations.
            context.allow(2 * fleet.settings.ipopt_time_limit_seconds)
        if self.forecast is None:
            allow_solving(fleet, self.overrides)
            answer = solve_period(fleet, state, self.demand, self.overrides)
        else:
            allow_planning(self.revision, self.forecast, self.overrides, LONG_PLAN_SECONDS)
            guide, age = (steering.guide, steering.age_minutes(self.start)) if steering else (None, 0.0)
            answer, renewal = steer_period(
                fleet, state, self.demand, self.forecast, guide, age, self.overrides
            )
        warnings = (*self.warnings, *self.cautions, *_unnamed(self.request), *answer.warnings)
        return replace(answer, warnings=warnings), renewal

    def finds_stale(self, steering: Steering) -> bool:
        assert self.forecast
        age = steering.age_minutes(self.start)
        return is_stale(self.fleet, self.state, self.forecast, steering.guide, age, self.overrides)


def forecast_of(request: CommitRequest, fleet: Fleet, start: datetime) -> Forecast | None:
    return to_forecast(request.forecast, fleet, start, request.demand_sigma_mw) if request.forecast else None


def _unnamed(request: CommitRequest) -> list[str]:
    """A forecast's availability is easily taken to stand in for the period's own."""
    if request.forecast is None or request.available:
        return []
    if not any(any(series.max_mw) for series in request.forecast.available):
        return []
    return ["The forecast has renewables, but `available` names none, so they give nothing in this period"]
