"""The job behind POST /fleets/{fleet}/rewind: read, check, and write if the fleet has not changed."""

from datetime import datetime
from typing import Any

import orjson
import sqlalchemy as sa

from app.access.audit import made, record
from app.access.roles import Caller
from app.commits.store import end_of_period, find_period
from app.fleets.cache import SECONDS_PER_UNIT, Revision, load_revision
from app.fleets.states import state_after, to_columns
from app.fleets.store import FleetRow, find, one, revision_key, unchanged
from app.rewinds import overrides
from app.rewinds.schemas import RewindRequest
from app.rewinds.withdrawn import withdraw
from app.storage.blobs import pack_arrays, unpack
from app.storage.tables import guides, plans, revisions
from app.workers import context
from app.workers.request_body import parse
from rruc.errors import Fault, InputError
from rruc.schema.fleet import FleetSpec
from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.override_rules import revision_faults
from solver.fleet import Fleet
from solver.transition import carry_over

SECONDS_PER_PERIOD = 0.01  # to move its row, with a wide margin for a large fleet on a busy machine


def rewind(name: str, body: bytes, caller: Caller) -> dict[str, Any]:
    request = parse(RewindRequest, body)
    target = request.to_sequence
    with context.database.read() as connection:
        row = find(connection, name)
        _refuse_out_of_range(row, target)
        revision, count = load_revision(connection, row.id, row.revision), row.sequence - target
        next_start = end_of_period(connection, row, target)
        standing = overrides.standing_after(connection, row, target, next_start)
        _refuse_contradictions(revision.fleet, standing, next_start)
        again = _made_again(connection, row, revision, target) if revision.after_sequence > target else None
    head = {"sequence": target, "next_period_start": next_start, "revision": row.revision + bool(again)}
    if count and not request.dry_run:
        context.allow(count * SECONDS_PER_PERIOD)
        forgotten = {"guide_id": None, "reduced_cost": None}
        with unchanged(
            context.database, row, **head, **forgotten, withdrawn=row.withdrawn + count
        ) as writing:
            withdraw(writing, row, target, caller)
            overrides.take_back(writing, row, target, standing)
            _drop_plans(writing, row, target)
            if again:
                writing.execute(revisions.insert(), {**again, **made(caller)})
            detail = {"from_sequence": row.sequence, "to_sequence": target, "revision": head["revision"]}
            record(writing, caller, "fleet_rewound", name, **detail)
    return {"fleet": name, **head, "withdrawn": count, "dry_run": request.dry_run}


def _refuse_out_of_range(row: FleetRow, target: int) -> None:
    if target > row.sequence:
        detail = f"there is no period {target}: the fleet has {row.sequence}"
    elif target < row.first_sequence and row.first_sequence > 1:
        detail = f"period {target} is no longer kept: the oldest is {row.first_sequence}"
    else:
        return
    raise InputError([Fault(detail, "/to_sequence")])


def _refuse_contradictions(
    fleet: Fleet, standing: list[overrides.Standing], next_start: datetime | None
) -> None:
    """An override that had run out may not fit the orders or the revisions that came after it."""
    if faults := revision_faults(fleet, standing, next_start):
        raise InputError(Fault(f"the rewind {f.detail}", "/to_sequence", unit=f.unit) for f in faults)


def _made_again(connection: sa.Connection, row: FleetRow, revision: Revision, target: int) -> dict[str, Any]:
    """The row of a revision like the present one, with the state of the period `target` carried over.

    The present one holds a state that is withdrawn, and cannot be changed: workers cache revisions.
    """
    stored = one(connection, sa.select(revisions).where(revision_key(row.id, revision.number)))._asdict()
    context.allow((len(revision.fleet) + stored["bus_count"]) * SECONDS_PER_UNIT)
    _, state = to_arrays(FleetSpec.model_validate(orjson.loads(unpack(stored["document"]))))
    if target:
        then = load_revision(connection, row.id, find_period(connection, row, target).revision)
        state = carry_over(then.fleet, state_after(connection, then, target), revision.fleet, state)
    blob = pack_arrays(to_columns(revision.fleet, state))
    return {**stored, "revision": revision.number + 1, "after_sequence": target, "state": blob}


def _drop_plans(connection: sa.Connection, row: FleetRow, target: int) -> None:
    """The latest plan, and the guides that no remaining period used. The next forecast makes new ones."""
    connection.execute(plans.delete().filter_by(fleet_id=row.id))
    connection.execute(guides.delete().where(guides.c.fleet_id == row.id, guides.c.after_sequence >= target))
