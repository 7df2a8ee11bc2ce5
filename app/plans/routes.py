"""POST /plan, and a fleet's latest plan."""

from datetime import datetime
from typing import Literal

from fastapi import APIRouter, Response
from pydantic import Field

from app.fleets.store import find
from app.http_errors import NotFound
from app.plans import jobs
from app.plans.store import latest_plan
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
def get_plan(fleet: FleetName, app: App) -> Response:
    """The plan that was made last, on request or to steer commits."""
    with app.database.read() as connection:
        plan = latest_plan(connection, find(connection, fleet))
    if plan is None:
        raise NotFound(f"The fleet {fleet} has no plan yet. POST /plan, or send /commit a forecast.")
    return json_bytes(plan)
