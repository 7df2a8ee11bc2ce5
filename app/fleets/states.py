"""A fleet's state in the database.

It is stored once: with the period that led to it, or with the revision that carried it over.
"""

import numpy as np
import sqlalchemy as sa

from app.fleets.cache import Revision
from app.fleets.store import one, revision_key
from app.storage.blobs import Columns, record_columns, record_of, unpack_arrays
from app.storage.tables import periods, revisions
from solver.arrays import Floats
from solver.fleet import Fleet
from solver.state import NOTHING_CARRIED, Carried, State

_ELSEWHERE, _AT_MIN, _AT_MAX, _AT_ZERO = range(4)
_AS_THEY_ARE = ("stage", "minutes", "prepare_minutes", "unknown", "start_unit", "start_age_minutes")
_OF_PERIOD = sa.select(periods.c.units).where(
    periods.c.fleet_id == sa.bindparam("fleet_id"), periods.c.sequence == sa.bindparam("sequence")
)


def _levels(fleet: Fleet) -> dict[int, Floats]:
    return {_AT_MIN: fleet.units.p_min_mw, _AT_MAX: fleet.units.p_max_mw, _AT_ZERO: np.zeros(len(fleet))}


def to_columns(fleet: Fleet, state: State) -> Columns:
    """Most units are off or at a limit. A code says so, since the digits of a limit do not compress."""
    level = np.full(len(fleet), _ELSEWHERE, np.int8)
    for code, mw in _levels(fleet).items():
        level[state.power_mw.view(np.int64) == mw.view(np.int64)] = code  # by bits: -0.0 is not 0.0
    return {
        **{name: getattr(state, name) for name in _AS_THEY_ARE},
        "level": level,
        "power_mw": state.power_mw[level == _ELSEWHERE],
        "smoothed_price": np.array(state.smoothed_price),
        **({} if state.carried is NOTHING_CARRIED else record_columns("carried", state.carried)),
    }


def from_columns(fleet: Fleet, columns: Columns) -> State:
    level, levels = columns["level"], _levels(fleet)
    power_mw = np.select([level == code for code in levels], list(levels.values()))
    power_mw[level == _ELSEWHERE] = columns["power_mw"]
    plain = {name: columns[name] for name in _AS_THEY_ARE}
    carried = record_of(Carried, "carried", columns) or NOTHING_CARRIED
    return State(**plain, power_mw=power_mw, smoothed_price=float(columns["smoothed_price"]), carried=carried)


def state_after(connection: sa.Connection, revision: Revision, sequence: int) -> State:
    """What the period after `sequence` starts from, under that revision."""
    if sequence == revision.after_sequence:
        query = sa.select(revisions.c.state).where(revision_key(revision.fleet_id, revision.number))
        (blob,) = one(connection, query)
    else:
        (blob,) = one(connection, _OF_PERIOD, {"fleet_id": revision.fleet_id, "sequence": sequence})
    return from_columns(revision.fleet, unpack_arrays(blob))
