"""The server's handle on one worker process.

Each worker has pipes of its own. The pools of the standard library and of pebble share one queue among their
workers, and one that is killed while it holds that queue's lock stops all the others.
"""

import asyncio
import contextlib
import os
import pickle
import sys
from collections.abc import Callable
from typing import Any, Self, TypeVar

from app.http_errors import Unavailable
from app.workers.process import ALLOW, FAILED, LENGTH_BYTES, REFUSED, frame

T = TypeVar("T")


class JobFailed(Exception):
    """A fault in our own code. The message is the worker's traceback."""


class Worker:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        self.process = process
        self._killed = False

    @classmethod
    async def start(cls) -> Self:
        # -P and PYTHONPATH: import the server's own `app`, never one in the working folder.
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
        pipe, command = asyncio.subprocess.PIPE, (sys.executable, "-P", "-m", "app.workers.process")
        return cls(
            await asyncio.create_subprocess_exec(
                *command, stdin=pipe, stdout=pipe, env=environment, limit=2**24
            )
        )

    @property
    def alive(self) -> bool:
        return self.process.returncode is None and not self._killed

    def kill(self) -> None:
        self._killed = True
        with contextlib.suppress(ProcessLookupError):
            self.process.kill()

    async def call(self, seconds: float, job: Callable[..., T], *arguments: Any) -> T:
        message = frame((job, arguments))
        try:
            kind, value = await self._exchange(message, seconds)
        except BaseException as error:
            self.kill()  # it may yet answer, and the next call would take that for its own
            if isinstance(error, TimeoutError):
                raise Unavailable("A worker ran out of time and was replaced. Try again.") from None
            if isinstance(error, OSError | EOFError | RuntimeError):
                raise Unavailable("A worker died and is being replaced. Try again.") from None
            raise
        if kind == REFUSED:
            raise value
        if kind == FAILED:
            raise JobFailed(value)
        return value

    async def _exchange(self, message: bytes, seconds: float) -> tuple[int, Any]:
        jobs, outcomes = self.process.stdin, self.process.stdout
        assert jobs
        assert outcomes
        async with asyncio.timeout(seconds) as limit:
            jobs.write(message)
            while True:
                length = int.from_bytes(await outcomes.readexactly(LENGTH_BYTES), "little")
                kind, value = pickle.loads(await outcomes.readexactly(length))
                if kind != ALLOW:
                    return kind, value
                limit.reschedule(limit.when() + value)
