"""The parts that live as long as the server."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Coroutine, Sequence
from typing import Any

import structlog

from app.access.gate import Gate
from app.access.rate import RateLimit
from app.config import Config
from app.storage.database import Database
from app.web.metrics import Metrics
from app.web.readiness import DatabaseProbe
from app.workers import warm_up
from app.workers.planner import Planner
from app.workers.pool import Pool

log = structlog.get_logger()


class Service:
    def __init__(self, config: Config, database: Database, on_loopback: bool, jobs: Sequence[str]) -> None:
        """`jobs` names the modules that a worker imports before its first call."""
        self.config, self.database = config, database
        self.gate = Gate(database, on_loopback)
        self.probe = DatabaseProbe(database)
        self.rate = RateLimit(config.rate_per_second)
        self.workers = Pool("commit", config.workers, warm_up.for_commits, jobs, config)
        self.planner = Planner(config, jobs)
        self.pools = [pool for pool in (self.workers, self.planner.pool) if pool.size]
        self.metrics = Metrics(self.pools, database)
        self._tasks: set[asyncio.Task[None]] = set()

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        for pool in self.pools:
            self.in_background(pool.keep())
        try:
            yield
        finally:
            for task in self._tasks:
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)
            self.database.close()

    def in_background(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._forget)

    def _forget(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and task.exception():
            log.error("background_task_failed", exc_info=task.exception())
