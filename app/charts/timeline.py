"""Unit states over a window. Only one period of each step is unpacked."""

from typing import Any

import numpy as np
import orjson
import sqlalchemy as sa

from app.charts.grid import Grid, load_grid
from app.charts.schemas import Rows, TimelineQuery
from app.fleets.cache import Revision, load_revision
from app.fleets.store import find
from app.storage.blobs import unpack_arrays
from app.storage.tables import periods
from app.units.lookup import matching, places_in
from app.workers import context
from solver.arrays import Codes
from solver.state import STAGES

ABSENT = -1


def timeline_document(name: str, query: TimelineQuery) -> bytes:
    with context.database.read() as connection:
        row = find(connection, name)
        revision, grid = load_revision(connection, row.id, row.revision), load_grid(connection, row, query)
        stages = _stages(connection, revision, grid)
    return orjson.dumps({**grid.head(name), **unit_rows(revision, stages, query)})


def _stages(connection: sa.Connection, revision: Revision, grid: Grid) -> Codes:
    """A row for each step and a column for each of the revision's units."""
    last = np.array([grid.stored[s.stop - 1].sequence if s.stop > s.start else 0 for s in grid.spans()])
    stages = np.full((len(last), len(revision.fleet)), ABSENT, np.int8)
    c, places = periods.c, {}
    query = sa.select(c.sequence, c.revision, c.units).where(
        c.fleet_id == revision.fleet_id, c.sequence.in_(set(last.tolist()))
    )
    for stored in connection.execute(query).all():
        if stored.revision not in places:
            then = load_revision(connection, revision.fleet_id, stored.revision)
            places[stored.revision] = places_in(revision.fleet, then.fleet.position)
        stage = np.append(unpack_arrays(stored.units)["stage"], np.int8(ABSENT))
        stages[last == stored.sequence] = stage[places[stored.revision]]
    return stages


def unit_rows(revision: Revision, stages: Codes, rows: Rows) -> dict[str, Any]:
    found = matching(revision, rows.search)
    known = stages[(stages != ABSENT).any(axis=1)]
    switches = np.count_nonzero(known[1:] != known[:-1], axis=0)[found]
    chosen = found[np.lexsort((-revision.fleet.units.p_max_mw[found], -switches))[: rows.limit]]
    units = [{"id": revision.fleet.ids[i], "runs": _runs(stages[:, i])} for i in np.sort(chosen)]
    return {"total": len(found), "units": units}


def _runs(stages: Codes) -> list[dict[str, Any]]:
    firsts = np.flatnonzero(np.diff(stages, prepend=ABSENT))
    return [
        {"state": STAGES[stages[first]], "first_step": first, "steps": steps}
        for first, steps in zip(firsts.tolist(), np.diff(firsts, append=len(stages)).tolist(), strict=True)
        if stages[first] != ABSENT
    ]
