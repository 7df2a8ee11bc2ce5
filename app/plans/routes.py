"""POST /plan, and a fleet's latest plan."""

from datetime import datetime
from typing import Literal

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from app.fleets.store import find
from app.plans import jobs
from app.plans.store import find_plan
from app.storage.blobs import unpack
from app.storage.database import Database
from app.web.calls import VIEWER, App, FleetName, JsonBody, Operator
from app.web.openapi import json_body
from app.web.responses import json_bytes
from rruc.schema.plan import PlanAnswer, PlanRequest

router = APIRouter(tags=["plans"], dependencies=[VIEWER])
_EXAMPLE = {
    "fleet": "demo",
    "gap": 0.005,
    "time_limit_seconds": 10,
    "forecast": {
        "step_minutes": 60,
        "demand_mw": [6000, 6000, 5800, 5500, 5200, 5000, 5200, 5600],
        "reserve_mw": [0, 0, 0, 0, 500, 500, 500, 500],
    },
}


class FleetPlan(PlanAnswer):
    revision: int = Field(description="Of the fleet.")
    demand_mw: list[float] = Field(description="The demand that each step was planned for.")


class LatestPlan(FleetPlan):
    source: Literal["request", "steering"] = Field(description="POST /plan, or a commit with a forecast.")
    made_by: str
    made_at: datetime


@router.post("/plan", response_model=FleetPlan, openapi_extra=json_body(PlanRequest, _EXAMPLE))
async def make_plan(caller: Operator, body: JsonBody, app: App) -> Response:
    """Plans up to a week from the fleet's present state and overrides. It changes no unit's state."""
    await app.workers.run(jobs.check_request, body, bulk=True)
    return json_bytes(await app.planner.run(jobs.make_plan, body, caller))


@router.get("/fleets/{fleet}/plan", response_model=LatestPlan)
async def get_plan(fleet: FleetName, app: App) -> Response:
    """The plan that was made last, on request or to steer commits."""
    plan = await run_in_threadpool(_plain_plan, app.database, fleet)
    return json_bytes(plan or await app.workers.run(jobs.plan_with_network, fleet, bulk=True))


def _plain_plan(database: Database, name: str) -> bytes | None:
    """None if it has a network, whose prices only a worker can work out."""
    with database.read() as connection:
        stored = find_plan(connection, find(connection, name))
    return None if stored.grid else unpack(stored.document)
