"""Withdrawn periods in the database."""

from collections.abc import Sequence
from typing import Any

import orjson
import sqlalchemy as sa

from app.access.roles import Caller
from app.commits.answer_json import answer_json
from app.commits.store import summary_with_author
from app.fleets.cache import load_revision
from app.fleets.store import FleetRow, find
from app.http_errors import NotFound
from app.storage.blobs import unpack_arrays
from app.storage.tables import UtcTime, periods, withdrawn_periods
from app.workers import context
from rruc.schema.times import now, stamp

_c = withdrawn_periods.c


def withdraw(connection: sa.Connection, row: FleetRow, to_sequence: int, caller: Caller) -> None:
    """Move the periods after that one out of the history. Call this while holding the fleet."""
    values: dict[str, Any] = {
        **{name: column for name, column in periods.c.items() if name in _c},
        "id": periods.c.sequence + (row.withdrawn - to_sequence),
        "withdrawn_by": sa.literal(caller.name),
        "withdrawn_at": sa.literal(now(), UtcTime),
    }
    later = periods.c.fleet_id == row.id, periods.c.sequence > to_sequence
    rows = sa.select(*values.values()).where(*later)
    connection.execute(withdrawn_periods.insert().from_select(list(values), rows))
    connection.execute(periods.delete().where(*later))


def page(connection: sa.Connection, row: FleetRow, after: int, limit: int) -> Sequence[Any]:
    query = sa.select(_c.id, _c.summary, _c.made_by, _c.made_at, _c.withdrawn_by, _c.withdrawn_at)
    query = query.where(_c.fleet_id == row.id, _c.id > after)
    return connection.execute(query.order_by(_c.id).limit(limit)).all()


def find_withdrawn(connection: sa.Connection, row: FleetRow, number: int) -> Any:
    found = connection.execute(sa.select(withdrawn_periods).filter_by(fleet_id=row.id, id=number)).first()
    if found is None:
        raise NotFound(f"The fleet {row.name} has no withdrawn period with the id {number}.")
    return found


def summary_json(stored: Any) -> bytes:
    more = {"id": stored.id, "withdrawn_by": stored.withdrawn_by, "withdrawn_at": stamp(stored.withdrawn_at)}
    return summary_with_author(stored)[:-1] + b"," + orjson.dumps(more)[1:]


def get_answer(name: str, number: int) -> bytes:
    """A job for a worker."""
    with context.database.read() as connection:
        stored = find_withdrawn(connection, find(connection, name), number)
        revision = load_revision(connection, stored.fleet_id, stored.revision)
    return answer_json(revision, stored.period_start, summary_json(stored), unpack_arrays(stored.units))
