"""A fleet's latest plan, in the shape of its history."""

from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import orjson

from app.charts.curves import by_fuel, listed
from app.charts.schemas import Rows
from app.charts.timeline import ABSENT, unit_rows
from app.fleets.cache import Revision, load_revision
from app.fleets.states import state_after
from app.fleets.store import find
from app.plans.store import latest_plan
from app.units.lookup import matching, places_in
from app.workers import context
from rruc.schema.times import MINUTE, stamp
from solver.arrays import MW_TOLERANCE, Codes, Floats, Ints
from solver.state import OFF, ON, PREPARING, RAMPING_DOWN, RAMPING_UP, STAGES, State

MAX_STARTS = 500
RETIRED = "(retired)"
_AS_THEY_ARE = ("step_minutes", "demand_mw", "price_usd_per_mwh", "status", "cost", "objective", "warnings")


class _Plan(NamedTuple):
    head: dict[str, Any]
    position: dict[str, int]
    stage: Codes  # by unit and step, and one more row for a unit that the plan lacks
    power_mw: Floats


def overview_document(name: str, rows: Rows) -> bytes:
    with context.database.read() as connection:
        row = find(connection, name)
        if (stored := latest_plan(connection, row)) is None:
            return b'{"plan":null}'
        revision = load_revision(connection, row.id, row.revision)
        state = state_after(connection, revision, row.sequence)
    plan = _parse(stored)
    head, stage = plan.head, plan.stage[places_in(revision.fleet, plan.position)]
    start = datetime.fromisoformat(head["start"] or stamp(row.next_period_start) or head["made_at"])
    begins = [start + minutes * MINUTE for minutes in np.cumsum([0, *head["step_minutes"][:-1]]).tolist()]
    past = sum(begin < (row.next_period_start or start) for begin in begins)
    units, steps = _starts(revision, state, stage, past, rows.search)
    shortfall = _shortfall(head)
    overview = {
        "fleet": name,
        "start": stamp(start),
        **{key: head[key] for key in (*_AS_THEY_ARE, "revision", "source", "made_at")},
        "output_by_fuel_mw": _output(revision, plan),
        "degraded": (np.max(list(shortfall.values()), axis=0) > MW_TOLERANCE).tolist(),
        "worst_shortfall": {kind: float(mw.max()) for kind, mw in shortfall.items()},
        "start_count": len(units),
        "starts": [
            _start(revision, i, stage[i, t:], begins[t:])
            for i, t in zip(units[:MAX_STARTS], steps, strict=False)
        ],
        **unit_rows(revision, stage.T, rows),
    }
    return orjson.dumps({"plan": overview})


@lru_cache(maxsize=1)
def _parse(stored: bytes) -> _Plan:
    head, code = orjson.loads(stored), {name: k for k, name in enumerate(STAGES)}
    units = head.pop("units")
    stage = [[code[name] for name in unit["state"]] for unit in units]
    return _Plan(
        head,
        {unit["id"]: k for k, unit in enumerate(units)},
        np.array([*stage, [ABSENT] * len(head["step_minutes"])], np.int8),
        np.array([unit["power_mw"] for unit in units], float),
    )


def _shortfall(head: dict[str, Any]) -> dict[str, Floats]:
    """By kind and step, with the products' in `reserve_mw`."""
    shortfall = {kind: np.array(mw, float) for kind, mw in head["shortfall"].items()}
    for product in head.get("reserves", ()):
        short_mw = np.subtract(product["required_mw"], product["held_mw"])
        shortfall["reserve_mw"] += np.where(short_mw > MW_TOLERANCE, short_mw, 0.0)
    return shortfall


def _output(revision: Revision, plan: _Plan) -> dict[str, list[float]]:
    names, fuel_of = revision.fuels
    known = revision.fleet.position
    fuels, places = np.unique(
        np.array(
            [names[fuel_of[known[unit]]] if unit in known else RETIRED for unit in plan.position], object
        ),
        return_inverse=True,
    )
    shown, table = by_fuel([dict(zip(fuels, np.bincount(places, mw), strict=True)) for mw in plan.power_mw.T])
    return dict(zip(shown, listed(table), strict=True))


def _starts(revision: Revision, state: State, stage: Codes, past: int, search: str) -> tuple[Ints, Ints]:
    """The unit and the step of each start to come, soonest first. `past` steps have begun."""
    found = matching(revision, search)
    found = found[~revision.fleet.units.renewable[found]]
    stage, idle = stage[found], (np.isin(state.stage, (OFF, RAMPING_DOWN)) & ~state.unknown)[found]
    inside = np.isin(stage, (PREPARING, RAMPING_UP, ON))
    starts = inside & np.column_stack([idle, ~inside[:, :-1]])
    starts[:, : max(past - 1, 0)] = False
    if past:
        # A start falls anywhere in its step, so one in the present step is to come while the unit is idle.
        starts[:, past - 1] &= idle & (stage[:, past - 1] != ON)
    steps, units = np.nonzero(starts.T)
    return found[units], steps


def _start(revision: Revision, i: int, stage: Codes, begins: list[datetime]) -> dict[str, Any]:
    (names, fuel_of), on = revision.fuels, np.flatnonzero(stage == ON)
    return {
        "id": revision.fleet.ids[i],
        "fuel": names[fuel_of[i]],
        "p_max_mw": float(revision.fleet.units.p_max_mw[i]),
        "start_at": stamp(begins[0]),
        "on_at": stamp(begins[on[0]]) if len(on) else None,
    }
