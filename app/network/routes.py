"""The network in a stored period and in the latest plan, and a search of the lines."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.commits.routes import Sequence
from app.network import jobs
from app.network.schemas import (
    LatestPlanConstraints,
    LatestPlanFlows,
    LinePage,
    LineQuery,
    StoredConstraints,
    StoredFlows,
)
from app.web.calls import VIEWER, App, FleetName
from app.web.openapi import files
from app.web.responses import CSV, download, json_bytes

router = APIRouter(tags=["network"], dependencies=[VIEWER])


@router.get("/fleets/{fleet}/commits/{sequence}/flows", response_model=StoredFlows)
async def get_flows(fleet: FleetName, sequence: Sequence, app: App) -> Response:
    """The flow on every line, interface and link in that period."""
    return json_bytes(await app.workers.run(jobs.flows_json, fleet, sequence, bulk=True))


@router.get("/fleets/{fleet}/commits/{sequence}/flows.csv", **files(CSV))
async def export_flows(fleet: FleetName, sequence: Sequence, app: App) -> Response:
    """A row for each line, interface and link in that period."""
    table = await app.workers.run(jobs.flows_csv, fleet, sequence, bulk=True)
    return download(table, f"{fleet}-{sequence}-flows.csv")


@router.get("/fleets/{fleet}/commits/{sequence}/buses.csv", **files(CSV))
async def export_buses(fleet: FleetName, sequence: Sequence, app: App) -> Response:
    """A row for each bus in that period, with its prices."""
    table = await app.workers.run(jobs.buses_csv, fleet, sequence, bulk=True)
    return download(table, f"{fleet}-{sequence}-buses.csv")


@router.get("/fleets/{fleet}/commits/{sequence}/constraints", response_model=StoredConstraints)
async def get_constraints(fleet: FleetName, sequence: Sequence, app: App) -> Response:
    """The answer's `constraints` alone."""
    return json_bytes(await app.workers.run(jobs.constraints_json, fleet, sequence))


@router.get("/fleets/{fleet}/plan/flows", response_model=LatestPlanFlows)
async def get_plan_flows(fleet: FleetName, app: App) -> Response:
    """The flow on every line, interface and link in each step of the latest plan."""
    return json_bytes(await app.workers.run(jobs.flows_json, fleet, None, bulk=True))


@router.get("/fleets/{fleet}/plan/flows.csv", **files(CSV))
async def export_plan_flows(fleet: FleetName, app: App) -> Response:
    """A row for each line, interface and link, and each step of the latest plan."""
    return download(await app.workers.run(jobs.flows_csv, fleet, None, bulk=True), f"{fleet}-plan-flows.csv")


@router.get("/fleets/{fleet}/plan/buses.csv", **files(CSV))
async def export_plan_buses(fleet: FleetName, app: App) -> Response:
    """A row for each bus and each step of the latest plan, with its prices."""
    return download(await app.workers.run(jobs.buses_csv, fleet, None, bulk=True), f"{fleet}-plan-buses.csv")


@router.get("/fleets/{fleet}/plan/constraints", response_model=LatestPlanConstraints)
async def get_plan_constraints(fleet: FleetName, app: App) -> Response:
    """The latest plan's `constraints` alone."""
    return json_bytes(await app.workers.run(jobs.constraints_json, fleet, None, bulk=True))


@router.get("/fleets/{fleet}/lines", response_model=LinePage)
async def find_lines(fleet: FleetName, query: Annotated[LineQuery, Query()], app: App) -> Response:
    """The lines and links that match, in the network's order, after one with just that id."""
    return json_bytes(await app.workers.run(jobs.lines_page, fleet, query))
