"""Between two runs of a unit: stopping, waiting and starting again."""

import numpy as np

from solver.arrays import DAY_MINUTES, MINUTE_TOLERANCE
from solver.decomposition.records import Record, Records, Work
from solver.jit import inner, leaf

_DAY = DAY_MINUTES - MINUTE_TOLERANCE


@inner
def worth(tally: Record, estimate: float) -> bool:
    """Whether something with that lower bound is worth following."""
    if estimate < tally.limit:
        return True
    tally.floor = min(tally.floor, estimate)
    return False


@inner
def begin_history(earlier: np.ndarray, runs: Records, tally: Record) -> None:
    """Run 0 is the unit's origin. It and its parents carry the times of the starts before the plan."""
    tally.runs = max(1, len(earlier))
    for k in range(tally.runs):
        runs[k].time = earlier[k] if len(earlier) else -np.inf
        runs[k].parent = k + 1 if k + 1 < tally.runs else -1


@inner
def started_no_later(runs: Records, a: int, b: int, now: float) -> bool:
    """Whether run a's starts of the last day leave it every start that run b's leave."""
    while a >= 0 and a != b and now - runs[a].time < _DAY:
        if b < 0 or runs[b].time < runs[a].time:
            return False
        a, b = runs[a].parent, runs[b].parent
    return True


@inner
def _starts_today(runs: Records, run: int, now: float) -> int:
    count = 0
    while run >= 0 and now - runs[run].time < _DAY:
        count, run = count + 1, runs[run].parent
    return count


@leaf
def wait_and_start(unit: Record, starts: Records, work: Work, pause: Record, since: float) -> None:
    """Tries every start after a pause, which is a RUN with its value and what concerns its parent.

    The value grows by the offline reserve that the unit forgoes while it is not free to start.
    """
    steps, rises, tally = work.steps, work.rises, work.tally[0]
    horizon, kind, value = len(steps) - 1, 0, pause.value
    for t in range(pause.off, steps[pause.off].no_off + 1):
        now = steps[t].begin
        if now - since < unit.min_down and t < horizon:
            value += steps[t].idle
            continue
        while kind + 1 < len(starts) and starts[kind + 1].after <= now - since:
            kind += 1
        least = np.inf
        for k in range(kind, len(starts)):
            least = min(least, rises[t, k].least)
        if not worth(tally, value + least):
            return
        rise = rises[t, kind]
        promising = worth(tally, value + rise.bound)
        if (
            (promising or steps[t].idle > 0.0)
            and t < horizon
            and unit.max_starts < np.inf
            and _starts_today(work.runs, pause.parent, now) >= unit.max_starts
        ):
            tally.blocked, value = True, value + steps[t].idle
        elif promising and tally.runs + 2 >= len(work.runs):
            tally.floor = min(tally.floor, value + rise.bound)
        elif promising:
            work.runs[tally.runs] = pause
            run = work.runs[tally.runs]
            run.value = value + rise.value
            run.time, run.start, run.on, run.kind = now, t, rise.on, kind
            _arrive(steps[rise.on], work.runs, tally, rise.on == horizon)


@inner
def _arrive(step: Record, runs: Records, tally: Record, final: bool) -> None:
    """Adds the newest run to those that begin in a step, unless one of them is as good."""
    new, other = tally.runs, step.arrival
    by_history = tally.by_history and not final
    while other >= 0:
        if runs[other].value <= runs[new].value:
            if not by_history or started_no_later(runs, other, new, step.begin):
                return
        elif not by_history or started_no_later(runs, new, other, step.begin):
            runs[new].next = runs[other].next
            runs[other] = runs[new]
            break
        other = runs[other].next
    if other < 0:
        runs[new].next, step.arrival = step.arrival, new
        tally.runs += 1
    if final:
        tally.limit, tally.best = runs[step.arrival].value, step.arrival
