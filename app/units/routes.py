"""The table of units, and why one is on or off."""

from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from fastapi import APIRouter, Query, Response

from app.units.schemas import UnitPage, UnitQuery, Why
from app.units.table import units_page
from app.units.why import why_document
from app.web.calls import VIEWER, App, FleetName
from app.web.responses import json_bytes
from rruc.errors import Fault, InputError
from rruc.schema.strict_json import printable

router = APIRouter(tags=["units"], dependencies=[VIEWER])
# In the query, since an id may hold a slash or be "..".
UnitId = Annotated[str, Query(max_length=1000, description="The unit's id.", examples=["coal-1"])]
Zone = Annotated[str, Query(max_length=64, description="For the times in sentences: America/New_York, say.")]


@router.get("/fleets/{fleet}/units", response_model=UnitPage)
async def list_units(fleet: FleetName, query: Annotated[UnitQuery, Query()], app: App) -> Response:
    """Where the units stand after the latest period: searched, sorted and paged."""
    return json_bytes(await app.workers.run(units_page, fleet, query))


@router.get("/fleets/{fleet}/why", response_model=Why)
async def explain_unit(fleet: FleetName, unit: UnitId, app: App, timezone: Zone = "UTC") -> Response:
    """The rule that held a unit in the latest period and until when, or what it gains at the prices."""
    return json_bytes(await app.workers.run(why_document, fleet, unit, _zone(timezone)))


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        detail = f'timezone: "{printable(name)}" is no known zone, such as America/New_York or UTC'
        raise InputError([Fault(detail)]) from None
