"""Probes and metrics."""

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel

from app.http_errors import Unavailable
from app.storage.database import Database
from app.web.calls import VIEWER, App
from app.web.openapi import files

router = APIRouter(tags=["service"])


class Health(BaseModel):
    status: str


@router.get("/healthz")
async def get_health() -> Health:
    """The process is up. Needs no key."""
    return Health(status="ok")


@router.get("/readyz")
async def get_readiness(app: App) -> Health:
    """The workers are warm and the database answers. Needs no key."""
    if not (app.workers.warm and all(pool.started.is_set() for pool in app.pools)):
        raise Unavailable("The workers are warming up.")
    await app.database.ask(Database.ping)
    return Health(status="ready")


@router.get("/metrics", dependencies=[VIEWER], **files("text/plain"))
async def get_metrics(app: App) -> Response:
    """Prometheus metrics of this replica."""
    return Response(generate_latest(app.metrics.registry), media_type=CONTENT_TYPE_LATEST)
