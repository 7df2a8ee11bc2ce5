"""Setting, listing and lifting overrides."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response

from app.fleets import overrides as store
from app.fleets.store import find
from app.overrides import jobs
from app.web.calls import MAX_NUMBER, VIEWER, App, FleetName, JsonBody, Limit, Operator, next_page
from app.web.openapi import json_body
from rruc.schema.override import Override, OverridePage, OverrideSpec

router = APIRouter(tags=["overrides"], dependencies=[VIEWER])
OverrideId = Annotated[int, Path(alias="id", ge=1, le=MAX_NUMBER)]


@router.post(
    "/fleets/{fleet}/overrides",
    status_code=201,
    response_model=Override,
    responses={200: {"model": Override, "description": "The same override already stands"}},
    openapi_extra=json_body(OverrideSpec, {"unit": "coal-1", "kind": "outage", "reason": "tube leak"}),
)
async def set_override(
    fleet: FleetName, caller: Operator, body: JsonBody, app: App, response: Response
) -> Any:
    """Overrules the solver for one unit or line. One that contradicts it or another override is refused."""
    override, is_new = await app.workers.run(jobs.set_override, fleet, body, caller, lane=fleet)
    response.status_code = 201 if is_new else 200
    return override


@router.get("/fleets/{fleet}/overrides", response_model=OverridePage)
def list_overrides(
    fleet: FleetName,
    app: App,
    request: Request,
    past: Annotated[bool, Query(description="Also those that have ended or were lifted.")] = False,
    after: Annotated[int, Query(ge=0, le=MAX_NUMBER)] = 0,
    limit: Limit = 1000,
) -> Any:
    with app.database.read() as connection:
        rows = store.page(connection, find(connection, fleet), past, after, limit + 1)
    link = next_page(request, after=rows[limit - 1].id) if len(rows) > limit else None
    return {"overrides": [row._asdict() for row in rows[:limit]], "next": link}


@router.get("/fleets/{fleet}/overrides/{id}", response_model=Override)
def get_override(fleet: FleetName, number: OverrideId, app: App) -> Any:
    with app.database.read() as connection:
        return store.find_override(connection, find(connection, fleet), number)._asdict()


@router.delete("/fleets/{fleet}/overrides/{id}", status_code=204)
async def lift_override(fleet: FleetName, number: OverrideId, caller: Operator, app: App) -> None:
    """Lifts the override from the next period on."""
    await app.workers.run(jobs.lift_override, fleet, number, caller, lane=fleet)
