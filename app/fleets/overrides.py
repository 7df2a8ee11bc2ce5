"""Overrides in the database. One that is lifted stays, because the periods it held in can be solved again."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from app.fleets.store import FleetRow
from app.http_errors import NotFound
from app.storage.tables import overrides
from rruc.schema.times import EPOCH, FIRST_YEAR

_c = overrides.c
_KNOWN = (
    sa.select(overrides)
    .where(
        _c.fleet_id == sa.bindparam("fleet_id"),
        _c.after_sequence < sa.bindparam("sequence"),
        sa.or_(_c.lifted_after_sequence.is_(None), _c.lifted_after_sequence >= sa.bindparam("sequence")),
        sa.or_(_c.end.is_(None), _c.end > sa.bindparam("start")),
    )
    .order_by(_c.id)
)


def known_to(
    connection: sa.Connection, fleet_id: str, sequence: int, start: datetime | None
) -> Sequence[Any]:
    """The overrides that the period had to honour, future ones included."""
    start = start or EPOCH.replace(year=FIRST_YEAR - 1)
    return connection.execute(_KNOWN, {"fleet_id": fleet_id, "sequence": sequence, "start": start}).all()


def standing(connection: sa.Connection, row: FleetRow) -> Sequence[Any]:
    return known_to(connection, row.id, row.sequence + 1, row.next_period_start)


def page(connection: sa.Connection, row: FleetRow, past: bool, after: int, limit: int) -> Sequence[Any]:
    if not past:
        return [override for override in standing(connection, row) if override.id > after][:limit]
    query = sa.select(overrides).where(_c.fleet_id == row.id, _c.id > after)
    return connection.execute(query.order_by(_c.id).limit(limit)).all()


def find_override(connection: sa.Connection, row: FleetRow, number: int) -> Any:
    found = connection.execute(sa.select(overrides).where(_c.fleet_id == row.id, _c.id == number)).first()
    if found is None:
        raise NotFound(f"The fleet {row.name} has no override {number}.")
    return found
