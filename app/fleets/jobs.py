"""Jobs that read a fleet or a file for the routes."""

from typing import Literal

import numpy as np
import orjson

from app.fleets import store
from app.fleets.cache import load_revision
from app.fleets.revise import READING_SECONDS
from app.fleets.states import state_after
from app.workers import context
from rruc.schema.fleet import FleetSpec
from rruc.schema.times import stamp
from solver.arrays import LONG_MINUTES
from solver.state import STAGES

TableFormat = Literal["csv", "xlsx"]


def state_document(name: str) -> bytes:
    with context.database.read() as connection:
        row = store.find(connection, name)
        revision = load_revision(connection, row.id, row.revision)
        state = state_after(connection, revision, row.sequence)
    columns = zip(
        revision.fleet.ids,
        np.where(state.unknown, "unknown", np.array(STAGES)[state.stage]).tolist(),
        state.power_mw.tolist(),
        np.minimum(state.minutes, LONG_MINUTES).tolist(),
        np.bincount(state.start_unit, minlength=len(revision.fleet)).tolist(),
        strict=True,
    )
    units = [
        {"id": unit, "state": stage, "power_mw": mw, "minutes_in_state": minutes, "starts_last_24h": starts}
        for unit, stage, mw, minutes, starts in columns
    ]
    head = {"fleet": name, "revision": row.revision, "sequence": row.sequence}
    return orjson.dumps({**head, "next_period_start": stamp(row.next_period_start), "units": units})


def export_table(name: str, revision: int | None, kind: TableFormat) -> bytes:
    from rruc.formats import export_fleet

    context.allow(READING_SECONDS)
    with context.database.read() as connection:
        document = store.document_of(connection, store.find(connection, name), revision)
    return export_fleet(FleetSpec.model_validate(orjson.loads(document)), kind)


def template_table(kind: TableFormat) -> bytes:
    from rruc.formats import template

    return template(kind)
