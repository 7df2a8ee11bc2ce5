"""Probes and metrics."""

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel

from app.http_errors import Unavailable
from app.web.calls import VIEWER, App
from app.web.openapi import files
from app.web.service import Service

router = APIRouter(tags=["service"])


class Health(BaseModel):
    status: str


def _require_live_pools(service: Service) -> None:
    for pool in service.pools:
        if pool.dead:
            raise Unavailable(f"No {pool.name} worker can be started. The log says why.")


@router.get("/healthz")
async def get_health(app: App) -> Health:
    """The process is up, and can start its workers. Needs no key."""
    _require_live_pools(app)
    return Health(status="ok")


@router.get("/readyz")
async def get_readiness(app: App) -> Health:
    """The workers are warm and the database takes writes. Needs no key."""
    _require_live_pools(app)
    if not (app.workers.warm and all(pool.started.is_set() for pool in app.pools)):
        raise Unavailable("The workers are warming up.")
    await app.probe.check()
    return Health(status="ready")


@router.get("/metrics", dependencies=[VIEWER], **files("text/plain"))
async def get_metrics(app: App) -> Response:
    """Prometheus metrics of this replica."""
    await app.metrics.read_fleets()
    return Response(generate_latest(app.metrics.registry), media_type=CONTENT_TYPE_LATEST)
