"""The job behind PUT /fleets/{fleet}."""

import uuid
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from app.access.audit import made, record
from app.access.roles import Caller
from app.fleets import store
from app.fleets.cache import Revision, load_revision, pack_fleet
from app.fleets.cautions import off_the_clock
from app.fleets.overrides import standing
from app.fleets.states import state_after, to_columns
from app.http_errors import Contended, NotFound
from app.storage.blobs import pack, pack_arrays
from app.storage.tables import fleets, revisions
from app.workers import context
from rruc.errors import Fault, InputError
from rruc.formats import FleetOptions, Note, read_fleet
from rruc.formats.log import by_weight
from rruc.schema.fleet import FleetSpec
from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.override_rules import revision_faults
from rruc.schema.times import MINUTE
from solver.fleet import Fleet
from solver.state import State
from solver.transition import carry_over

READING_SECONDS = 180


def put_fleet(name: str, data: bytes, options: FleetOptions, dry_run: bool, caller: Caller) -> dict[str, Any]:
    context.allow(READING_SECONDS)
    file = read_fleet(data, options)
    _check_engine(file.spec)
    upload = _Upload(name, file.spec, caller)
    # Reading a large file takes longer than the time between two commits, so only what follows is repeated.
    while True:
        try:
            outcome = upload.apply(dry_run)
            break
        except _Overtaken:
            pass
    return {
        "fleet": name,
        **outcome,
        "dry_run": dry_run,
        "format": file.format,
        "unit_count": len(upload.fleet),
        "bus_count": upload.bus_count,
        "settings": file.spec.settings.model_dump(),
        "notes": [note.as_json() for note in by_weight([*file.notes, *upload.notes])],
    }


def _check_engine(spec: FleetSpec) -> None:
    if spec.settings.engine == "ipopt":
        from solver.period.ipopt import missing_reason

        if reason := missing_reason():
            raise InputError([Fault(reason, "/settings/engine")])


class _Overtaken(Exception):
    """Another upload of the same name was stored first."""


class _Upload:
    def __init__(self, name: str, spec: FleetSpec, caller: Caller) -> None:
        self.name, self.spec, self.caller = name, spec, caller
        self.fleet, self.initial = to_arrays(spec)
        self.bus_count = len(self.fleet.network.bus_ids) if self.fleet.network else 0
        self.document = spec.model_dump_json(exclude_none=True).encode()
        self.blobs = {"document": pack(self.document), "arrays": pack_fleet(self.fleet)}
        self.notes: list[Note] = []

    def apply(self, dry_run: bool) -> dict[str, Any]:
        with context.database.read() as connection:
            try:
                row = store.find(connection, self.name)
            except NotFound:
                row = None
            if row:
                old = load_revision(connection, row.id, row.revision)
                if store.document_of(connection, row) == self.document:
                    return _outcome("unchanged", row.revision, self.fleet, old.fleet)
                self._check_overrides(connection, row)
        if row is None:
            if not dry_run:
                self._create()
            return _outcome("created", 1, self.fleet, None)
        if not dry_run:
            self._revise(old)
        self.notes = _dropped_products(old.fleet, self.fleet) + _dropped_network(old.fleet, self.fleet)
        if row.sequence:
            self.notes += _unused_initials(old.fleet, self.fleet, self.initial)
            self.notes += _new_grid(old, self.fleet, row.next_period_start)
        return _outcome("revised", old.number + 1, self.fleet, old.fleet)

    def _check_overrides(self, connection: sa.Connection, row: store.FleetRow) -> None:
        if faults := revision_faults(self.fleet, standing(connection, row), row.next_period_start):
            raise InputError(faults)

    def _create(self) -> None:
        new = Revision(uuid.uuid4().hex, 1, 0, self.fleet)
        counters = {"version": 1, "revision": 1, "sequence": 0, "first_sequence": 1}
        try:
            with context.database.write() as connection:
                connection.execute(fleets.insert(), {"id": new.fleet_id, "name": self.name, **counters})
                self._insert(connection, new, self.initial, "fleet_created")
        except sa.exc.IntegrityError:
            raise _Overtaken from None

    def _revise(self, old: Revision) -> None:
        with context.database.write() as connection:
            try:
                row = store.lock(connection, self.name)
            except NotFound:
                raise Contended from None
            if (row.id, row.revision) != (old.fleet_id, old.number):
                raise _Overtaken
            self._check_overrides(connection, row)
            state = self.initial  # before the first period there is no state but what the file says
            if row.sequence:
                state = carry_over(old.fleet, state_after(connection, old, row.sequence), self.fleet, state)
            new = Revision(row.id, old.number + 1, row.sequence, self.fleet)
            connection.execute(
                fleets.update().where(fleets.c.id == row.id).values(revision=new.number, guide_id=None)
            )
            self._insert(connection, new, state, "fleet_revised")

    def _insert(self, connection: sa.Connection, new: Revision, state: State, action: str) -> None:
        row = {
            "fleet_id": new.fleet_id,
            "revision": new.number,
            "after_sequence": new.after_sequence,
            "unit_count": len(self.fleet),
            "bus_count": self.bus_count,
            "settings": self.spec.settings.model_dump(),
            "state": pack_arrays(to_columns(self.fleet, state)),
            **self.blobs,
        }
        connection.execute(revisions.insert(), {**row, **made(self.caller)})
        record(connection, self.caller, action, self.name, revision=new.number, unit_count=len(self.fleet))


def _outcome(outcome: str, revision: int, new: Fleet, old: Fleet | None) -> dict[str, Any]:
    return {
        "outcome": outcome,
        "revision": revision,
        "added": [unit for unit in new.ids if unit not in old.position] if old else [],
        "retired": [unit for unit in old.ids if unit not in new.position] if old else [],
    }


def _dropped_products(old: Fleet, new: Fleet) -> list[Note]:
    """A table cannot hold products, so an export that is edited and sent back comes without them."""
    if new.products or not old.products:
        return []
    names = ", ".join(old.products.ids)
    detail = f"the file has no reserve products, so the fleet holds {names} no longer; send JSON to keep them"
    return [Note("assumed", detail)]


def _dropped_network(old: Fleet, new: Fleet) -> list[Note]:
    if new.network or not old.network:
        return []
    detail = "the file has no network, so the fleet becomes a single bus with no line limits; JSON keeps it"
    return [Note("assumed", detail)]


def _new_grid(old: Revision, new: Fleet, next_start: datetime) -> list[Note]:
    period = new.settings.period_minutes * MINUTE
    words = period != old.period and off_the_clock(next_start, period)
    return [Note("assumed", f"the new {words}")] if words else []


def _unused_initials(old: Fleet, new: Fleet, initial: State) -> list[Note]:
    given = (~initial.unknown & ~new.units.renewable).tolist()
    count = sum(has and unit in old.position for unit, has in zip(new.ids, given, strict=True))
    detail = f"{count} of the units keep their present state, so their `initial` is not used"
    return [Note("ignored", detail)] if count else []
