"""A fleet's latest plan, for reading, and the guides that steer its commits."""

import functools
from collections.abc import Callable
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

import numpy as np
import orjson
import sqlalchemy as sa
from cachetools import LRUCache

from app.access.audit import made
from app.access.roles import Caller
from app.fleets.cache import Revision, load_revision
from app.fleets.store import FleetRow, one
from app.http_errors import NotFound
from app.storage.blobs import pack, pack_arrays, unpack, unpack_arrays
from app.storage.database import patiently
from app.storage.tables import fleets, guides, plans
from app.workers import context
from rruc.schema.times import MINUTE, stamp
from solver.network.model import Network
from solver.network.result import GridResult
from solver.steer import Guide

T = TypeVar("T")
CACHED_GUIDE_BYTES = 64_000_000


class Steering(NamedTuple):
    id: str
    start: datetime
    guide: Guide

    def age_minutes(self, time: datetime) -> float:
        return (time - self.start) / MINUTE


class NewGuide(NamedTuple):
    """Made, and not yet stored."""

    id: str
    fleet_id: str
    start: datetime
    arrays: bytes
    plan: dict[str, Any]  # the row for `plans`


@functools.cache
def _cache() -> LRUCache[str, Steering]:
    room = CACHED_GUIDE_BYTES
    return LRUCache(room, getsizeof=lambda entry: min(sum(np.asarray(a).nbytes for a in entry.guide), room))


def load_steering(connection: sa.Connection, fleet_id: str, guide_id: str | None) -> Steering | None:
    if guide_id is None:
        return None
    if guide_id not in _cache():
        row = one(connection, sa.select(guides).filter_by(fleet_id=fleet_id, id=guide_id))
        _cache()[guide_id] = Steering(guide_id, row.start, Guide.of(unpack_arrays(row.arrays)))
    return _cache()[guide_id]


def insert_guide(connection: sa.Connection, new: NewGuide, after_sequence: int) -> None:
    """Call this while holding the fleet."""
    row = {"fleet_id": new.fleet_id, "id": new.id, "start": new.start, "arrays": new.arrays}
    connection.execute(guides.insert(), {**row, "after_sequence": after_sequence})
    connection.execute(fleets.update().filter_by(id=new.fleet_id).values(guide_id=new.id))
    replace_plan(connection, new.plan)


def plan_row(
    revision: Revision, document: dict[str, Any], grid: GridResult | None, caller: Caller
) -> dict[str, Any]:
    author = made(caller)
    signed = {**document, "made_by": author["made_by"], "made_at": stamp(author["made_at"])}
    network = {"grid": pack_arrays(grid.arrays()), "grid_revision": revision.number} if grid else {}
    return {"fleet_id": revision.fleet_id, **author, "document": pack(to_json(signed)), **network}


def to_json(document: dict[str, Any]) -> bytes:
    return orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY)


def replace_plan(connection: sa.Connection, row: dict[str, Any]) -> None:
    """Call this while holding the fleet."""
    connection.execute(plans.delete().filter_by(fleet_id=row["fleet_id"]))
    connection.execute(plans.insert(), row)


def latest_plan(connection: sa.Connection, row: FleetRow) -> bytes | None:
    """Without the network's lists."""
    blob = connection.scalar(sa.select(plans.c.document).filter_by(fleet_id=row.id))
    return unpack(blob) if blob else None


def find_plan(connection: sa.Connection, row: FleetRow) -> Any:
    if stored := connection.execute(sa.select(plans).filter_by(fleet_id=row.id)).first():
        return stored
    raise NotFound(f"The fleet {row.name} has no plan yet. POST /plan, or send /commit a forecast.")


def plan_grid(connection: sa.Connection, stored: Any) -> tuple[Network, GridResult]:
    """Of a plan that was made with a network."""
    network = load_revision(connection, stored.fleet_id, stored.grid_revision).fleet.network
    assert network
    return network, GridResult.of(unpack_arrays(stored.grid))


def while_holding(seen: FleetRow, write: Callable[[sa.Connection, Any], T]) -> T | None:
    """Write beside the fleet's commits, unless it has been revised, rewound or deleted since it was seen.

    It makes no commit start again, and it does its own waiting, since the pool would plan anew.
    """
    same = fleets.update().filter_by(
        id=seen.id, name=seen.name, revision=seen.revision, withdrawn=seen.withdrawn
    )
    hold = same.values(version=fleets.c.version).returning(fleets.c.sequence, fleets.c.guide_id)

    def attempt() -> T | None:
        with context.database.write() as connection:
            row = connection.execute(hold).first()
            return write(connection, row) if row else None

    return patiently(attempt)
