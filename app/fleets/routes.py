"""Fleets, their revisions and their state."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import Field

from app.fleets import jobs, store
from app.fleets.answers import FleetList, FleetState, FleetUpload, RevisionPage
from app.fleets.purge import purge_deleted
from app.fleets.revise import put_fleet
from app.storage.tables import NAME_PATTERN
from app.web.calls import MAX_NUMBER, VIEWER, Admin, App, Body, FleetName, Limit, next_page
from app.web.openapi import file_body, files
from app.web.responses import CSV, XLSX, download, json_bytes
from rruc.formats import FleetOptions
from rruc.schema.fleet import FleetSpec

router = APIRouter(tags=["fleets"], dependencies=[VIEWER])
RevisionNumber = Annotated[int | None, Query(ge=1, le=MAX_NUMBER, description="By default the latest.")]
# Trying these routes out in Swagger UI must not replace or delete the demo fleet.
OwnFleetName = Annotated[str, Path(pattern=NAME_PATTERN, examples=["mine"])]
_EXAMPLE = {
    "settings": {"model": "runtime", "period_minutes": 60},
    "units": [
        {"id": "coal-1", "p_min_mw": 200, "p_max_mw": 600, "cost": {"a": 0.002, "b": 18, "c": 900}},
        {"id": "gas-7", "p_min_mw": 20, "p_max_mw": 80, "cost": {"b": 40, "c": 300}},
        {"id": "wind-2", "kind": "renewable", "p_max_mw": 150},
    ],
}


class UploadOptions(FleetOptions):
    dry_run: bool = Field(default=False, description="Report faults and notes, and store nothing.")


@router.get("/fleets", response_model=FleetList)
def list_fleets(app: App) -> Any:
    with app.database.read() as connection:
        return {"fleets": store.list_fleets(connection)}


@router.put(
    "/fleets/{fleet}",
    response_model=FleetUpload,
    responses={201: {"model": FleetUpload, "description": "Created"}},
    openapi_extra=file_body(FleetSpec, _EXAMPLE),
)
async def upload_fleet(
    fleet: OwnFleetName,
    query: Annotated[UploadOptions, Query()],
    caller: Admin,
    body: Body,
    app: App,
    response: Response,
) -> Any:
    """Creates or revises a fleet from any file that rruc reads. Units that keep their id keep their state."""
    options = FleetOptions(**query.model_dump(exclude={"dry_run"}))
    upload = await app.workers.run(put_fleet, fleet, body, options, query.dry_run, caller, bulk=True)
    if upload["outcome"] == "created" and not query.dry_run:
        response.status_code = 201
    return upload


@router.get("/fleets/{fleet}", response_model=FleetSpec)
def get_fleet(fleet: FleetName, app: App, revision: RevisionNumber = None) -> Response:
    """The fleet as JSON that PUT takes back."""
    with app.database.read() as connection:
        return json_bytes(store.document_of(connection, store.find(connection, fleet), revision))


@router.delete("/fleets/{fleet}", status_code=204)
async def delete_fleet(fleet: OwnFleetName, caller: Admin, app: App) -> None:
    """Deletes the fleet with its history, overrides and plans."""
    await app.workers.run(store.delete_fleet, fleet, caller, lane=fleet)
    app.metrics.forget(fleet)
    app.in_background(purge_deleted(app.database))


@router.get("/fleets/{fleet}/state", response_model=FleetState)
async def get_state(fleet: FleetName, app: App) -> Response:
    """Where every unit stands: what the next period starts from."""
    return json_bytes(await app.workers.run(jobs.state_document, fleet))


@router.get("/fleets/{fleet}/revisions", response_model=RevisionPage)
def list_revisions(
    fleet: FleetName,
    app: App,
    request: Request,
    after: Annotated[int, Query(ge=0, le=MAX_NUMBER)] = 0,
    limit: Limit = 100,
) -> Any:
    with app.database.read() as connection:
        rows = store.list_revisions(connection, store.find(connection, fleet), after, limit + 1)
    link = next_page(request, after=rows[limit - 1]["revision"]) if len(rows) > limit else None
    return {"revisions": rows[:limit], "next": link}


@router.get("/fleets/{fleet}/units.{format}", **files(CSV, XLSX))
async def export_fleet(
    fleet: FleetName,
    kind: Annotated[jobs.TableFormat, Path(alias="format")],
    app: App,
    revision: RevisionNumber = None,
) -> Response:
    """The fleet as a table that reads back to the same fleet."""
    return download(
        await app.workers.run(jobs.export_table, fleet, revision, kind, bulk=True), f"{fleet}.{kind}"
    )


@router.get("/templates/fleet.{format}", **files(CSV, XLSX))
async def get_template(kind: Annotated[jobs.TableFormat, Path(alias="format")], app: App) -> Response:
    """A small fleet table to start from."""
    return download(await app.workers.run(jobs.template_table, kind), f"fleet.{kind}")
