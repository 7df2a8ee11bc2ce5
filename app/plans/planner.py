"""Plans have workers of their own, so that none of them ever takes a worker from /commit."""

import asyncio
from collections.abc import Callable
from typing import Any, TypeVar

import structlog

from app.access.roles import Caller
from app.commits.commit import Call
from app.config import Config
from app.plans import guides
from app.plans.store import NewGuide
from app.refusals import Forbidden, NotFound, Unavailable
from app.workers import warm_up
from app.workers.pool import Pool
from app.workers.worker import JobFailed

T = TypeVar("T")
WAIT_FACTOR = 4  # plans take seconds where commits take milliseconds, so their queue is more patient
log = structlog.get_logger()


class Planner:
    def __init__(self, config: Config) -> None:
        self.pool = Pool("plan", config.plan_workers, warm_up.for_plans, config)
        self._wait_seconds = WAIT_FACTOR * config.queue_wait_seconds
        self._renewing: set[str] = set()
        # Renewals queue apart, so that a caller waits behind one of them at most.
        self._renewals = asyncio.Semaphore(config.plan_workers)

    async def run(self, job: Callable[..., T], *arguments: Any) -> T:
        if not self.pool.size:
            raise Forbidden("This replica does not plan: RRUC_PLAN_WORKERS is 0.")
        return await self.pool.run(job, *arguments, wait_seconds=self._wait_seconds)

    async def first_guide(self, call: Call, fleet: str) -> NewGuide | None:
        """None if planning fails: the period must be decided all the same."""
        try:
            return await self.pool.run(guides.first_guide, call, lane=fleet) if self.pool.size else None
        except (Unavailable, JobFailed) as error:
            log.error("first_plan_failed", fleet=fleet, error=str(error))
            return None

    async def renew(self, fleet: str, stale_id: str | None, caller: Caller) -> str:
        """The outcome. One that fails is asked for again by the next commit."""
        if fleet in self._renewing or not self.pool.size:
            return "skipped"
        self._renewing.add(fleet)
        try:
            async with self._renewals:
                return "renewed" if await self.run(guides.renew_guide, fleet, stale_id, caller) else "skipped"
        except NotFound:
            return "skipped"
        except (Unavailable, JobFailed) as error:
            log.error("renewal_failed", fleet=fleet, error=str(error))
            return "failed"
        finally:
            self._renewing.discard(fleet)
