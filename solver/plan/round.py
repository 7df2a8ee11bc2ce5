"""Steps 3 and 4: settle the largest mixed units, relax again, and repeat until the mix is a plan."""

import time
from collections.abc import Iterator

import numpy as np

from solver.plan.mixed import Mixed
from solver.plan.records import Permits
from solver.plan.search import Search, Visit

_BATCH_SHARE = 1 / 3
_ENOUGH_TO_RUN = 0.3  # too little capacity costs more than too much
_TRIFLE = 0.02  # of the gap: a unit that wastes less by running is not worth rounding down
_DIVE_SHARE = 0.8  # of the time
_GRACE_SECONDS = 0.25  # to dispatch a plan, even if the time is up


def dive(search: Search, at: Visit, tolerance: float) -> None:
    """Leaves a plan with the search, whatever the time."""
    share, start = _BATCH_SHARE, at.node.value
    search.deadline = search.clock.at(_DIVE_SHARE)
    while at.mixed and not search.clock.past(_DIVE_SHARE):
        count = max(1, round(share * len(at.mixed) + 0.25))
        batch = sorted(at.mixed, key=lambda mixed: -search.size[mixed.unit])[:count]
        leap = at.node.value + 0.5 * max(search.allowed, at.node.value - start)
        found = _settle(search, at, batch, max(tolerance, 0.05 * (at.node.value - start)), leap)
        if found and (found.node.short <= at.node.short or count == 1):
            at, share = found, min(_BATCH_SHARE, 2.0 * share)
        elif count > 1:
            share = count // 2 / len(at.mixed)
        else:
            break
    if at.mixed or search.clock.past(_DIVE_SHARE):
        _hurry(search, at, tolerance)
    search.deadline = search.clock.at(1.0)


def _settle(search: Search, at: Visit, batch: list[Mixed], tolerance: float, leap: float) -> Visit | None:
    """The first way that keeps the value under `leap`; for a lone unit, failing that, the best way."""
    best: Visit | None = None
    tried: list[Permits] = []
    for permits in _ways(search, at, batch):
        if any(np.array_equal(permits, other) for other in tried):
            continue
        tried.append(permits)
        cutoff = best.node.value if best else leap if len(batch) > 1 else np.inf
        found = search.visit(permits, at.node.footing, tolerance, cutoff)
        if found and found.node.footing.bound < cutoff and (not best or found.node.value < best.node.value):
            best = found
            if found.node.value <= leap and found.node.short <= at.node.short:
                break
    return best


def _ways(search: Search, at: Visit, batch: list[Mixed]) -> Iterator[Permits]:
    held = search.hold_peers(at, batch, [mixed.doubt > 0.0 for mixed in batch])
    yield _narrowed(held, batch, [_likeliest(mixed, _TRIFLE * search.allowed) for mixed in batch])
    yield _narrowed(held, batch, [mixed.rounded_up() for mixed in batch])
    if len(batch) == 1:
        yield from (_narrowed(at.permits, batch, [batch[0].settled_as(k)]) for k in (0, 1))


def _narrowed(permits: Permits, batch: list[Mixed], masks: list[Permits]) -> Permits:
    permits = permits.copy()
    permits[[mixed.unit for mixed in batch]] &= np.array(masks, np.uint8).reshape(
        len(batch), permits.shape[1]
    )
    return permits


def _likeliest(mixed: Mixed, trifle: float) -> Permits:
    fullest = mixed.fullest
    if 0.0 <= mixed.costs[fullest] - mixed.weights @ mixed.costs <= trifle:
        return mixed.rounded_up()
    return mixed.settled_as(fullest if mixed.weights[fullest] >= _ENOUGH_TO_RUN else 0)


def _hurry(search: Search, at: Visit, tolerance: float) -> None:
    """Gives every mixed unit its fullest pattern at once, and dispatches."""
    search.deadline, pinned = (
        max(search.clock.at(1.1), time.perf_counter() + _GRACE_SECONDS),
        search.pinned(at.stage),
    )
    pinned[[mixed.unit for mixed in at.mixed]] = at.permits[[mixed.unit for mixed in at.mixed]]
    permits = _narrowed(pinned, at.mixed, [mixed.pinned(mixed.fullest) for mixed in at.mixed])
    search.visit(permits, at.node.footing, tolerance, passes=30)
