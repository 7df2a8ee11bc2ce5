"""POST /fleets/{fleet}/rewind, and the withdrawn periods."""

from typing import Annotated, Any

import orjson
from fastapi import APIRouter, Path, Query, Request, Response

from app.commits.schemas import StoredRequest
from app.commits.store import request_with_time
from app.fleets.routes import OwnFleetName
from app.fleets.store import find
from app.rewinds import withdrawn
from app.rewinds.rewind import rewind
from app.rewinds.schemas import RewindRequest, Rewound, WithdrawnAnswer, WithdrawnPage
from app.web.calls import MAX_NUMBER, VIEWER, Admin, App, FleetName, JsonBody, Limit, next_page
from app.web.openapi import json_body
from app.web.responses import json_bytes

router = APIRouter(tags=["rewinds"], dependencies=[VIEWER])
WithdrawnId = Annotated[int, Path(alias="id", ge=1, le=MAX_NUMBER)]


@router.post(
    "/fleets/{fleet}/rewind",
    response_model=Rewound,
    openapi_extra=json_body(RewindRequest, {"to_sequence": 0, "dry_run": True}),
)
async def rewind_fleet(fleet: OwnFleetName, caller: Admin, body: JsonBody, app: App) -> Any:
    """The fleet goes on from that period. The later ones leave its history, but can still be read."""
    return await app.workers.run(rewind, fleet, body, caller, lane=fleet)


@router.get("/fleets/{fleet}/withdrawn", response_model=WithdrawnPage)
def list_withdrawn(
    fleet: FleetName,
    app: App,
    request: Request,
    after: Annotated[int, Query(ge=0, le=MAX_NUMBER, description="Only those with a higher id.")] = 0,
    limit: Limit = 100,
) -> Response:
    """Summaries of the periods that rewinds withdrew, with who withdrew them and when."""
    with app.database.read() as connection:
        rows = withdrawn.page(connection, find(connection, fleet), after, limit + 1)
    link = next_page(request, after=rows[limit - 1].id) if len(rows) > limit else None
    summaries = b",".join(map(withdrawn.summary_json, rows[:limit]))
    return json_bytes(b'{"withdrawn":[%b],"next":%b}' % (summaries, orjson.dumps(link)))


@router.get("/fleets/{fleet}/withdrawn/{id}", response_model=WithdrawnAnswer)
async def get_withdrawn(fleet: FleetName, number: WithdrawnId, app: App) -> Response:
    """The answer that was given, with who withdrew it and when."""
    return json_bytes(await app.workers.run(withdrawn.get_answer, fleet, number))


@router.get("/fleets/{fleet}/withdrawn/{id}/request", response_model=StoredRequest)
def get_withdrawn_request(fleet: FleetName, number: WithdrawnId, app: App) -> Response:
    """The call that made the period, with its defaults filled in."""
    with app.database.read() as connection:
        stored = withdrawn.find_withdrawn(connection, find(connection, fleet), number)
    return json_bytes(request_with_time(fleet, stored))
