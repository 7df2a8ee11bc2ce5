"""A unit's best schedule by forward labelling, exactly, after Frangioni and Gentile (2006).

Each run of the unit is a label, which holds its value as a convex function of the present output. A run is
dropped once its value and the cost to go cannot beat the limit, or another is as good at every output.
"""

import numpy as np

from solver.decomposition.curve import advance, lowest, never_above, pay_reserve, put
from solver.decomposition.records import CUT, Record, Records, Work
from solver.jit import inner, leaf
from solver.plan.pricing.cost_to_go import reserve_forgone, staying_on
from solver.plan.pricing.restarts import begin_history, started_no_later, wait_and_start, worth

_SCRATCH_SLOTS = 2
_NEIGHBOURS = 6  # runs that began far apart seldom dominate each other


@leaf
def search(unit: Record, starts: Records, earlier: np.ndarray, work: Work, limit: float) -> None:
    """Leaves in the tally the best schedule below `limit`, if there is one, and a bound on all the others."""
    steps, tally = work.steps, work.tally[0]
    tally.limit, tally.floor, tally.best = limit, np.inf, -1
    tally.trails = tally.labels = tally.blocked = 0
    begin_history(earlier, work.runs, tally)
    for t in range(unit.origin, len(steps)):
        steps[t].arrival = -1
    _set_out(unit, starts, work)
    for t in range(unit.origin, len(steps) - 1):
        run = steps[t].arrival
        while run >= 0:
            if worth(tally, work.runs[run].value + steps[t].first):
                _admit(work, run, unit.p_min, steps[t].may_end, work.runs[run].value + steps[t].first)
            run = work.runs[run].next
        for k in range(tally.labels):
            _take_step(unit, starts, work, work.labels[k], t)
        if tally.labels > 1 or (tally.labels == 1 and work.labels[0].size == 0):
            _thin_out(work, t)


@inner
def _set_out(unit: Record, starts: Records, work: Work) -> None:
    steps, t = work.steps, unit.origin
    origin, pause = work.runs[0], work.runs[len(work.runs) - 1]
    origin.value, origin.on, origin.start = 0.0, t, -1
    if not unit.origin_on:
        pause.value, pause.parent, pause.stop, pause.off, pause.trail = 0.0, 0, t, t, -1
        wait_and_start(unit, starts, work, pause, unit.since)
        return
    may_end = t - 1
    while steps[may_end + 1].begin - unit.since < unit.min_up and not steps[may_end + 1].allowed & CUT:
        may_end += 1
    _admit(work, 0, unit.origin_mw, may_end, -np.inf)
    if may_end < t:
        _stop(unit, starts, work, work.curves[work.labels[0].slot][:1], 0, -1, t)


@inner
def _admit(work: Work, run: int, mw: float, may_end: int, estimate: float) -> None:
    tally, labels = work.tally[0], work.labels
    k = tally.labels
    if k < len(labels):
        tally.labels += 1
    else:  # no room: the least promising run goes, and only its bound stays
        k = 0
        for other in range(1, len(labels)):
            if labels[other].estimate > labels[k].estimate:
                k = other
        tally.floor = min(tally.floor, max(estimate, labels[k].estimate))
        if estimate >= labels[k].estimate:
            return
    label = labels[k]
    label.run, label.size, label.may_end, label.trail, label.estimate = run, 1, may_end, -1, estimate
    put(work.curves[label.slot, 0], mw, work.runs[run].value, 0.0, 0.0)


@inner
def _take_step(unit: Record, starts: Records, work: Work, label: Record, t: int) -> None:
    """Ends the run with step t if that is worth it, and carries it through step t if that is."""
    steps, curves, tally = work.steps, work.curves, work.tally[0]
    step, curve, spare = steps[t], curves[label.slot][: label.size], curves[0]
    cost = work.costs[step.piece : step.piece_end]
    cap = min(step.cap, unit.start_limit) if label.trail < 0 and label.run > 0 else step.cap
    before = spare[: pay_reserve(curve, step.reserve, cap, step.up, spare)]
    best_mw, least = lowest(before, 0.0, 0.0, np.inf)
    ending = least + step.last + reserve_forgone(unit, step, cap) + steps[t + 1].stop
    if t >= label.may_end and worth(tally, ending):
        last_mw, last = best_mw, least
        own = step.reserve > 0.0 and step.last_cap < cap
        if own:
            before = spare[: pay_reserve(curve, step.reserve, step.last_cap, step.up, spare)]
            last_mw, last = lowest(before, 0.0, 0.0, np.inf)
        size = advance(before, last_mw, last, cost, step, min(cap, step.last_high), curves[1])
        if size:
            _stop(unit, starts, work, curves[1][:size], label.run, _mark(work, last_mw, label.trail), t + 1)
        if own:
            before = spare[: pay_reserve(curve, step.reserve, cap, step.up, spare)]
    label.size, label.least = 0, least
    label.estimate = least + step.middle + staying_on(steps, t + 1, label.may_end)
    if worth(tally, label.estimate):
        label.size = advance(before, best_mw, least, cost, step, cap, curves[label.slot])
        label.trail = _mark(work, best_mw, label.trail)


@inner
def _mark(work: Work, mw: float, previous: int) -> int:
    tally = work.tally[0]
    work.trail[tally.trails].mw, work.trail[tally.trails].previous = mw, previous
    tally.trails += 1
    return tally.trails - 1


@leaf
def _stop(unit: Record, starts: Records, work: Work, curve: Records, run: int, trail: int, t: int) -> None:
    pause = work.runs[len(work.runs) - 1]
    for k in range(work.steps[t].fall, work.steps[t].fall_end):
        fall = work.falls[k]
        mw, value = lowest(curve, fall.slope, fall.low, fall.high)
        if worth(work.tally[0], value + fall.value + work.steps[fall.off].off):
            pause.value, pause.last_mw = value + fall.value, mw
            pause.parent, pause.stop, pause.off, pause.trail = run, t, fall.off, trail
            wait_and_start(unit, starts, work, pause, work.steps[fall.off].begin)


@inner
def _thin_out(work: Work, t: int) -> None:
    """Drops the runs that have ended, and those that another dominates. The rest keep their order."""
    labels, tally = work.labels, work.tally[0]
    near = tally.labels if tally.by_history else _NEIGHBOURS
    for k in range(tally.labels - 1, -1, -1):
        b = labels[k]
        for j in range(max(0, k - near), min(tally.labels, k + near + 1)):
            a = labels[j]
            if j == k or a.size == 0 or b.size == 0 or a.least > b.least or a.may_end > max(b.may_end, t + 1):
                continue
            if tally.by_history and not started_no_later(work.runs, a.run, b.run, work.steps[t + 1].begin):
                continue
            if never_above(work.curves[a.slot][: a.size], work.curves[b.slot][: b.size]):
                b.size = 0
    kept = 0
    for k in range(tally.labels):
        if labels[k].size:
            if k != kept:
                slot = labels[kept].slot
                labels[kept] = labels[k]
                labels[k].slot = slot
            kept += 1
    tally.labels = kept


def label_slots(count: int) -> np.ndarray:
    return np.arange(_SCRATCH_SLOTS, _SCRATCH_SLOTS + count)
