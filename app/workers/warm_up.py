"""What a worker does before its first call."""

import gc

import app.commits.commit
import app.fleets.jobs
import app.history.curves
import app.history.timeline
import app.units.table
import app.units.why  # noqa: F401
from solver.period import warm_up


def for_commits() -> None:
    warm_up()
    gc.freeze()  # a full collection would otherwise walk numba's objects in the middle of a call
