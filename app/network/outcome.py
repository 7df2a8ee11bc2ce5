"""What a stored period or the latest plan says of the network, ready to be worked out for every line."""

from datetime import datetime
from itertools import accumulate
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
from solver.fleet import Fleet
from solver.network.model import Network
from solver.network.result import GridResult

_OF_PLAN = ("fleet", "revision", "made_at", "start", "step_minutes")


class Outcome(NamedTuple):
    head: dict[str, Any]
    starts: list[str | None]  # of the period, or of the plan's steps
    fleet: Fleet
    network: Network
    result: GridResult
    power_mw: Floats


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
    start, power_mw = stamp(stored.period_start), from_columns(fleet, columns).power_mw
    head = {"fleet": row.name, "revision": stored.revision, "sequence": sequence, "period_start": start}
    return Outcome(head, [start], fleet, fleet.network, result, power_mw)


def _of_plan(connection: sa.Connection, row: FleetRow) -> Outcome:
    stored = find_plan(connection, row)
    if stored.grid is None:
        raise NotFound(f"When its latest plan was made, the fleet {row.name} had no network.")
    plan, fleet = (
        orjson.loads(unpack(stored.document)),
        load_revision(connection, row.id, stored.grid_revision).fleet,
    )
    head, power_mw = (
        {key: plan[key] for key in _OF_PLAN},
        np.array([u["power_mw"] for u in plan["units"]], float),
    )
    return Outcome(
        head, _starts(plan["start"], plan["step_minutes"]), fleet, *plan_grid(connection, stored), power_mw
    )


def _starts(start: str | None, step_minutes: list[float]) -> list[str | None]:
    if start is None:
        return [f"step {t}" for t in range(1, len(step_minutes) + 1)]
    edges = accumulate(step_minutes[:-1], initial=0.0)
    return [stamp(datetime.fromisoformat(start) + minutes * MINUTE) for minutes in edges]
