"""Jobs that read a stored period."""

from dataclasses import replace
from typing import Any

import orjson
import sqlalchemy as sa

from app.commits.answer_json import answer_columns, answer_json, summary_json
from app.commits.csv_export import to_csv
from app.commits.period import Period, forecast_of
from app.commits.store import find_period
from app.fleets.cache import load_revision
from app.fleets.cautions import cautions_among
from app.fleets.store import find
from app.plans.store import load_steering
from app.storage.blobs import unpack, unpack_arrays
from app.workers import context
from rruc.schema.commit import CommitRequest


def stored_answer(connection: sa.Connection, stored: Any) -> bytes:
    revision = load_revision(connection, stored.fleet_id, stored.revision)
    return answer_json(revision, stored.period_start, stored.summary.encode(), unpack_arrays(stored.units))


def get_answer(name: str, sequence: int) -> bytes:
    with context.database.read() as connection:
        return stored_answer(connection, find_period(connection, find(connection, name), sequence))


def units_csv(name: str, sequence: int) -> bytes:
    answer = orjson.loads(get_answer(name, sequence))
    units, products = answer["units"], [product["id"] for product in answer.get("reserves", ())]
    for unit in units:
        awards = {award["id"]: award["mw"] for award in unit.pop("reserves", ())}
        unit |= {f"reserve_{product}_mw": awards.get(product, 0.0) for product in products}
    return to_csv([units[0], *(unit.values() for unit in units)], first=True)


def stored_request(stored: Any) -> CommitRequest:
    return CommitRequest.model_validate(orjson.loads(unpack(stored.request)))


def load_period(connection: sa.Connection, stored: Any) -> Period:
    """All that the solver was given, but for the guide."""
    revision, request = load_revision(connection, stored.fleet_id, stored.revision), stored_request(stored)
    start, missed = stored.period_start, stored.missed_periods
    forecast = forecast_of(request, revision.fleet, start)
    return Period.load(connection, revision, stored.sequence, start, missed, request, forecast)


def rerun(name: str, sequence: int) -> bytes:
    with context.database.read() as connection:
        stored = find_period(connection, find(connection, name), sequence)
        period, old = load_period(connection, stored), orjson.loads(stored_answer(connection, stored))
        steering = load_steering(connection, stored.fleet_id, stored.guide_id)
    answer, _ = replace(period, cautions=cautions_among(old["warnings"])).solve(steering)
    summary, columns = summary_json(name, period, answer), answer_columns(period.revision, answer)
    new = orjson.loads(answer_json(period.revision, period.start, summary, columns))
    differences = [field for field in old if field != "solve_ms" and old[field] != new.get(field)]
    return orjson.dumps({"same": not differences, "differences": differences, "answer": new})
