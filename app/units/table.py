"""A page of the table of units."""

from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from app.fleets.cache import load_revision
from app.fleets.store import find
from app.units.lookup import id_rank, matching
from app.units.schemas import SortKey, UnitQuery
from app.units.standing import StoredStanding
from app.workers import context
from solver.arrays import Ints
from solver.results import NO_ACTION
from solver.state import STAGES


def units_page(name: str, query: UnitQuery) -> bytes:
    with context.database.read() as connection:
        row = find(connection, name)
        standing = StoredStanding.load(connection, row, load_revision(connection, row.id, row.revision))
    found = _select(standing, query)
    key = _key(standing, query.sort)[found].astype(float)
    order = np.argsort(key if query.order == "asc" else -key, kind="stable")  # NaN comes last either way
    return orjson.dumps(
        {
            "fleet": name,
            "sequence": row.sequence,
            "capacity_mw": float(standing.revision.fleet.units.p_max_mw.sum()),
            "total": len(found),
            "units": [standing.row(i) for i in found[order[query.offset :][: query.limit]]],
        }
    )


def _select(standing: StoredStanding, query: UnitQuery) -> Ints:
    found, state = matching(standing.revision, query.search), standing.state
    if query.state is None:
        return found
    if query.state == "moving":
        return found[(~np.isnan(standing.periods_to_go) | (standing.action != NO_ACTION))[found]]
    return found[((state.stage == STAGES.index(query.state)) & ~state.unknown)[found]]


def _key(standing: StoredStanding, sort: SortKey | None) -> NDArray[Any]:
    revision, state = standing.revision, standing.state
    if sort == "id":
        return id_rank(revision)
    keys: dict[SortKey | None, NDArray[Any]] = {
        None: np.arange(len(revision.fleet)),
        "fuel": revision.fuels[1],
        "state": state.stage,
        "power_mw": state.power_mw,
        "p_min_mw": revision.fleet.units.p_min_mw,
        "p_max_mw": revision.fleet.units.p_max_mw,
        "minutes_in_state": state.minutes,
        "held_by": np.where(standing.held_by, standing.held_by, np.nan),
        "arrives_at": standing.periods_to_go,
    }
    return keys[sort]
