"""A token bucket for each caller, which holds one second's calls."""

import math
import time

from cachetools import LRUCache

from app.http_errors import TooFast


class RateLimit:
    def __init__(self, per_second: float) -> None:
        self._per_second, self._burst = per_second, max(per_second, 1.0)
        self._buckets: LRUCache[str, tuple[float, float]] = LRUCache(10_000)

    def take(self, caller: str) -> None:
        now = time.monotonic()
        tokens, then = self._buckets.get(caller, (self._burst, now))
        tokens = min(tokens + (now - then) * self._per_second, self._burst)
        if tokens < 1:
            raise TooFast(
                f"The limit is {self._per_second:g} calls a second for each caller.",
                retry_after_seconds=math.ceil((1 - tokens) / self._per_second),
            )
        self._buckets[caller] = tokens - 1, now
