"""Plans have workers of their own, so that none of them ever takes a worker from /commit."""

import asyncio
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from app.config import Config
from app.http_errors import Forbidden
from app.workers import warm_up
from app.workers.pool import Pool

T = TypeVar("T")
WAIT_FACTOR = 4  # plans take seconds where commits take milliseconds, so their queue is more patient
LONGEST_PLAN_SECONDS = 3600  # well above what the longest time limit allows


class Planner:
    def __init__(self, config: Config, jobs: Sequence[str]) -> None:
        self.pool = Pool("plan", config.plan_workers, warm_up.for_plans, jobs, config)
        self._wait_seconds = WAIT_FACTOR * config.queue_wait_seconds
        self.renewing: set[str] = set()
        # Renewals queue apart, so that a caller waits behind one of them at most.
        self._renewals = asyncio.Semaphore(config.plan_workers)

    async def run(self, job: Callable[..., T], *arguments: Any) -> T:
        if not self.pool.size:
            raise Forbidden("This replica does not plan: RRUC_PLAN_WORKERS is 0.")
        return await self.pool.run(job, *arguments, wait_seconds=self._wait_seconds)

    async def renew(self, job: Callable[..., T], *arguments: Any) -> T:
        """Keeps its place in the queue for longer than the requests ahead of it can wait and run.

        If it gave up as they do, it would rejoin at the back, and a steady backlog would starve it.
        """
        async with self._renewals:
            return await self.pool.run(
                job, *arguments, wait_seconds=self._wait_seconds + LONGEST_PLAN_SECONDS
            )
