"""The parts that live as long as the server."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Coroutine
from typing import Any

import structlog

from app.access.gate import Gate
from app.access.rate import RateLimit
from app.access.roles import Caller
from app.commits.commit import Call, Reply, commit
from app.config import Config
from app.fleets import store
from app.plans.planner import Planner
from app.refusals import Contended, Unavailable
from app.storage.database import Database
from app.web.metrics import Metrics
from app.workers import warm_up
from app.workers.pool import Pool

log = structlog.get_logger()


class Service:
    def __init__(self, config: Config, database: Database, on_loopback: bool) -> None:
        self.config, self.database = config, database
        self.gate = Gate(database, on_loopback)
        self.rate = RateLimit(config.rate_per_second)
        self.workers = Pool("commit", config.workers, warm_up.for_commits, config)
        self.planner = Planner(config)
        self.pools = [pool for pool in (self.workers, self.planner.pool) if pool.size]
        self.metrics = Metrics(self.pools)
        self._tasks: set[asyncio.Task[None]] = set()

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        for pool in self.pools:
            self.in_background(pool.keep())
        self.in_background(self._purge())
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

    async def commit(self, call: Call, lane: str) -> Reply:
        reply = await self.workers.run(commit, call, lane=lane)
        if reply.outcome == "needs_plan":
            call = call._replace(
                has_waited=True, first_guide=await self.planner.first_guide(call, reply.fleet)
            )
            reply = await self.workers.run(commit, call, lane=lane)
        if reply.needs_renewal:
            self.in_background(self._renew(reply.fleet, reply.guide_id, call.caller))
        self.metrics.count_commit(reply)
        return reply

    async def _renew(self, fleet: str, stale_id: str | None, caller: Caller) -> None:
        self.metrics.renewals.labels(await self.planner.renew(fleet, stale_id, caller)).inc()

    async def delete_fleet(self, name: str, caller: Caller) -> None:
        await self.workers.run(store.delete_fleet, name, caller, lane=name)
        self.metrics.forget(name)
        self.in_background(self._purge())

    async def _purge(self) -> None:
        pause = 0.05  # lets other writers in
        while True:
            try:
                if not await asyncio.to_thread(store.purge, self.database):
                    return
            except Unavailable as error:
                await asyncio.sleep(pause if isinstance(error, Contended) else 5)
            await asyncio.sleep(pause)
