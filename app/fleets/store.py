"""Fleets and their revisions in the database."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa

from app.access.audit import record
from app.access.roles import Caller
from app.http_errors import Contended, NotFound
from app.storage.blobs import unpack
from app.storage.database import Database
from app.storage.tables import NAME_PATTERN, fleets, revisions
from app.workers import context
from rruc.errors import Fault, InputError
from rruc.schema.strict_json import printable

FleetRow = sa.Row[Any]

_HEADS = sa.select(*(column for column in fleets.c if column.name != "reduced_cost"))
_BY_NAME = _HEADS.where(fleets.c.name == sa.bindparam("name"))
_FIRST_TWO = _HEADS.where(fleets.c.name.is_not(None)).limit(2)
_REVISION_FACTS = [
    revisions.c[name]
    for name in ("revision", "after_sequence", "unit_count", "bus_count", "settings", "made_by", "made_at")
]


def find(connection: sa.Connection, name: str | None) -> FleetRow:
    """The fleet of that name or, with no name, the only one."""
    if name is None:
        rows = connection.execute(_FIRST_TWO).all()
        if len(rows) > 1:
            raise InputError([Fault("fleet is required, because there are several", "/fleet")])
    else:
        rows = connection.execute(_BY_NAME, {"name": name}).all() if re.fullmatch(NAME_PATTERN, name) else []
    if not rows:
        which = "no fleet yet" if name is None else f'no fleet named "{printable(name)}"'
        raise NotFound(f"There is {which}. PUT /fleets/{{fleet}} makes one.")
    return rows[0]


def one(connection: sa.Connection, query: sa.Executable, parameters: dict[str, Any] | None = None) -> Any:
    """A row that the fleet's row refers to. If it is gone, the fleet has changed since it was read."""
    row = connection.execute(query, parameters).first()
    if row is None:
        raise Contended
    return row


def lock(connection: sa.Connection, name: str) -> FleetRow:
    """Hold the fleet until the transaction ends. A commit that read it earlier will start again."""
    connection.execute(fleets.update().where(fleets.c.name == name).values(version=fleets.c.version + 1))
    return find(connection, name)


@contextmanager
def unchanged(database: Database, row: FleetRow, **values: Any) -> Iterator[sa.Connection]:
    """A transaction that holds the fleet and sets `values`, provided that it is still as `row` has it."""
    with database.write() as connection:
        seen = {"seen_id": row.id, "seen_version": row.version}
        if not connection.execute(_IF_UNCHANGED, {**seen, "version": row.version + 1, **values}).rowcount:
            raise Contended
        yield connection


_IF_UNCHANGED = fleets.update().where(
    fleets.c.id == sa.bindparam("seen_id"), fleets.c.version == sa.bindparam("seen_version")
)


def revision_key(fleet_id: str, revision: int) -> sa.ColumnElement[bool]:
    return sa.and_(revisions.c.fleet_id == fleet_id, revisions.c.revision == revision)


def document_of(connection: sa.Connection, row: FleetRow, revision: int | None = None) -> bytes:
    query = sa.select(revisions.c.document).where(revision_key(row.id, revision or row.revision))
    if (blob := connection.scalar(query)) is None:
        raise NotFound(f"The fleet {row.name} has no revision {revision or row.revision}.")
    return unpack(blob)


def list_fleets(connection: sa.Connection, name: str | None = None) -> list[dict[str, Any]]:
    query = (
        sa.select(
            fleets.c.name.label("fleet"), fleets.c.sequence, fleets.c.next_period_start, *_REVISION_FACTS
        )
        .join(
            revisions, sa.and_(revisions.c.fleet_id == fleets.c.id, revisions.c.revision == fleets.c.revision)
        )
        .where(fleets.c.name.is_not(None) if name is None else fleets.c.name == name)
        .order_by(fleets.c.name)
    )
    return [dict(row) for row in connection.execute(query).mappings()]


def list_revisions(connection: sa.Connection, row: FleetRow, after: int, limit: int) -> list[dict[str, Any]]:
    query = sa.select(*_REVISION_FACTS).where(revisions.c.fleet_id == row.id, revisions.c.revision > after)
    return [dict(r) for r in connection.execute(query.order_by(revisions.c.revision).limit(limit)).mappings()]


def delete_fleet(name: str, caller: Caller) -> None:
    """The fleet is gone once this returns; `purge_deleted` frees its rows. A job for a worker."""
    with context.database.write() as connection:
        row = lock(connection, name)
        connection.execute(fleets.update().where(fleets.c.id == row.id).values(name=None))
        record(connection, caller, "fleet_deleted", name, periods=row.sequence)
