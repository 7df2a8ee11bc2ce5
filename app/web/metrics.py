"""Prometheus metrics, all recorded in the server's own process."""

import contextlib
from collections.abc import Iterator, Sequence

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, Metric, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily

from app.workers.pool import Pool

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)


class Metrics:
    def __init__(self, pools: Sequence[Pool]) -> None:
        self._pools = pools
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
        self._last = Gauge(
            "rruc_last_commit_timestamp_seconds",
            "When this replica last stored a period.",
            ["fleet"],
            registry=own,
        )
        self.renewals = Counter(
            "rruc_plan_renewals", "Renewals of steering plans.", ["outcome"], registry=own
        )

    def count_call(self, method: str, route: str, status: int, seconds: float) -> None:
        self._calls.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)

    def count_commit(self, fleet: str, outcome: str, solve_ms: float) -> None:
        self._commits.labels(fleet, outcome).inc()
        if outcome in ("ok", "degraded"):
            self._solve.observe(solve_ms / 1000)
            self._last.labels(fleet).set_to_current_time()

    def forget(self, fleet: str) -> None:
        """A deleted fleet must not look like one whose calls have stopped."""
        with contextlib.suppress(KeyError):
            self._last.remove(fleet)

    def collect(self) -> Iterator[Metric]:
        warm = GaugeMetricFamily("rruc_workers", "Warm workers.", labels=["pool"])
        calls = GaugeMetricFamily("rruc_queue_calls", "Calls running or waiting.", labels=["pool"])
        restarts = CounterMetricFamily("rruc_worker_restarts", "Workers replaced.", labels=["pool"])
        for pool in self._pools:
            for family, value in ((warm, len(pool.warm)), (calls, pool.calls), (restarts, pool.restarts)):
                family.add_metric([pool.name], value)
        yield from (warm, calls, restarts)
