"""POST /commit, and the history."""

import re
from typing import Annotated

import orjson
from fastapi import APIRouter, Header, Path, Query, Request, Response
from pydantic import Field

from app.commits import history, store
from app.commits.commit import Call
from app.commits.csv_export import summaries_csv
from app.commits.schemas import StoredRequest
from app.commits.steering import run_commit
from app.fleets.store import find
from app.web.calls import MAX_PAGE, VIEWER, App, FleetName, JsonBody, Viewer, next_page
from app.web.openapi import files, json_body
from app.web.responses import CSV, download, json_bytes
from rruc.schema.commit import CommitAnswer, CommitPage, CommitRequest, Rerun

router = APIRouter(tags=["commits"], dependencies=[VIEWER])
Sequence = Annotated[int, Path(ge=1, le=store.MAX_SEQUENCE)]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key", pattern=r"^[ -~]{1,200}$", description="Makes a retry safe without a time."
    ),
]
DEMO_CALL = {"fleet": "demo", "demand_mw": 6000, "demand_max_72h_mw": 7200, "demand_min_72h_mw": 4200}
# Only picks the queue, so the server need not parse the body. The database keeps the order either way.
_FLEET = re.compile(rb'"fleet"\s{0,99}:\s{0,99}"([\w.-]{1,64})"')


class Paging(store.Selection):
    limit: int = Field(100, ge=1, le=MAX_PAGE)


@router.post("/commit", response_model=CommitAnswer, openapi_extra=json_body(CommitRequest, DEMO_CALL))
async def commit_period(caller: Viewer, body: JsonBody, app: App, key: IdempotencyKey = None) -> Response:
    """Decides one period, and stores it before answering. A viewer may make dry runs."""
    named = _FLEET.search(body)
    reply = await run_commit(app, Call(body, key, caller), lane=named[1].decode() if named else "")
    return json_bytes(reply.body, {"Idempotent-Replayed": "true"} if reply.outcome == "repeated" else None)


@router.get("/fleets/{fleet}/commits", response_model=CommitPage)
def list_commits(
    fleet: FleetName, paging: Annotated[Paging, Query()], app: App, request: Request
) -> Response:
    """Summaries of the stored periods: each answer without its units, its outlook and its network."""
    with app.database.read() as connection:
        rows = store.summaries(connection, find(connection, fleet), paging, paging.limit + 1)
    page = rows[: paging.limit]
    link = next_page(request, **paging.beyond(page[-1].sequence)) if len(rows) > len(page) else None
    commits = b",".join(map(store.summary_with_author, page))
    return json_bytes(b'{"commits":[%b],"next":%b}' % (commits, orjson.dumps(link)))


@router.get("/fleets/{fleet}/commits.csv", **files(CSV))
def export_commits(fleet: FleetName, selection: Annotated[store.Selection, Query()], app: App) -> Response:
    """A row for each stored period."""
    with app.database.read() as connection:
        row = find(connection, fleet)
    return download(summaries_csv(app.database, row, selection), f"{fleet}-commits.csv")


@router.get("/fleets/{fleet}/commits/{sequence}", response_model=CommitAnswer)
async def get_commit(fleet: FleetName, sequence: Sequence, app: App) -> Response:
    """The answer as it was given."""
    return json_bytes(await app.workers.run(history.get_answer, fleet, sequence))


@router.get("/fleets/{fleet}/commits/{sequence}/units.csv", **files(CSV))
async def export_commit(fleet: FleetName, sequence: Sequence, app: App) -> Response:
    """A row for each unit in that period."""
    return download(await app.workers.run(history.units_csv, fleet, sequence), f"{fleet}-{sequence}.csv")


@router.get("/fleets/{fleet}/commits/{sequence}/request", response_model=StoredRequest)
def get_request(fleet: FleetName, sequence: Sequence, app: App) -> Response:
    """The call that made the period, with its defaults filled in."""
    with app.database.read() as connection:
        stored = store.find_period(connection, find(connection, fleet), sequence)
    return json_bytes(store.request_with_time(fleet, stored))


@router.get("/fleets/{fleet}/commits/{sequence}/rerun", response_model=Rerun)
async def rerun_commit(fleet: FleetName, sequence: Sequence, app: App) -> Response:
    """Solves the period again from what was stored, and compares the answers. Changes nothing."""
    return json_bytes(await app.workers.run(history.rerun, fleet, sequence, bulk=True))
