"""The job behind POST /commit: read, solve, and store if the fleet has not changed meanwhile."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any, Literal, NamedTuple

import orjson
import sqlalchemy as sa

from app.access.audit import made
from app.access.roles import Caller, Role
from app.commits.answer_json import answer_columns, answer_json, request_json, summary_json
from app.commits.history import stored_answer
from app.commits.period import Period, forecast_of
from app.commits.retention import drop_old
from app.commits.store import first_from, look_up
from app.commits.timing import how_to_rewind, start_of, time_cautions, time_faults
from app.fleets.cache import Revision, load_revision, named_fleet
from app.fleets.cautions import warn_or_refuse
from app.fleets.store import FleetRow, find, unchanged
from app.http_errors import Conflict
from app.plans.jobs import new_guide
from app.plans.store import Steering, insert_guide, load_steering
from app.storage.blobs import pack, pack_arrays, unpack
from app.storage.tables import periods
from app.workers import context
from app.workers.request_body import read_body
from rruc.errors import Fault, InputError
from rruc.schema import commit_rules as rules
from rruc.schema.commit import CommitRequest
from rruc.schema.plausibility import implausible_in_call
from rruc.schema.strict_json import validate
from rruc.schema.times import stamp
from solver.inputs import Forecast


class Call(NamedTuple):
    body: bytes
    idempotency_key: str | None
    caller: Caller


class Reply(NamedTuple):
    body: bytes
    fleet: str
    outcome: Literal["ok", "degraded", "repeated", "dry_run"]
    solve_ms: float = 0.0
    stale_guide_id: str | None = None  # the guide that steered it, if that is due for renewal
    made_guide: bool = False


def commit(call: Call) -> Reply:
    with context.database.read() as connection:
        found = _read_call(connection, call)
        if isinstance(found, Reply):
            return found
        row, period = found
        steering = load_steering(connection, row.id, row.guide_id) if period.forecast else None
    return _finish(call, row, period, steering)


def _read_call(connection: sa.Connection, call: Call) -> tuple[FleetRow, Period] | Reply:
    """The period that the call asks for or, for a retry, the stored answer."""
    document = read_body(call.body)
    if not (isinstance(document, dict) and document.get("dry_run") is True):
        call.caller.require(Role.operator)
    request, faults = validate(CommitRequest, document)
    if request is None or not isinstance(document, dict):
        raise InputError([*faults, *_further_faults(connection, document)])
    row = find(connection, request.fleet)
    stored = _stored_period(connection, row, request, call.idempotency_key)
    if stored and _is_retry(stored, request):
        return Reply(stored_answer(connection, stored), row.name, "repeated")
    revision = load_revision(connection, row.id, row.revision)
    start = start_of(request, row, revision.period)
    forecast = _checked_forecast(document, request, revision, row, start)
    _refuse_the_past(connection, row, start, stored, call.idempotency_key)
    missed = (start - row.next_period_start) // revision.period if row.next_period_start else 0
    period = Period.load(connection, revision, row.sequence + 1, start, missed, request, forecast)
    as_written = datetime.fromisoformat(document["period_start"].upper()) if request.period_start else start
    cautions = (
        *time_cautions(connection, row, revision, as_written),
        *warn_or_refuse(revision, implausible_in_call(request, revision.fleet, period.telemetry)),
    )
    return row, replace(period, cautions=cautions)


def _further_faults(connection: sa.Connection, document: object) -> Iterator[Fault]:
    """What else is wrong with a call that does not fit the schema."""
    if not isinstance(document, dict):
        return
    yield from rules.demand_faults(document)
    if fleet := named_fleet(connection, document):
        yield from rules.unit_faults(document, fleet)
        yield from rules.forecast_faults(document, fleet, None)


def _checked_forecast(
    document: rules.Raw, request: CommitRequest, revision: Revision, row: FleetRow, start: datetime
) -> Forecast | None:
    """Refuses a call with all its errors at once. Converting the forecast is what finds those in it."""
    faults, forecast = [*rules.demand_faults(document), *rules.unit_faults(document, revision.fleet)], None
    try:
        forecast = forecast_of(request, revision.fleet, start)
    except InputError as error:
        faults += error.faults
    faults += time_faults(request, row, revision, start)
    if faults:
        raise InputError(faults)
    return forecast


def _stored_period(connection: sa.Connection, row: FleetRow, request: CommitRequest, key: str | None) -> Any:
    if key and (stored := look_up(connection, row, "idempotency_key", key)):
        return stored
    if request.period_start and row.next_period_start and request.period_start < row.next_period_start:
        return look_up(connection, row, "period_start", request.period_start)
    return None


def _is_retry(stored: Any, request: CommitRequest) -> bool:
    same_time = request.period_start in (None, stored.period_start)
    return same_time and orjson.loads(unpack(stored.request)) == orjson.loads(request_json(request))


def _refuse_the_past(
    connection: sa.Connection, row: FleetRow, start: datetime, stored: Any, key: str | None
) -> None:
    if stored and key and stored.idempotency_key == key:
        why = f"The Idempotency-Key belongs to period {stored.sequence}, which had another body."
    elif stored:
        why = f"Period {stored.sequence}, at {stamp(start)}, is stored with another body."
    elif row.next_period_start and start < row.next_period_start:
        why = f"{stamp(start)} is past, and no stored period begins then."
    else:
        return
    following, sequence = stamp(row.next_period_start), row.sequence + 1
    before = (stored.sequence if stored else first_from(connection, row, start)) - 1
    way_back = ""
    if before < row.sequence and (before >= row.first_sequence or row.first_sequence == 1):
        way_back = f" If all from period {before + 1} on is a slip, {how_to_rewind(row, before)}."
    raise Conflict(
        f"{why} The next period is {sequence}, at {following}.{way_back}",
        next_period_start=following,
        next_sequence=sequence,
    )


def _finish(call: Call, row: FleetRow, period: Period, steering: Steering | None) -> Reply:
    answer, renewal = period.solve(steering)
    summary, columns = summary_json(row.name, period, answer), answer_columns(period.revision, answer)
    body = answer_json(period.revision, period.start, summary, columns)
    if period.request.dry_run:
        return Reply(body, row.name, "dry_run", answer.solve_ms)
    new = new_guide(row.name, period.revision, period.start, renewal, call.caller) if renewal else None
    used = new or steering
    stale_id = steering.id if steering and not new and period.finds_stale(steering) else None
    stored = {
        "fleet_id": row.id,
        "sequence": period.sequence,
        "period_start": period.start,
        "revision": period.revision.number,
        "missed_periods": period.missed,
        "guide_id": used.id if used else None,
        "idempotency_key": call.idempotency_key,
        "summary": summary.decode(),
        "units": pack_arrays(columns),
        "request": pack(request_json(period.request)),
        **made(call.caller),
    }
    end, reduced_cost = (
        period.start + period.revision.period,
        pack_arrays({"usd_per_hour": answer.reduced_cost}),
    )
    moved_on = {"sequence": period.sequence, "next_period_start": end, "reduced_cost": reduced_cost}
    with unchanged(context.database, row, **moved_on) as connection:
        connection.execute(periods.insert(), stored)
        if new:
            insert_guide(connection, new, row.sequence)
        if days := context.config.retention_days:
            drop_old(connection, row, end, period.revision.period, days)
    return Reply(body, row.name, answer.status, answer.solve_ms, stale_id, made_guide=bool(new))
