"""A diving heuristic: fix the largest fractional units, relax again, and repeat until the mix is a plan."""

import time
from collections.abc import Iterator

import numpy as np

from solver.decomposition.records import AllowedStates
from solver.decomposition.search.fractional import Fractional
from solver.decomposition.search.state import Node, Search

_BATCH_SHARE = 1 / 3  # of the fractional units, fixed at once: more is quicker, and dearer
_ROUND_UP_WEIGHT = 0.3  # too little capacity costs more than too much
_NEGLIGIBLE_WASTE = 0.02  # of the gap: a unit that wastes less by running is not worth rounding down
_DIVE_SHARE = 0.8  # of the time
GRACE_SECONDS = 0.25  # to dispatch a plan, even if the time is up


def dive(search: Search, at: Node, tolerance: float) -> None:
    """Leaves a plan with the search, whatever the time."""
    share, start = _BATCH_SHARE, at.relaxed.value
    search.deadline = search.clock.at(_DIVE_SHARE)
    while at.mixed and not search.clock.past(_DIVE_SHARE):
        count = max(1, round(share * len(at.mixed) + 0.25))
        batch = sorted(at.mixed, key=lambda mixed: -search.size[mixed.unit])[:count]
        acceptable_value = at.relaxed.value + 0.5 * max(search.gap_usd, at.relaxed.value - start)
        found = _settle(
            search, at, batch, max(tolerance, 0.05 * (at.relaxed.value - start)), acceptable_value
        )
        if found and (found.relaxed.short <= at.relaxed.short or count == 1):
            at, share = found, min(_BATCH_SHARE, 2.0 * share)
        elif count > 1:
            share = count // 2 / len(at.mixed)
        else:
            break
    if at.mixed or search.clock.past(_DIVE_SHARE):
        _round_all_at_once(search, at, tolerance)
    search.deadline = search.clock.at(1.0)


def _settle(
    search: Search, at: Node, batch: list[Fractional], tolerance: float, acceptable_value: float
) -> Node | None:
    """The first rounding with an acceptable value; for a lone unit, failing that, the best one."""
    best: Node | None = None
    tried: list[AllowedStates] = []
    for allowed in _roundings(search, at, batch):
        if any(np.array_equal(allowed, other) for other in tried):
            continue
        tried.append(allowed)
        cutoff = best.relaxed.value if best else acceptable_value if len(batch) > 1 else np.inf
        found = search.solve_node(allowed, at.relaxed.centre, tolerance, cutoff)
        if (
            found
            and found.relaxed.centre.bound < cutoff
            and (not best or found.relaxed.value < best.relaxed.value)
        ):
            best = found
            if found.relaxed.value <= acceptable_value and found.relaxed.short <= at.relaxed.short:
                break
    return best


def _roundings(search: Search, at: Node, batch: list[Fractional]) -> Iterator[AllowedStates]:
    held = search.hold_peers(at, batch, [mixed.fractionality > 0.0 for mixed in batch])
    yield _narrowed(held, batch, [_likeliest(mixed, _NEGLIGIBLE_WASTE * search.gap_usd) for mixed in batch])
    yield _narrowed(held, batch, [mixed.rounded_up() for mixed in batch])
    if len(batch) == 1:
        yield from (_narrowed(at.allowed, batch, [batch[0].settled_as(k)]) for k in (0, 1))


def _narrowed(allowed: AllowedStates, batch: list[Fractional], masks: list[AllowedStates]) -> AllowedStates:
    allowed = allowed.copy()
    allowed[[mixed.unit for mixed in batch]] &= np.array(masks, np.uint8).reshape(
        len(batch), allowed.shape[1]
    )
    return allowed


def _likeliest(mixed: Fractional, negligible_usd: float) -> AllowedStates:
    fullest = mixed.fullest
    if 0.0 <= mixed.costs[fullest] - mixed.weights @ mixed.costs <= negligible_usd:
        return mixed.rounded_up()
    return mixed.settled_as(fullest if mixed.weights[fullest] >= _ROUND_UP_WEIGHT else 0)


def _round_all_at_once(search: Search, at: Node, tolerance: float) -> None:
    """Gives every mixed unit its fullest pattern at once, and dispatches."""
    search.deadline, fixings = (
        max(search.clock.at(1.1), time.perf_counter() + GRACE_SECONDS),
        search.fixed_to(at.stage),
    )
    fixings[[mixed.unit for mixed in at.mixed]] = at.allowed[[mixed.unit for mixed in at.mixed]]
    allowed = _narrowed(fixings, at.mixed, [mixed.fixed_to(mixed.fullest) for mixed in at.mixed])
    search.solve_node(allowed, at.relaxed.centre, tolerance, passes=30)
