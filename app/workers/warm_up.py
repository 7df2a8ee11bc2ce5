"""What a worker does before its first call. Each function says whether it had to compile."""

import gc
import json
import os
from collections.abc import Callable

from numba.core.event import Event, Listener, install_recorder, register

from app.workers import context
from solver import period, plan, steer
from solver.plan.warm import warm_up_network

COMPILE_SECONDS = 60


class _LateCompilation(Listener):
    """A kernel that the warm-up missed must not pass for a hang, or its call would never succeed."""

    def on_start(self, event: Event) -> None:
        context.allow(COMPILE_SECONDS)
        print(json.dumps({"event": "late_compilation", "kernel": str(event.data["dispatcher"])}), flush=True)

    def on_end(self, event: Event) -> None:
        pass


def for_commits() -> bool:
    return _warm(period.warm_up, plan.warm_up, steer.warm_up)


def for_plans() -> bool:
    compiled = _warm(plan.warm_up, warm_up_network)
    if hasattr(os, "nice"):
        os.nice(10)  # on a busy machine, commits go first
    return compiled


def _warm(*warm_ups: Callable[[], None]) -> bool:
    with install_recorder("numba:compile") as compiled:
        for warm_up in warm_ups:
            warm_up()
    register("numba:compile", _LateCompilation())
    # Left as it is, the collector walks numba's objects, and a large call's own many times over.
    gc.freeze()
    gc.set_threshold(200_000)
    return any(event.data["dispatcher"].stats.cache_path for _, event in compiled.buffer)
