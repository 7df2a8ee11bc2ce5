"""A bounded queue in front of workers that are replaced when they die or hang."""

import asyncio
import importlib
import random
from collections import Counter
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import structlog

from app.config import Config
from app.http_errors import Contended, Unavailable
from app.workers import context
from app.workers.worker import Worker

T = TypeVar("T")
WARM_UP_SECONDS = 1800  # the first start compiles the kernels
FAILED_STARTS = 3  # in a row, after which a pool with no worker counts as dead
log = structlog.get_logger()


class Pool:
    def __init__(
        self, name: str, size: int, warm_up: Callable[[], bool], jobs: Sequence[str], config: Config
    ) -> None:
        self.name, self.size, self._warm_up, self._config = name, size, warm_up, config
        self._jobs = jobs
        self.warm: set[Worker] = set()
        self.started = asyncio.Event()  # every worker has been warm at the same time
        self.restarts = 0
        self.calls = 0  # running or waiting
        self._calls_in_lane: Counter[str | None] = Counter()
        self._idle: asyncio.LifoQueue[Worker] = asyncio.LifoQueue()  # the last one used has the fleet cached
        self._lanes: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self._bulk = asyncio.Semaphore(max(size - 1, 1))
        self._compiling = asyncio.Lock()
        self._has_compiled = False
        self._failed_starts = 0
        self._abandoned = False

    @property
    def dead(self) -> bool:
        """No worker is warm, and none can be started. It goes on trying, unless `keep` has ended."""
        return self._abandoned or (not self.warm and self._failed_starts >= FAILED_STARTS)

    async def run(
        self,
        job: Callable[..., T],
        *arguments: Any,
        lane: str | None = None,
        bulk: bool = False,
        wait_seconds: float | None = None,
    ) -> T:
        """Run a module-level function in a worker.

        Calls in one `lane` take turns, so that one fleet holds one worker. `bulk` calls leave a worker free.
        """
        clock = asyncio.get_running_loop().time
        deadline = clock() + (wait_seconds or self._config.queue_wait_seconds)
        async with self._place_in_queue(lane), AsyncExitStack() as turn:
            async with _waiting(deadline):
                if bulk:
                    await turn.enter_async_context(self._bulk)
                if lane is not None:
                    await turn.enter_async_context(self._lanes.setdefault(lane, asyncio.Lock()))
            pause = 0.002
            while True:
                try:
                    return await self._run_once(job, arguments, deadline)
                except Contended:
                    if clock() + pause > deadline:
                        raise
                await asyncio.sleep(random.uniform(0, pause))
                pause = min(2 * pause, 1.0)

    @asynccontextmanager
    async def _place_in_queue(self, lane: str | None) -> AsyncIterator[None]:
        limit = self._config.queue_limit
        if self.calls >= limit or (lane is not None and 2 * self._calls_in_lane[lane] >= limit):
            raise Unavailable("The queue is full. Try again.")
        self.calls += 1
        self._calls_in_lane[lane] += 1
        try:
            yield
        finally:
            self.calls -= 1
            self._calls_in_lane -= Counter([lane])

    async def _run_once(self, job: Callable[..., T], arguments: tuple[Any, ...], deadline: float) -> T:
        async with _waiting(deadline):
            while not (worker := await self._idle.get()).alive:
                pass
        try:
            return await worker.call(self._config.call_timeout_seconds, job, *arguments)
        finally:
            if worker.alive:
                self._idle.put_nowait(worker)

    async def keep(self) -> None:
        """Keep every worker running, until cancelled."""
        try:
            async with asyncio.TaskGroup() as group:
                for _ in range(self.size):
                    group.create_task(self._keep_one())
        finally:
            self._abandoned = True

    async def _keep_one(self) -> None:
        while True:
            try:
                await self._live(await Worker.start())
            except Exception as error:  # of any kind: one that escaped would end every other worker too
                self._failed_starts += 1
                log.error("worker_cannot_start", pool=self.name, error=str(error))
                await asyncio.sleep(1)

    async def _live(self, worker: Worker) -> None:
        try:
            await worker.call(WARM_UP_SECONDS, _prepare, self._config, self._jobs)
            async with self._compiling:  # the first compiles, and the others load what it cached
                if await worker.call(WARM_UP_SECONDS, self._warm_up) and not self._has_compiled:
                    self._has_compiled = True
                    return  # the compiler never gives its memory back, so a fresh process takes over
            self.warm.add(worker)
            self._failed_starts = 0
            self._idle.put_nowait(worker)
            if len(self.warm) == self.size:
                self.started.set()
            log.info("worker_ready", pool=self.name, pid=worker.process.pid)
            code = await worker.process.wait()
            log.warning("worker_ended", pool=self.name, pid=worker.process.pid, code=code)
            self.restarts += 1
        finally:
            self.warm.discard(worker)
            worker.kill()
            await worker.process.wait()


def _prepare(config: Config, jobs: Sequence[str]) -> None:
    """Imports the jobs' modules, which every worker can do at the same time."""
    for module in jobs:
        importlib.import_module(module)
    context.configure(config)


@asynccontextmanager
async def _waiting(deadline: float) -> AsyncIterator[None]:
    try:
        async with asyncio.timeout_at(deadline):
            yield
    except TimeoutError:
        raise Unavailable("No worker was free in time. Try again.") from None
