"""Prometheus metrics, all recorded in the server's own process.

A counter that an alert watches exists from the start, at 0: `increase` misses a series that begins at 1.
"""

import contextlib
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import orjson
import sqlalchemy as sa
from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily

from app import streams
from app.http_errors import Unavailable
from app.storage.database import Database
from app.storage.tables import fleets, periods
from app.workers.pool import Pool

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)
READ_SECONDS = 2  # with the wait for the keys, this stays within Prometheus's time-out of 10
_LATEST = sa.and_(periods.c.fleet_id == fleets.c.id, periods.c.sequence == fleets.c.sequence)
_LAST_COMMITS = (
    sa.select(fleets.c.name, periods.c.made_at, periods.c.summary)
    .outerjoin(periods, _LATEST)
    .where(fleets.c.name.is_not(None))
)


def _last_commits(database: Database) -> Sequence[Any]:
    with database.read() as connection:
        return connection.execute(_LAST_COMMITS).all()


class Metrics:
    def __init__(self, pools: Sequence[Pool], database: Database) -> None:
        self._pools, self._database = pools, database
        self._last: dict[str, float] = {}
        self._overload_mw: dict[str, float] = {}
        self.registry = own = CollectorRegistry()
        ProcessCollector(registry=own)
        own.register(self)
        self._calls = Counter("rruc_http_requests", "Calls.", ["method", "route", "status"], registry=own)
        self._seconds = Histogram(
            "rruc_http_request_seconds",
            "Time to answer.",
            ["method", "route"],
            buckets=_SECONDS,
            registry=own,
        )
        self._commits = Counter("rruc_commits", "Answered commits.", ["fleet", "outcome"], registry=own)
        self._solve = Histogram(
            "rruc_solve_seconds", "Time to solve a period.", buckets=_SECONDS, registry=own
        )
        self.renewals = Counter(
            "rruc_plan_renewals", "Renewals of steering plans.", ["outcome"], registry=own
        )
        for outcome in ("renewed", "skipped", "failed", "in_commit"):
            self.renewals.labels(outcome)
        self._take_fleets(_last_commits(database))

    def expect_calls(self, operations: Iterable[tuple[str, str]]) -> None:
        for method, route in operations:
            for status in (500, 503):
                self._calls.labels(method, route, status)

    async def read_fleets(self) -> None:
        """Learn what every replica has stored. While the database is away, what is known stands."""
        with contextlib.suppress(Unavailable):
            self._take_fleets(await self._database.ask(_last_commits, READ_SECONDS))

    def _take_fleets(self, last_commits: Sequence[Any]) -> None:
        self._last = {fleet: made_at.timestamp() for fleet, made_at, _ in last_commits if made_at}
        shortfalls = {
            fleet: orjson.loads(summary)["shortfall"] for fleet, _, summary in last_commits if summary
        }
        self._overload_mw = {f: mw["overload_mw"] for f, mw in shortfalls.items() if "overload_mw" in mw}
        for fleet, _, _ in last_commits:
            for outcome in ("ok", "degraded", "repeated", "dry_run"):
                self._commits.labels(fleet, outcome)

    def count_call(self, method: str, route: str, status: int, seconds: float) -> None:
        self._calls.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)

    def count_commit(self, fleet: str, outcome: str, solve_ms: float) -> None:
        self._commits.labels(fleet, outcome).inc()
        if outcome in ("ok", "degraded"):
            self._solve.observe(solve_ms / 1000)
            self._last[fleet] = time.time()

    def forget(self, fleet: str) -> None:
        """A deleted fleet must not look like one whose calls have stopped."""
        self._last.pop(fleet, None)
        self._overload_mw.pop(fleet, None)

    def collect(self) -> Iterator[Metric]:
        warm = GaugeMetricFamily("rruc_workers", "Warm workers.", labels=["pool"])
        calls = GaugeMetricFamily("rruc_queue_calls", "Calls running or waiting.", labels=["pool"])
        restarts = CounterMetricFamily("rruc_worker_restarts", "Workers replaced.", labels=["pool"])
        for pool in self._pools:
            for family, value in ((warm, len(pool.warm)), (calls, pool.calls), (restarts, pool.restarts)):
                family.add_metric([pool.name], value)
        last = GaugeMetricFamily(
            "rruc_last_commit_timestamp_seconds", "When the latest period was stored.", labels=["fleet"]
        )
        for fleet, seconds in self._last.items():
            last.add_metric([fleet], seconds)
        overload = GaugeMetricFamily(
            "rruc_overload_megawatts", "The network's overload in the latest period.", labels=["fleet"]
        )
        for fleet, mw in self._overload_mw.items():
            overload.add_metric([fleet], mw)
        lost = CounterMetricFamily("rruc_log_lines_dropped", "Lines not written.", streams.dropped_lines)
        yield from (warm, calls, restarts, last, overload, lost)
