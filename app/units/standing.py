"""Every unit's state, with what the latest period decided about it."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, Self

import numpy as np
import sqlalchemy as sa

from app.commits.store import find_period
from app.fleets.cache import Revision, load_revision
from app.fleets.states import state_after
from app.fleets.store import FleetRow
from app.storage.blobs import unpack_arrays
from app.times import LAST_YEAR, MINUTE, stamp
from app.units.lookup import places_in
from app.units.waits import on_trajectory
from solver.arrays import LONG_MINUTES, Codes, Floats
from solver.results import ACTIONS, HOLDS
from solver.state import STAGES, State


@dataclass(frozen=True, eq=False)
class Standing:
    revision: Revision
    next_start: datetime | None
    state: State
    action: Codes
    held_by: Codes

    @classmethod
    def load(cls, connection: sa.Connection, row: FleetRow, revision: Revision) -> Self:
        action, held_by = np.zeros((2, len(revision.fleet)), np.int8)
        if row.sequence:
            stored = find_period(connection, row, row.sequence)
            columns = unpack_arrays(stored.units)
            action, held_by = columns["action"], columns["held_by"]
            if stored.revision != revision.number:
                then = load_revision(connection, row.id, stored.revision).fleet
                places = places_in(revision.fleet, then.position)
                action, held_by = (np.append(codes, np.int8(0))[places] for codes in (action, held_by))
        state = state_after(connection, revision, row.sequence)
        return cls(revision, row.next_period_start, state, action, held_by)

    @cached_property
    def periods_to_go(self) -> Floats:
        return on_trajectory(self.revision.fleet, self.state)

    def after(self, periods: float) -> datetime | None:
        """That many periods after the next one begins; None if that is never."""
        minutes = float(periods) * self.revision.fleet.settings.period_minutes
        if self.next_start is None or not minutes < (LAST_YEAR + 1 - self.next_start.year) * 366 * 1440:
            return None
        return self.next_start + minutes * MINUTE

    def row(self, i: int) -> dict[str, Any]:
        fleet, state, (fuels, fuel_of) = self.revision.fleet, self.state, self.revision.fuels
        return {
            "id": fleet.ids[i],
            "fuel": fuels[fuel_of[i]],
            "state": "unknown" if state.unknown[i] else STAGES[state.stage[i]],
            "power_mw": float(state.power_mw[i]),
            "p_min_mw": float(fleet.units.p_min_mw[i]),
            "p_max_mw": float(fleet.units.p_max_mw[i]),
            "minutes_in_state": min(float(state.minutes[i]), LONG_MINUTES),
            "action": ACTIONS[self.action[i]],
            "held_by": HOLDS[self.held_by[i]],
            "arrives_at": stamp(self.after(self.periods_to_go[i])),
        }
