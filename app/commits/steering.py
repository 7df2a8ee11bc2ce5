"""A commit as the server sees it: the job in a worker, and the plans that it waits for or sets off."""

import structlog

from app.access.roles import Caller
from app.commits import guides
from app.commits.commit import Call, Reply, commit
from app.http_errors import NotFound, Unavailable
from app.plans.store import NewGuide
from app.web.service import Service
from app.workers.planner import Planner
from app.workers.worker import JobFailed

log = structlog.get_logger()


async def run_commit(service: Service, call: Call, lane: str) -> Reply:
    reply = await service.workers.run(commit, call, lane=lane)
    if reply.outcome == "needs_plan":
        first = await _first_guide(service.planner, call, reply.fleet)
        reply = await service.workers.run(
            commit, call._replace(has_waited=True, first_guide=first), lane=lane
        )
    if reply.needs_renewal:
        service.in_background(_count_renewal(service, reply, call.caller))
    service.metrics.count_commit(reply.fleet, reply.outcome, reply.solve_ms)
    return reply


async def _first_guide(planner: Planner, call: Call, fleet: str) -> NewGuide | None:
    """None if planning fails: the period must be decided all the same."""
    try:
        return await planner.pool.run(guides.first_guide, call, lane=fleet) if planner.pool.size else None
    except (Unavailable, JobFailed) as error:
        log.error("first_plan_failed", fleet=fleet, error=str(error))
        return None


async def _count_renewal(service: Service, reply: Reply, caller: Caller) -> None:
    service.metrics.renewals.labels(await _renew(service.planner, reply.fleet, reply.guide_id, caller)).inc()


async def _renew(planner: Planner, fleet: str, stale_id: str | None, caller: Caller) -> str:
    """The outcome. One that fails is asked for again by the next commit."""
    if fleet in planner.renewing or not planner.pool.size:
        return "skipped"
    planner.renewing.add(fleet)
    try:
        async with planner.renewals:
            return "renewed" if await planner.run(guides.renew_guide, fleet, stale_id, caller) else "skipped"
    except NotFound:
        return "skipped"
    except (Unavailable, JobFailed) as error:
        log.error("renewal_failed", fleet=fleet, error=str(error))
        return "failed"
    finally:
        planner.renewing.discard(fleet)
