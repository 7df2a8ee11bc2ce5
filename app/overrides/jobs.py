"""Setting and lifting overrides."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from app.access.audit import made, record
from app.access.roles import Caller
from app.fleets import store
from app.fleets.cache import load_revision
from app.fleets.overrides import find_override, standing
from app.http_errors import Contended
from app.storage.tables import overrides
from app.workers import context
from app.workers.request_body import parse
from rruc.errors import Fault, InputError
from rruc.schema.override import OverrideSpec
from rruc.schema.override_rules import Order, override_faults
from rruc.schema.times import now

MAX_STANDING = 50_000
MAX_STANDING_FOR_A_UNIT = 200


def set_override(name: str, body: bytes, caller: Caller) -> tuple[dict[str, Any], bool]:
    """The override, and whether it is new: a repeated call finds the one that it made before."""
    spec = parse(OverrideSpec, body)
    with context.database.read() as connection:
        seen = store.find(connection, name)
        fleet = load_revision(connection, seen.id, seen.revision).fleet
    with context.database.write() as connection:
        row = store.lock(connection, name)
        if (row.id, row.revision) != (seen.id, seen.revision):
            raise Contended
        others = standing(connection, row)
        if twin := next((other for other in others if _is_same(spec, other, row)), None):
            return twin._asdict(), False
        start_given, spec.start = spec.start is not None, spec.start or row.next_period_start
        if faults := override_faults(fleet, spec, others, row.next_period_start) + _count_faults(
            spec, others
        ):
            raise InputError(faults)
        last = connection.scalar(sa.select(sa.func.max(overrides.c.id)).where(overrides.c.fleet_id == row.id))
        new = {"id": (last or 0) + 1, **spec.model_dump(), "after_sequence": row.sequence, **made(caller)}
        connection.execute(overrides.insert(), {"fleet_id": row.id, "start_given": start_given, **new})
        record(connection, caller, "override_set", name, id=new["id"], **spec.model_dump(mode="json"))
        return new, True


def lift_override(name: str, number: int, caller: Caller) -> None:
    with context.database.write() as connection:
        row = store.lock(connection, name)
        override = find_override(connection, row, number)
        if override.lifted_at is None:
            lifted = {"lifted_by": caller.name, "lifted_at": now(), "lifted_after_sequence": row.sequence}
            connection.execute(overrides.update().filter_by(fleet_id=row.id, id=number).values(lifted))
            record(connection, caller, "override_lifted", name, id=number, unit=override.unit)


def _is_same(spec: OverrideSpec, other: Any, row: store.FleetRow) -> bool:
    begun = other.start is None or (row.next_period_start and other.start <= row.next_period_start)
    same_start = spec.start == other.start or (spec.start is None and bool(begun))
    return same_start and all(
        getattr(spec, f) == getattr(other, f) for f in ("unit", "kind", "end", "mw", "reason")
    )


def _count_faults(spec: OverrideSpec, others: Sequence[Order]) -> list[Fault]:
    if len(others) < MAX_STANDING and sum(o.unit == spec.unit for o in others) < MAX_STANDING_FOR_A_UNIT:
        return []
    detail = f"the limit is {MAX_STANDING_FOR_A_UNIT} standing overrides a unit, and {MAX_STANDING:,} a fleet"
    return [Fault(detail, "/unit", unit=spec.unit)]
