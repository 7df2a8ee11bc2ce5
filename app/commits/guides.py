"""The jobs that make the plan which steers a fleet's commits."""

import uuid
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from app.access.roles import Caller
from app.commits.commit import Call, Reply, read_call
from app.commits.history import stored_request
from app.commits.store import find_period
from app.fleets.cache import Revision, load_revision
from app.fleets.overrides import standing
from app.fleets.states import state_after
from app.fleets.store import find
from app.plans.jobs import allow_planning, describe
from app.plans.store import NewGuide, Steering, insert_guide, load_steering, plan_row, while_holding
from app.storage.blobs import pack_arrays
from app.workers import context
from rruc.errors import InputError
from rruc.schema.override_arrays import to_overrides
from rruc.schema.plan_arrays import to_forecast
from rruc.schema.times import MINUTE
from solver.inputs import Forecast, Overrides
from solver.state import State
from solver.steer import plan_and_guide
from solver.steer.renew import TIME_LIMIT_SECONDS


def first_guide(call: Call) -> NewGuide | None:
    """Stores nothing: the guide is stored with the period that waited for it, and so not by a dry run."""
    with context.database.read() as connection:
        found = read_call(connection, call)
    if isinstance(found, Reply) or found[0].guide_id:
        return None  # another call got there first
    row, period = found
    assert period.forecast
    ahead = period.state, period.forecast, period.overrides
    return _plan(row.name, period.revision, period.start, ahead, None, call.caller)


def renew_guide(name: str, stale_id: str | None, caller: Caller) -> bool:
    """Plan from the next period on, with the latest period's forecast. False if there is no call for it."""
    with context.database.read() as connection:
        row = find(connection, name)
        if row.guide_id != stale_id or row.next_period_start is None:
            return False
        revision, start = load_revision(connection, row.id, row.revision), row.next_period_start
        forecast = _latest_forecast(find_period(connection, row, row.sequence), revision, start)
        if forecast is None:
            return False
        overrides = to_overrides(revision.fleet, standing(connection, row), start)
        ahead = state_after(connection, revision, row.sequence), forecast, overrides
        previous = load_steering(connection, row.id, stale_id)
    new = _plan(name, revision, start, ahead, previous, caller)

    def install(connection: sa.Connection, current: Any) -> None:
        if current.guide_id == stale_id:
            insert_guide(connection, new, current.sequence)

    while_holding(row, install)
    return True


def _latest_forecast(stored: Any, revision: Revision, start: datetime) -> Forecast | None:
    request = stored_request(stored)
    if request.forecast is None:
        return None
    request.forecast.start = request.forecast.start or stored.period_start
    try:
        return to_forecast(request.forecast, revision.fleet, start, request.demand_sigma_mw)
    except InputError:
        return None  # it ended with its own period, or names a unit that has been retired since


def _plan(
    name: str,
    revision: Revision,
    start: datetime,
    ahead: tuple[State, Forecast, Overrides],
    previous: Steering | None,
    caller: Caller,
) -> NewGuide:
    allow_planning(revision, ahead[1], TIME_LIMIT_SECONDS)
    before = (previous.guide, (start - previous.start) / MINUTE) if previous else (None, 0.0)
    plan, guide, planned = plan_and_guide(revision.fleet, *ahead, *before)
    document = {**describe(name, revision, plan, planned, start), "source": "steering"}
    stored = pack_arrays(guide._asdict()), plan_row(revision.fleet_id, document, caller)
    return NewGuide(uuid.uuid4().hex, revision.fleet_id, revision.number, start, *stored)
