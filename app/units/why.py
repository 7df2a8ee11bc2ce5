"""The job behind "why is it on, or off?"."""

from datetime import tzinfo
from functools import lru_cache
from typing import Any

import orjson
import sqlalchemy as sa

from app.commits.history import load_period
from app.commits.store import find_period
from app.fleets.cache import Revision, load_revision
from app.fleets.network import allow_reading, grid_in
from app.fleets.overrides import known_to
from app.fleets.store import FleetRow, find, one, revision_key
from app.http_errors import NotFound
from app.plans.store import load_steering
from app.storage.blobs import Columns, unpack, unpack_arrays
from app.storage.tables import fleets, revisions
from app.units.standing import StoredStanding
from app.workers import context
from rruc.explain.case import Case, Reason
from rruc.explain.congestion import congestion_notes
from rruc.explain.free import arrival_note, award_note, energy_margin, free_reason, renewable_reason
from rruc.explain.held import held_reason, named
from rruc.schema.strict_json import printable
from rruc.schema.times import stamp
from solver.results import FREE


def why_document(name: str, unit: str, zone: tzinfo) -> bytes:
    with context.database.read() as connection:
        row = find(connection, name)
        revision = load_revision(connection, row.id, row.revision)
        if unit not in revision.fleet.position:
            raise NotFound(f'The fleet {name} has no unit "{printable(unit)}".')
        stored = find_period(connection, row, row.sequence) if row.sequence else None
        then = load_revision(connection, row.id, stored.revision) if stored else None
        if then and unit in then.fleet.position:
            explanation = _explain(connection, row, stored, then, unit, zone)
        else:
            standing = StoredStanding.load(connection, row, revision).row(revision.fleet.position[unit])
            sentence = f"Nothing has been decided about {unit} yet: the next period will be its first."
            explanation = _document(standing, Reason(sentence), [])
    head = {"fleet": name, "sequence": row.sequence, "period_start": stamp(stored and stored.period_start)}
    limits = orjson.Fragment(_descriptions(row.id, row.revision)[revision.fleet.position[unit]])
    return orjson.dumps({**head, **explanation, "limits": limits})


def _explain(
    connection: sa.Connection, row: FleetRow, stored: Any, revision: Revision, unit: str, zone: tzinfo
) -> dict[str, Any]:
    standing, i = StoredStanding.load(connection, row, revision), revision.fleet.position[unit]
    overrides = [
        o for o in known_to(connection, row.id, stored.sequence, stored.period_start) if o.unit == unit
    ]
    columns = unpack_arrays(stored.units)
    if (grid := grid_in(columns)) and revision.fleet.network:
        allow_reading(revision.fleet.network, grid)
    case = Case(
        standing,
        i,
        stored.period_start,
        orjson.loads(stored.summary),
        overrides,
        zone,
        _awards(columns, revision, i),
        grid,
    )
    renewable, gain = revision.fleet.units.renewable[i], None
    if standing.held_by[i] != FREE:
        reason = held_reason(case)
    elif renewable:
        reason = renewable_reason(case, *_availability(stored, unit))
    else:
        gain = -_reduced_cost(connection, row, stored, i)
        reason = free_reason(case, gain)
    notes, margin = arrival_note(case), None
    if not renewable:
        margin, words = energy_margin(case)
        notes.append(words)
    notes += congestion_notes(case) + award_note(case)
    notes += [_override_note(case, override) for override in overrides if override.id != reason.override]
    if revision.number != row.revision:
        notes.append("The fleet has been revised since this period.")
    return _document(standing.row(i), reason, notes, gain, margin)


def _document(
    unit: dict[str, Any],
    reason: Reason,
    notes: list[str],
    gain: float | None = None,
    margin: float | None = None,
) -> dict[str, Any]:
    return {
        "unit": unit,
        "sentence": reason.sentence,
        "notes": notes,
        "until": stamp(reason.until),
        "override": reason.override,
        "gain_usd_per_hour": gain,
        "energy_margin_usd_per_hour": margin,
    }


def _override_note(case: Case, override: Any) -> str:
    since = "" if case.has_begun(override) else f" from {case.at(override.start)}"
    waits = case.has_begun(override) and override.kind != "derate" and not case.fleet.units.renewable[case.i]
    rank = " The reason above comes first." if waits else ""
    return f"It is under {named(override)}{since} {case.until(case.end_of(override))}.{rank}"


def _awards(columns: Columns, revision: Revision, i: int) -> dict[str, float]:
    products = revision.fleet.products
    if products is None or (award_mw := columns.get("award_mw")) is None:
        return {}
    return {name: mw for name, mw in zip(products.ids, award_mw[:, i].tolist(), strict=True) if mw}


def _availability(stored: Any, unit: str) -> tuple[float, float]:
    entries = orjson.loads(unpack(stored.request)).get("available", ())
    return next(((e["min_mw"], e["max_mw"]) for e in entries if e["id"] == unit), (0.0, 0.0))


def _reduced_cost(connection: sa.Connection, row: FleetRow, stored: Any, i: int) -> float:
    """Only the latest period's is kept. If the fleet has changed meanwhile, the job starts again."""
    query = sa.select(fleets.c.reduced_cost).filter_by(
        id=row.id, sequence=row.sequence, withdrawn=row.withdrawn
    )
    if blob := one(connection, query).reduced_cost:
        return float(unpack_arrays(blob)["usd_per_hour"][i])
    # A rewind has made an earlier period the latest.
    answer, _ = load_period(connection, stored).solve(load_steering(connection, row.id, stored.guide_id))
    return float(answer.reduced_cost[i])


@lru_cache(maxsize=2)
def _descriptions(fleet_id: str, revision: int) -> list[bytes]:
    with context.database.read() as connection:
        (blob,) = one(connection, sa.select(revisions.c.document).where(revision_key(fleet_id, revision)))
    return [orjson.dumps(unit) for unit in orjson.loads(unpack(blob))["units"]]
