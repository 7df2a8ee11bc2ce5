"""Jobs that read a stored period."""

from typing import Any

import orjson
import sqlalchemy as sa

from app.commits.answer_json import answer_json, summary_json, unit_columns
from app.commits.csv_export import to_csv
from app.commits.period import Period
from app.commits.store import find_period
from app.fleets.cache import load_revision
from app.fleets.store import find
from app.plans.store import load_steering
from app.storage.blobs import unpack, unpack_arrays
from app.workers import context
from rruc.schema.commit import CommitRequest


def stored_answer(connection: sa.Connection, stored: Any) -> bytes:
    revision = load_revision(connection, stored.fleet_id, stored.revision)
    return answer_json(revision, stored.summary.encode(), unpack_arrays(stored.units))


def get_answer(name: str, sequence: int) -> bytes:
    with context.database.read() as connection:
        return stored_answer(connection, find_period(connection, find(connection, name), sequence))


def units_csv(name: str, sequence: int) -> bytes:
    units = orjson.loads(get_answer(name, sequence))["units"]
    return to_csv([units[0], *(unit.values() for unit in units)], first=True)


def stored_request(stored: Any) -> CommitRequest:
    return CommitRequest.model_validate(orjson.loads(unpack(stored.request)))


def load_period(connection: sa.Connection, stored: Any) -> Period:
    """All that the solver was given, but for the guide."""
    revision, request = load_revision(connection, stored.fleet_id, stored.revision), stored_request(stored)
    return Period.load(
        connection, revision, stored.sequence, stored.period_start, stored.missed_periods, request
    )


def rerun(name: str, sequence: int) -> bytes:
    with context.database.read() as connection:
        stored = find_period(connection, find(connection, name), sequence)
        period, old = load_period(connection, stored), orjson.loads(stored_answer(connection, stored))
        steering = load_steering(connection, stored.fleet_id, stored.guide_id)
    answer, revision = period.solve(steering), period.revision
    new = orjson.loads(
        answer_json(revision, summary_json(name, period, answer), unit_columns(revision, answer))
    )
    differences = [field for field in old if field != "solve_ms" and old[field] != new.get(field)]
    return orjson.dumps({"same": not differences, "differences": differences, "answer": new})
