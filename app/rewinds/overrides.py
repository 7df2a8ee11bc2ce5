"""What a rewind does to overrides. Whatever was set stays set, and whatever was lifted stays lifted."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from app.commits.store import end_of_period
from app.fleets.store import FleetRow
from app.storage.tables import overrides

_c = overrides.c


@dataclass(frozen=True)
class Standing:
    """An override as it will stand after the rewind."""

    id: int
    unit: str
    line: str | None
    kind: str
    start: datetime | None
    end: datetime | None
    mw: float | None
    has_moved: bool


def standing_after(
    connection: sa.Connection, row: FleetRow, to_sequence: int, next_start: datetime | None
) -> list[Standing]:
    """Those that ran out in the withdrawn time stand again, and those set to hold at once hold at once."""
    query = sa.select(overrides).where(_c.fleet_id == row.id, _c.lifted_at.is_(None)).order_by(_c.id)
    if next_start:
        query = query.where(sa.or_(_c.end.is_(None), _c.end > next_start))
    standing = []
    for o in connection.execute(query).all():
        moves = o.after_sequence > to_sequence and _held_at_once(connection, row, o)
        start = next_start if moves else o.start
        standing.append(Standing(o.id, o.unit, o.line, o.kind, start, o.end, o.mw, moves))
    return standing


def _held_at_once(connection: sa.Connection, row: FleetRow, override: Any) -> bool:
    if override.start_given is None:  # the first release did not record it
        return override.start == end_of_period(connection, row, override.after_sequence)
    return not override.start_given


def take_back(connection: sa.Connection, row: FleetRow, to_sequence: int, standing: list[Standing]) -> None:
    """What was set or lifted after a withdrawn period now was after that one. Hold the fleet for this."""
    own = overrides.update().where(_c.fleet_id == row.id)
    for column in (_c.after_sequence, _c.lifted_after_sequence):
        connection.execute(own.where(column > to_sequence).values({column: to_sequence}))
    if moved := [{"moved": o.id, "start": o.start, "start_given": False} for o in standing if o.has_moved]:
        connection.execute(own.where(_c.id == sa.bindparam("moved")), moved)
