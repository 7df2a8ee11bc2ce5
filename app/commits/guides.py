"""The job that renews, in the background, the plan which steers a fleet's commits."""

from datetime import datetime
from typing import Any

import sqlalchemy as sa

from app.access.roles import Caller
from app.commits.history import stored_request
from app.commits.store import find_period
from app.fleets.cache import Revision, load_revision
from app.fleets.overrides import standing
from app.fleets.states import state_after
from app.fleets.store import find
from app.plans.jobs import LONG_PLAN_SECONDS, allow_planning, new_guide
from app.plans.store import insert_guide, load_steering, while_holding
from app.workers import context
from rruc.errors import InputError
from rruc.schema.override_arrays import to_overrides
from rruc.schema.plan_arrays import to_forecast
from solver.inputs import Forecast
from solver.steer import plan_and_guide


def renew_guide(name: str, stale_id: str, caller: Caller) -> bool:
    """Plan from the next period on, with the latest period's forecast. False if nothing was stored."""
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
    assert previous
    allow_planning(revision, forecast, overrides, LONG_PLAN_SECONDS)
    renewal = plan_and_guide(revision.fleet, *ahead, previous.guide, previous.age_minutes(start))
    new = new_guide(name, revision, start, renewal, caller)

    def install(connection: sa.Connection, current: Any) -> bool:
        if current.guide_id != stale_id:
            return False  # a commit or another replica has made a newer one meanwhile
        insert_guide(connection, new, current.sequence)
        return True

    return bool(while_holding(row, install))


def _latest_forecast(stored: Any, revision: Revision, start: datetime) -> Forecast | None:
    request = stored_request(stored)
    if request.forecast is None:
        return None
    request.forecast.start = request.forecast.start or stored.period_start
    try:
        return to_forecast(request.forecast, revision.fleet, start, request.demand_sigma_mw)
    except InputError:
        return None  # it ended with its own period, or names a unit that has been retired since
