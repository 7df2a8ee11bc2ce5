"""The improvement step: effort follows the gap."""

from collections.abc import Iterator

import numpy as np

from solver.arrays import Flags, Ints
from solver.period.region import CORE_UNITS, Region
from solver.period.relax import relax
from solver.period.swap import undo_idle_switches

SMALL = 24  # free units, up to which the search aims at the very optimum
EXACT_GAP = 1e-9
GOOD_GAP = 1e-4  # no search goes on below this
CLOSE_GAP = 4e-4  # above this, swaps are not enough
WIDE_GAP = 5e-3
SPLITS = 6
BUDGET = 2e6  # visits of a unit or segment in branch and bound: a few milliseconds


def improve(whole: Region) -> tuple[Region, float]:
    """The region that holds the best answer found, and a lower bound for all answers."""
    small = len(whole.free) <= SMALL
    good, close = (abs(whole.bound) * (EXACT_GAP if small else gap) for gap in (GOOD_GAP, CLOSE_GAP))
    whole.swap(good)
    best, regions = whole, [whole]
    # A large undecided unit moves the prices further than a core can follow, so relax again on each side.
    for _ in range(SPLITS):
        lowest = min(regions, key=_bound)
        if lowest.bound >= min(best.value - close, lowest.problem.ceiling_usd) or lowest.fits_the_core():
            break
        regions.remove(lowest)
        gap = best.value - lowest.bound
        for part in _split(lowest):
            regions.append(part)
            if part.bound < min(best.value - close, part.problem.ceiling_usd):
                part.round()
                part.swap(good)
                best = part if part.value < best.value else best
        # Among many like units another just takes the split one's place, and splitting on gains nothing.
        if gap < WIDE_GAP * abs(whole.bound) and best.value - min(map(_bound, regions)) > 0.9 * gap:
            break
    if best.value - min(map(_bound, regions)) > close:
        hopeful = [part for part in regions if part.value < np.inf and part.bound < best.value - close]
        chosen = sorted(hopeful, key=lambda part: part.value)[:2]
        for part in chosen:
            part.branch(good, BUDGET * (20 if small else 2 / len(chosen)))
            best = part if part.value < best.value else best
    _keep_as_is(whole, best.inside, small)
    return best, min(map(_bound, regions))


def _bound(region: Region) -> float:
    return region.bound


def _split(region: Region) -> Iterator[Region]:
    """In two: by R if the relaxation mixes several, else by the unit with the most MW undecided."""
    problem, relaxed, free = region.problem, region.relaxed, region.free

    def part(settled: Ints | Flags, inside: bool, least_largest_mw: float = problem.largest_mw) -> Region:
        choice, rest = region.inside.copy(), np.delete(free, settled)
        choice[free[settled]] = inside
        narrowed = region.task.among(rest, choice, least_largest_mw)
        again = relax(narrowed)
        return Region(region.task, rest, choice, narrowed, again, max(again.bound, region.bound))

    undecided = problem.peak_mw * (np.minimum(relaxed.share, 1.0 - relaxed.share) + 1e-9)
    least, most = relaxed.largest_mw
    if problem.needs.cover_largest and most - least > undecided.max():
        large = problem.peak_mw > (least + most) / 2
        yield part(large, False)
        yield part(np.zeros(0, np.int64), False, float(problem.peak_mw[large].min()))
    else:
        for inside in (True, False):
            yield part(np.array([undecided.argmax()]), inside)


def _keep_as_is(whole: Region, inside: Flags, small: bool) -> None:
    """Undo the starts and stops that gain nothing."""
    was_in = whole.task.options.was_in
    switched = (inside != was_in).take(whole.free).nonzero()[0]
    if len(switched) and not small:
        tied = np.abs(whole.relaxed.reduced_cost[switched]) <= EXACT_GAP * abs(whole.bound)
        switched = switched[tied][:CORE_UNITS]
    if len(switched):
        core = whole.free[switched]
        take = inside[core]
        undo_idle_switches(whole.task.among(core, inside), take, was_in[core])
        inside[core] = take
