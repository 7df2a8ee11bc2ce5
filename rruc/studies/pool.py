"""Runs jobs on local processes or a Dask cluster. A job whose worker dies is run again."""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import TypeVar

from pebble import ProcessExpired, ProcessPool

from rruc.errors import Fault, InputError

Job = TypeVar("Job")
Result = TypeVar("Result")

ATTEMPTS = 3
CONNECT_SECONDS = 10


def run_jobs(
    function: Callable[[Job], Result],
    jobs: Sequence[Job],
    workers: int | None = None,
    dask: str | None = None,
) -> Iterator[tuple[int, Result | BaseException]]:
    """Each job's position with its result or its error, as they finish."""
    if dask is not None:
        return _on_cluster(function, jobs, dask)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return _on_processes(function, jobs, max(1, min(workers or cores or 1, len(jobs))))


def _on_processes(
    function: Callable[[Job], Result], jobs: Sequence[Job], workers: int
) -> Iterator[tuple[int, Result | BaseException]]:
    # A forked child would inherit the locks of the solvers' threads.
    pool = ProcessPool(workers, context=multiprocessing.get_context("spawn"))
    try:
        pending: dict[Future[Result], tuple[int, int]]
        pending = {pool.schedule(function, [job]): (k, 1) for k, job in enumerate(jobs)}
        while pending:
            for future in wait(pending, return_when=FIRST_COMPLETED).done:
                k, attempt = pending.pop(future)
                error = future.exception()
                if isinstance(error, ProcessExpired) and attempt < ATTEMPTS:
                    pending[pool.schedule(function, [jobs[k]])] = (k, attempt + 1)
                else:
                    yield k, error or future.result()
    finally:
        pool.stop()
        pool.join()


def _on_cluster(
    function: Callable[[Job], Result], jobs: Sequence[Job], address: str
) -> Iterator[tuple[int, Result | BaseException]]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError([Fault("Dask is not installed: pip install 'rruc[dask]'")]) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError([Fault(f"no Dask scheduler answers at {address}: {error}")]) from None
    with client:
        futures = {client.submit(function, job, pure=False): k for k, job in enumerate(jobs)}
        for future in as_completed(futures, loop=client.loop):
            try:
                yield futures[future], future.result()
            except Exception as error:
                yield futures[future], error
