"""What a stored period or the latest plan says of the network, ready to be worked out for every line."""

from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import orjson
import sqlalchemy as sa

from app.commits.store import find_period
from app.fleets.cache import load_revision
from app.fleets.network import allow_reading, grid_in
from app.fleets.states import from_columns
from app.fleets.store import FleetRow, find
from app.http_errors import NotFound
from app.plans.store import find_plan, plan_grid
from app.storage.blobs import unpack, unpack_arrays
from app.workers import context
from rruc.schema.times import MINUTE, stamp
from solver.arrays import Floats
from solver.network.model import Network
from solver.network.result import GridResult

_OF_PLAN = ("fleet", "revision", "made_at", "start", "step_minutes")


class Outcome(NamedTuple):
    head: dict[str, Any]
    network: Network
    result: GridResult
    power_mw: Floats
    by_step: bool

    @property
    def starts(self) -> list[str | None]:
        """Of a plan's steps."""
        start, lengths = self.head["start"], self.head["step_minutes"]
        edges = np.cumsum([0.0, *lengths[:-1]]).tolist()
        return [start and stamp(datetime.fromisoformat(start) + minutes * MINUTE) for minutes in edges]


def load_outcome(name: str, sequence: int | None) -> Outcome:
    """Of that period or, with None, of the latest plan."""
    with context.database.read() as connection:
        row = find(connection, name)
        outcome = _of_plan(connection, row) if sequence is None else _of_period(connection, row, sequence)
    allow_reading(outcome.network, outcome.result)
    return outcome


def _of_period(connection: sa.Connection, row: FleetRow, sequence: int) -> Outcome:
    stored = find_period(connection, row, sequence)
    fleet, columns = load_revision(connection, row.id, stored.revision).fleet, unpack_arrays(stored.units)
    if fleet.network is None or (result := grid_in(columns)) is None:
        raise NotFound(f"In period {sequence}, the fleet {row.name} had no network.")
    head = {"fleet": row.name, "revision": stored.revision, "sequence": sequence}
    power_mw = from_columns(fleet, columns).power_mw
    return Outcome(
        {**head, "period_start": stamp(stored.period_start)}, fleet.network, result, power_mw, False
    )


def _of_plan(connection: sa.Connection, row: FleetRow) -> Outcome:
    stored = find_plan(connection, row)
    if stored.grid is None:
        raise NotFound(f"When its latest plan was made, the fleet {row.name} had no network.")
    plan = orjson.loads(unpack(stored.document))
    power_mw = np.array([unit["power_mw"] for unit in plan["units"]], float)
    return Outcome({key: plan[key] for key in _OF_PLAN}, *plan_grid(connection, stored), power_mw, True)
