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
from app.workers import context
from solver.fleet import Fleet
from solver.inputs import Demand, Overrides, Telemetry
from solver.period import solve_period
from solver.results import Answer
from solver.state import State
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
            warnings.append(
                f"{count} missed. Timers and trajectories ran on, and nothing started or stopped."
            )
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

    def solve(self) -> Answer:
        if self.fleet.settings.engine == "ipopt":
            # Ipopt looks at its clock only between iterations.
            context.allow(2 * self.fleet.settings.ipopt_time_limit_seconds)
        answer = solve_period(self.fleet, self.state, self.demand, self.overrides)
        return replace(answer, warnings=(*self.warnings, *answer.warnings))


def _telemetry(fleet: Fleet, request: CommitRequest) -> Telemetry:
    readings = request.telemetry
    return Telemetry(
        unit=np.array([fleet.position[reading.id] for reading in readings], np.int64),
        online=np.array([reading.online for reading in readings], np.bool_),
        power_mw=np.array([reading.power_mw for reading in readings], np.float64),  # None becomes NaN
    )
