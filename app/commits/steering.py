"""A commit as the server sees it: the job in a worker, and the renewal that it sets off."""

import structlog

from app.access.roles import Caller
from app.commits import guides
from app.commits.commit import Call, Reply, commit
from app.http_errors import NotFound, Unavailable
from app.web.service import Service
from app.workers.planner import Planner
from app.workers.worker import JobFailed
from rruc.errors import InputError

log = structlog.get_logger()


async def run_commit(service: Service, call: Call, lane: str) -> Reply:
    reply = await service.workers.run(commit, call, lane=lane)
    if reply.made_guide:
        service.metrics.renewals.labels("in_commit").inc()
    if reply.stale_guide_id:
        service.in_background(_count_renewal(service, reply.fleet, reply.stale_guide_id, call.caller))
    service.metrics.count_commit(reply.fleet, reply.outcome, reply.solve_ms)
    return reply


async def _count_renewal(service: Service, fleet: str, stale_id: str, caller: Caller) -> None:
    service.metrics.renewals.labels(await _renew(service.planner, fleet, stale_id, caller)).inc()


async def _renew(planner: Planner, fleet: str, stale_id: str, caller: Caller) -> str:
    """The outcome. One that fails is asked for again by the next commit."""
    if fleet in planner.renewing or not planner.pool.size:
        return "skipped"
    planner.renewing.add(fleet)
    try:
        return "renewed" if await planner.renew(guides.renew_guide, fleet, stale_id, caller) else "skipped"
    except NotFound:
        return "skipped"
    except (Unavailable, JobFailed, InputError) as error:
        log.error("renewal_failed", fleet=fleet, error=str(error))
        return "failed"
    finally:
        planner.renewing.discard(fleet)
