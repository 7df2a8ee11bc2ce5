"""The jobs behind POST /plan, and a plan in the form in which it is stored."""

import uuid
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from app.access.roles import Caller
from app.fleets.cache import Revision, load_revision, named_fleet
from app.fleets.cautions import warn_or_refuse
from app.fleets.network import allow_reading, allow_solving
from app.fleets.overrides import known_to
from app.fleets.states import state_after
from app.fleets.store import FleetRow, find
from app.plans.store import NewGuide, find_plan, plan_grid, plan_row, replace_plan, to_json, while_holding
from app.storage.blobs import pack_arrays, unpack
from app.workers import context
from app.workers.request_body import read_body
from rruc.errors import InputError
from rruc.schema.commit_rules import forecast_faults
from rruc.schema.network_document import network_document
from rruc.schema.override_arrays import to_overrides
from rruc.schema.plan import PlanRequest
from rruc.schema.plan_arrays import plan_document, to_forecast
from rruc.schema.plausibility import implausible_in_forecast
from rruc.schema.strict_json import validate
from rruc.schema.times import floor, now, stamp
from solver.inputs import Forecast, Overrides
from solver.network.model import Network
from solver.network.result import GridResult
from solver.plan import Plan, solve_plan
from solver.steer import Renewal
from solver.transition import skip_periods

# The planner looks at its clock between rounds, and never stops before it has a plan.
OVERRUN_SECONDS_PER_CELL = 1e-4  # for each unit and step
LONG_PLAN_SECONDS = 60.0  # about the most that a plan for steering takes


class Asked(NamedTuple):
    row: FleetRow
    revision: Revision
    request: PlanRequest
    start: datetime | None
    forecast: Forecast
    cautions: list[str]


def allow_planning(
    revision: Revision, forecast: Forecast, overrides: Overrides, time_limit_seconds: float
) -> None:
    cells = len(revision.fleet) * len(forecast.demand_mw)
    context.allow(2 * time_limit_seconds + 60 + OVERRUN_SECONDS_PER_CELL * cells)
    allow_solving(revision.fleet, overrides, len(forecast.demand_mw))


def _read(connection: sa.Connection, body: bytes) -> Asked:
    document = read_body(body)
    request, faults = validate(PlanRequest, document)
    if request is None:
        if isinstance(document, dict) and (fleet := named_fleet(connection, document)):
            faults += forecast_faults(document, fleet, None)
        raise InputError(faults)
    row = find(connection, request.fleet)
    revision = load_revision(connection, row.id, row.revision)
    start = max(filter(None, (row.next_period_start, request.forecast.start)), default=None)
    forecast = to_forecast(request.forecast, revision.fleet, start, request.demand_sigma_mw)
    implausible = implausible_in_forecast(request.forecast, request.demand_sigma_mw, revision.fleet)
    return Asked(row, revision, request, start, forecast, warn_or_refuse(revision, implausible))


def check_request(body: bytes) -> None:
    """So that a refusal does not wait behind other plans."""
    with context.database.read() as connection:
        _read(connection, body)


def make_plan(body: bytes, caller: Caller) -> bytes:
    with context.database.read() as connection:
        row, revision, request, start, forecast, cautions = _read(connection, body)
        fleet, state = revision.fleet, state_after(connection, revision, row.sequence)
        begins = start or floor(now(), revision.period)
        overrides = to_overrides(fleet, known_to(connection, row.id, row.sequence + 1, begins), begins)
    gap = (begins - row.next_period_start) // revision.period if row.next_period_start else 0
    allow_planning(revision, forecast, overrides, request.time_limit_seconds)
    options = request.model_dump(exclude={"fleet", "forecast", "demand_sigma_mw"})
    plan = solve_plan(
        fleet, skip_periods(fleet, state, gap) if gap else state, forecast, overrides, **options
    )
    plan = replace(plan, warnings=(*cautions, *plan.warnings))
    if gap:
        late = f"The forecast begins after the next period, {stamp(row.next_period_start)}"
        plan = replace(plan, warnings=(f"{late}: the {gap} in between were taken as missed", *plan.warnings))
    document = describe(row.name, revision, plan, forecast, start)
    stored = plan_row(revision, {**document, "source": "request"}, plan.grid, caller)
    while_holding(row, lambda connection, _: replace_plan(connection, stored))
    if fleet.network and plan.grid:
        return _with_network(to_json(document), fleet.network, plan.grid)
    return to_json(document)


def plan_with_network(name: str) -> bytes:
    """The latest plan, whole."""
    with context.database.read() as connection:
        stored = find_plan(connection, find(connection, name))
        grid = plan_grid(connection, stored) if stored.grid else None
    return _with_network(unpack(stored.document), *grid) if grid else unpack(stored.document)


def _with_network(document: bytes, network: Network, grid: GridResult) -> bytes:
    allow_reading(network, grid)
    return b"%b,%b" % (document[:-1], to_json(network_document(network, grid, by_step=True))[1:])


def describe(
    name: str, revision: Revision, plan: Plan, forecast: Forecast, start: datetime | None
) -> dict[str, Any]:
    head = {"fleet": name, "revision": revision.number, "demand_mw": forecast.demand_mw.tolist()}
    return {**head, **plan_document(revision.fleet, plan, start, network=False)}


def new_guide(name: str, revision: Revision, start: datetime, renewal: Renewal, caller: Caller) -> NewGuide:
    document = {**describe(name, revision, renewal.plan, renewal.forecast, start), "source": "steering"}
    arrays, plan = (
        pack_arrays(renewal.guide._asdict()),
        plan_row(revision, document, renewal.plan.grid, caller),
    )
    return NewGuide(uuid.uuid4().hex, revision.fleet_id, start, arrays, plan)
