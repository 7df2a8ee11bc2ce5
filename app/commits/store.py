"""Periods in the database."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, Literal

import orjson
import sqlalchemy as sa
from pydantic import BaseModel, Field

from app.fleets.store import FleetRow, one
from app.http_errors import NotFound
from app.storage.blobs import unpack
from app.storage.tables import periods, revisions
from rruc.schema.times import MINUTE, Time, stamp

MAX_SEQUENCE = 2**31 - 1
_c = periods.c
_OWN = sa.select(periods).where(_c.fleet_id == sa.bindparam("fleet_id"), _c.sequence >= sa.bindparam("first"))
_BY = {
    name: _OWN.where(_c[name] == sa.bindparam("value"))
    for name in ("sequence", "period_start", "idempotency_key")
}


class Selection(BaseModel):
    after: int = Field(0, ge=0, le=MAX_SEQUENCE, description="Only periods with a higher sequence.")
    before: int = Field(MAX_SEQUENCE, ge=1, le=MAX_SEQUENCE, description="Only periods with a lower one.")
    start: Time | None = Field(None, description="Only periods that begin at or after this time.")
    end: Time | None = Field(None, description="Only periods that begin before this time.")
    order: Literal["asc", "desc"] = "asc"

    def beyond(self, sequence: int) -> dict[str, int]:
        """What to change to go on after that period."""
        return {"after" if self.order == "asc" else "before": sequence}


def look_up(connection: sa.Connection, row: FleetRow, column: str, value: int | str | datetime) -> Any:
    parameters = {"fleet_id": row.id, "first": row.first_sequence, "value": value}
    return connection.execute(_BY[column], parameters).first()


def find_period(connection: sa.Connection, row: FleetRow, sequence: int) -> Any:
    if found := look_up(connection, row, "sequence", sequence):
        return found
    kept = f"periods {row.first_sequence} to {row.sequence}" if row.sequence else "no period yet"
    raise NotFound(f"Period {sequence} is not stored: the fleet {row.name} has {kept}.")


def summaries(connection: sa.Connection, row: FleetRow, selection: Selection, limit: int) -> Sequence[Any]:
    query = sa.select(_c.sequence, _c.summary, _c.made_by, _c.made_at).where(
        _c.fleet_id == row.id,
        _c.sequence > max(selection.after, row.first_sequence - 1),
        _c.sequence < selection.before,
    )
    # Sequence and time rise together. Bounds on the sequence let one index both find and order the rows.
    if selection.start:
        query = query.where(_c.sequence >= first_from(connection, row, selection.start))
    if selection.end:
        query = query.where(_c.sequence < first_from(connection, row, selection.end))
    order = _c.sequence if selection.order == "asc" else _c.sequence.desc()
    return connection.execute(query.order_by(order).limit(limit)).all()


def first_from(connection: sa.Connection, row: FleetRow, time: datetime) -> int:
    """The sequence of the first period that begins at or after `time`."""
    query = sa.select(_c.sequence).where(_c.fleet_id == row.id, _c.period_start >= time)
    return connection.scalar(query.order_by(_c.period_start).limit(1)) or row.sequence + 1


def period_length(connection: sa.Connection, row: FleetRow, sequence: int) -> timedelta:
    return _span(connection, row, sequence)[1]


def end_of_period(connection: sa.Connection, row: FleetRow, sequence: int) -> datetime | None:
    """When the period after that one is due; None before the first."""
    if not sequence:
        return None
    start, length = _span(connection, row, sequence)
    return start + length


def _span(connection: sa.Connection, row: FleetRow, sequence: int) -> tuple[datetime, timedelta]:
    own = sa.and_(revisions.c.fleet_id == _c.fleet_id, revisions.c.revision == _c.revision)
    query = sa.select(_c.period_start, revisions.c.settings).join(revisions, own)
    start, settings = one(connection, query.where(_c.fleet_id == row.id, _c.sequence == sequence))
    return start, settings["period_minutes"] * MINUTE


def request_with_time(name: str, stored: Any) -> bytes:
    head = orjson.dumps({"fleet": name, "period_start": stamp(stored.period_start)})
    return head[:-1] + b"," + unpack(stored.request)[1:]


def summary_with_author(stored: Any) -> bytes:
    author = orjson.dumps({"made_by": stored.made_by, "made_at": stamp(stored.made_at)})
    return stored.summary[:-1].encode() + b"," + author[1:]
