"""What a worker does before its first call. Each function says whether it had to compile."""

import gc
from collections.abc import Callable

from numba.core.event import install_recorder

import app.commits.commit
import app.fleets.jobs  # noqa: F401
from solver import period


def for_commits() -> bool:
    return _warm(period.warm_up)


def _warm(*warm_ups: Callable[[], None]) -> bool:
    with install_recorder("numba:compile") as compiled:
        for warm_up in warm_ups:
            warm_up()
    # Left as it is, the collector walks numba's objects, and a large call's own many times over.
    gc.freeze()
    gc.set_threshold(200_000)
    return any(event.data["dispatcher"].stats.cache_path for _, event in compiled.buffer)
