"""Reserve products in one unit's dynamic program.

Awards while `on` fold into each step's cost curve. Offline awards are booked the other way round: the unit is
paid for them in every step, and pays that back in each step in which it is not off and free to start. So
staying off stays worth 0, and bounds that overlook the paying back are still bounds.
"""

import numpy as np

from solver.arrays import DAY_MINUTES, MINUTE_TOLERANCE, Codes, Floats
from solver.decomposition.awards import award, count_awards, net_cost, rank
from solver.decomposition.records import MAY_ON, MAY_START, NO_AWARD, Draft, Record, Records, Reserve
from solver.jit import inner, leaf
from solver.state import OFF, ON


@leaf
def price_products(
    reserve: Reserve, i: int, unit: Record, high_mw: Floats, steps: Records, draft: Draft
) -> float:
    """Notes in each step the best prices and the offline earnings. Returns the sum of those."""
    offline, total = False, 0.0
    for q in range(len(reserve.products)):
        offline |= reserve.eligible[i, q] and reserve.products[q].offline > 0
    for t in range(unit.origin, len(steps) - 1):
        step = steps[t]
        step.up_price = step.down_price = step.idle = 0.0
        if not step.allowed & NO_AWARD:
            step.up_price, step.down_price = rank(reserve, i, draft.prices, t, draft.claims)
        if offline and step.up_price > 0.0 and step.allowed & MAY_START:
            step.idle = award(reserve, i, min(unit.p_max, high_mw[t]), 0.0, True, draft.claims)
            total += step.idle
    return total


@leaf
def fold_awards(
    reserve: Reserve, i: int, unit: Record, steps: Records, draft: Draft, costs: Records, count: int
) -> None:
    """Gives a curve of its own to each step in which awards earn, after the `count` pieces in use."""
    for t in range(unit.origin, len(steps) - 1):
        step = steps[t]
        if max(step.up_price, step.down_price) > 0.0 and step.allowed & MAY_ON:
            rank(reserve, i, draft.prices, t, draft.claims)
            cost, low = costs[step.piece : step.piece_end], min(step.low, step.cap)
            step.piece = count
            count += net_cost(reserve, i, cost, low, step.cap, step.hours, draft.claims, costs[count:])
            step.piece_end = count
            for k in range(step.piece, count):
                costs[k].usd += step.idle / step.hours


@leaf
def award_schedule(
    reserve: Reserve, i: int, unit: Record, earlier: Floats, steps: Records, draft: Draft
) -> None:
    """Fills in the best awards of the draft's schedule. One that earns nothing is made all the same."""
    stage, supply, horizon = draft.stage, draft.supply, len(draft.stage)
    supply[horizon:] = 0.0
    since = np.inf if unit.origin_on else unit.since
    for t in range(unit.origin, horizon):
        step = steps[t]
        since = min(since, step.begin) if stage[t] == OFF else np.inf
        ready = step.begin - since >= unit.min_down and step.allowed & MAY_START > 0
        if step.allowed & NO_AWARD or not (
            stage[t] == ON or (ready and _has_start(unit, earlier, steps, stage, t))
        ):
            continue
        rank(reserve, i, draft.prices, t, draft.claims)
        award(reserve, i, step.cap - supply[t], supply[t] - step.low, stage[t] == OFF, draft.claims)
        count_awards(reserve, draft.claims, supply, t, horizon)


@inner
def _has_start(unit: Record, earlier: Floats, steps: Records, stage: Codes, t: int) -> bool:
    if unit.max_starts == np.inf:
        return True
    count, oldest = 0, steps[t].begin - DAY_MINUTES + MINUTE_TOLERANCE
    for time in earlier:
        count += time > oldest
    for s in range(unit.origin, t):
        was_off = stage[s - 1] == OFF if s > unit.origin else not unit.origin_on
        count += was_off and stage[s] != OFF and steps[s].begin > oldest
    return count < unit.max_starts
