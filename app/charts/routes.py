"""History and plans at the size of a chart."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.charts.curves import history_document
from app.charts.outlook import overview_document
from app.charts.schemas import History, PlanOverview, Rows, Timeline, TimelineQuery, Window
from app.charts.timeline import timeline_document
from app.web.calls import VIEWER, App, FleetName
from app.web.responses import json_bytes

router = APIRouter(tags=["charts"], dependencies=[VIEWER])


@router.get("/fleets/{fleet}/history", response_model=History)
async def get_history(fleet: FleetName, window: Annotated[Window, Query()], app: App) -> Response:
    """Demand, output by fuel, price and the count of units in each state, thinned to at most `points`."""
    return json_bytes(await app.workers.run(history_document, fleet, window, bulk=True))


@router.get("/fleets/{fleet}/history/states", response_model=Timeline)
async def get_timeline(fleet: FleetName, query: Annotated[TimelineQuery, Query()], app: App) -> Response:
    """The states of single units, on the same steps."""
    return json_bytes(await app.workers.run(timeline_document, fleet, query, bulk=True))


@router.get("/fleets/{fleet}/plan/overview", response_model=PlanOverview)
async def get_plan_overview(fleet: FleetName, rows: Annotated[Rows, Query()], app: App) -> Response:
    """The latest plan in the shape of the history, with the starts to come."""
    return json_bytes(await app.workers.run(overview_document, fleet, rows, bulk=True))
