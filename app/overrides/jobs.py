"""Setting and lifting overrides."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from app.access.audit import made, record
from app.access.roles import Caller
from app.fleets import store
from app.fleets.cache import load_revision
from app.fleets.network import allow_factors
from app.fleets.overrides import find_override, standing
from app.http_errors import Contended
from app.storage.tables import overrides
from app.workers import context
from app.workers.request_body import parse
from rruc.errors import Fault, InputError
from rruc.schema.override import OverrideSpec
from rruc.schema.override_rules import Order, override_faults, singular_outages
from rruc.schema.times import now
from solver.fleet import Fleet

MAX_STANDING = 50_000
MAX_STANDING_FOR_A_UNIT = 200  # or line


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
        _allow_checking(fleet, others)
        faults = override_faults(fleet, spec, others, row.next_period_start) + _count_faults(spec, others)
        if faults:
            raise InputError(faults)
        last = connection.scalar(sa.select(sa.func.max(overrides.c.id)).where(overrides.c.fleet_id == row.id))
        given = {**spec.model_dump(), "unit": spec.unit or ""}
        new = {"id": (last or 0) + 1, **given, "after_sequence": row.sequence, **made(caller)}
        connection.execute(overrides.insert(), {"fleet_id": row.id, "start_given": start_given, **new})
        detail = spec.model_dump(mode="json", exclude={"unit" if spec.line else "line"})
        record(connection, caller, "override_set", name, id=new["id"], **detail)
        return new, True


def lift_override(name: str, number: int, caller: Caller) -> None:
    with context.database.write() as connection:
        row = store.lock(connection, name)
        override = find_override(connection, row, number)
        if override.lifted_at is None:
            if override.line and override.kind == "outage":
                _check_return(connection, row, number)
            lifted = {"lifted_by": caller.name, "lifted_at": now(), "lifted_after_sequence": row.sequence}
            connection.execute(overrides.update().filter_by(fleet_id=row.id, id=number).values(lifted))
            subject = {"line": override.line} if override.line else {"unit": override.unit}
            record(connection, caller, "override_lifted", name, id=number, **subject)


def _check_return(connection: sa.Connection, row: store.FleetRow, number: int) -> None:
    """A line that comes back can cancel the reactances of those that are in service."""
    fleet = load_revision(connection, row.id, row.revision).fleet
    rest = [other for other in standing(connection, row) if other.id != number]
    _allow_checking(fleet, rest)
    for why in singular_outages(fleet, rest, row.next_period_start):
        raise InputError([Fault(f"override {number} cannot be lifted yet: {why}")])


def _allow_checking(fleet: Fleet, orders: Sequence[Order]) -> None:
    """Each set of lines that are out together may be factorised."""
    if fleet.network:
        allow_factors(fleet.network, 0, 2 * sum(order.line is not None for order in orders) + 2)


def _is_same(spec: OverrideSpec, other: Any, row: store.FleetRow) -> bool:
    begun = other.start is None or (row.next_period_start and other.start <= row.next_period_start)
    same_start = spec.start == other.start or (spec.start is None and bool(begun))
    same_order = all(getattr(spec, f) == getattr(other, f) for f in ("kind", "end", "mw", "reason"))
    return same_start and same_order and _same_subject(spec, other)


def _same_subject(one: Order, other: Order) -> bool:
    return one.line == other.line if one.line else one.unit == other.unit


def _count_faults(spec: OverrideSpec, others: Sequence[Order]) -> list[Fault]:
    if len(others) < MAX_STANDING and sum(_same_subject(spec, o) for o in others) < MAX_STANDING_FOR_A_UNIT:
        return []
    each = f"for the line {spec.line}" if spec.line else "a unit"
    detail = f"the limit is {MAX_STANDING_FOR_A_UNIT} standing overrides {each}, and {MAX_STANDING:,} a fleet"
    return [Fault(detail, "/line" if spec.line else "/unit", unit=spec.unit)]
