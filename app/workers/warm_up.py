"""What a worker does before its first call. Each function says whether it had to compile."""

import gc
import os
from collections.abc import Callable

from numba.core.event import install_recorder

import app.commits.commit
import app.fleets.jobs
import app.history.curves
import app.history.outlook
import app.units.table
import app.units.why  # noqa: F401
from solver import period, plan, steer


def for_commits() -> bool:
    return _warm(period.warm_up, steer.warm_up)


def for_plans() -> bool:
    compiled = _warm(plan.warm_up)
    if hasattr(os, "nice"):
        os.nice(10)  # on a busy machine, commits go first
    return compiled


def _warm(*warm_ups: Callable[[], None]) -> bool:
    with install_recorder("numba:compile") as compiled:
        for warm_up in warm_ups:
            warm_up()
    # Left as it is, the collector walks numba's objects, and a large call's own many times over.
    gc.freeze()
    gc.set_threshold(200_000)
    return any(event.data["dispatcher"].stats.cache_path for _, event in compiled.buffer)
