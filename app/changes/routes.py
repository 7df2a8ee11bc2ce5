"""The record of changes."""

from datetime import datetime
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, Field

from app.storage.tables import NAME_PATTERN, changes
from app.web.calls import MAX_NUMBER, VIEWER, App, Limit, Viewer, next_page

router = APIRouter(tags=["access"], dependencies=[VIEWER])


class Change(BaseModel):
    id: int
    action: str
    fleet: str | None
    detail: dict[str, Any]
    made_by: str
    made_at: datetime


class ChangePage(BaseModel):
    changes: list[Change]
    next: str | None = Field(description="The path of the next page.")


class Identity(BaseModel):
    name: str
    role: str


@router.get("/changes", response_model=ChangePage)
def list_changes(
    app: App,
    request: Request,
    fleet: Annotated[str | None, Query(pattern=NAME_PATTERN)] = None,
    after: Annotated[int, Query(ge=0, le=MAX_NUMBER)] = 0,
    limit: Limit = 100,
) -> Any:
    """Who changed fleets, overrides and keys, oldest first. A period names its author in the history."""
    query = sa.select(changes).where(changes.c.id > after).order_by(changes.c.id).limit(limit + 1)
    with app.database.read() as connection:
        rows = connection.execute(query.where(changes.c.fleet == fleet) if fleet else query).all()
    link = next_page(request, after=rows[limit - 1].id) if len(rows) > limit else None
    return {"changes": [row._asdict() for row in rows[:limit]], "next": link}


@router.get("/me", response_model=Identity)
async def get_identity(caller: Viewer) -> Any:
    """The name and role of the caller's key."""
    return caller._asdict()
