"""The units' standing as it is stored, and each one's row in the table of units."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import sqlalchemy as sa

from app.commits.store import find_period
from app.fleets.cache import Revision, load_revision
from app.fleets.states import state_after
from app.fleets.store import FleetRow
from app.storage.blobs import unpack_arrays
from app.units.lookup import places_in
from rruc.explain.standing import Standing
from rruc.schema.times import stamp
from solver.arrays import LONG_MINUTES
from solver.results import ACTIONS, HOLDS
from solver.state import STAGES


@dataclass(frozen=True, eq=False)
class StoredStanding(Standing):
    revision: Revision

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
        return cls(revision.fleet, row.next_period_start, state, action, held_by, revision)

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
