"""The dual function: at given prices every unit chooses alone, in one pass."""

import numpy as np

from solver.arrays import Codes, Flags, Floats
from solver.jit import inner
from solver.period.curve import curve_at
from solver.period.offers import segment_at
from solver.period.problem import Problem, peak_lack

OUT, IN, OPEN = range(3)


@inner
def net_costs(problem: Problem, energy: float, peak: float, trough: float, usd: Floats, mw: Floats) -> None:
    """Fill in what each free unit adds by being in at these prices, and its output then."""
    for j in range(len(usd)):
        usd[j] = (
            problem.usd[j]
            - energy * problem.low_mw[j]
            - peak * problem.peak_mw[j]
            + trough * problem.trough_mw[j]
        )
    for j in range(len(usd)):
        mw[j] = problem.low_mw[j]
    for s in range(len(problem.segments.owner)):
        owner = np.uint64(problem.segments.owner[s])  # unsigned: spares the test for a negative index
        more, cost = segment_at(problem.segments, s, energy)
        usd[owner] += cost
        mw[owner] += more


@inner
def _largest(problem: Problem, fixed: Codes, usd: Floats, peak_price: float) -> tuple[int, bool]:
    """R is part of the choice, so leaving the largest units out can pay.

    Returns the first unit that may be in, and whether it is in for certain because it sets R.
    """
    best, first, forgone = np.inf, 0, 0.0
    j = 0
    while j < len(usd) and problem.peak_mw[j] > problem.largest_mw:
        if fixed[j] != OUT:
            value = forgone + peak_price * (problem.peak_mw[j] - problem.largest_mw)
            value += max(usd[j], 0.0) if fixed[j] == OPEN else 0.0
            if value < best:
                best, first = value, j
            forgone += max(-usd[j], 0.0)
            if fixed[j] == IN or forgone > best:
                return first, True
        j += 1
    return (first, True) if best < forgone else (j, False)


@inner
def price_units(
    problem: Problem, fixed: Codes, prices: Floats, usd: Floats, mw: Floats, take: Flags, excess: Floats
) -> float:
    """The dual value. Fills in the units' choices, and by how much those break each rule."""
    energy, peak_price, trough_price = prices[0], prices[1], prices[2]
    net_costs(problem, energy, peak_price, trough_price, usd, mw)
    for j in range(len(usd)):
        take[j] = (fixed[j] == IN) | ((fixed[j] == OPEN) & (usd[j] < 0.0))
    largest, needs = problem.largest_mw, problem.needs
    if needs.cover_largest:
        first, sets_largest = _largest(problem, fixed, usd, peak_price)
        for j in range(first):
            take[j] = False
        if sets_largest:
            take[first], largest = True, problem.peak_mw[first]
    supply, value = curve_at(problem.curve, energy)
    peak = trough = 0.0
    for j in range(len(usd)):
        weight = np.float64(take[j])
        value += weight * usd[j]
        supply += weight * mw[j]
        peak += weight * problem.peak_mw[j]
        trough += weight * problem.trough_mw[j]
    excess[0], excess[1], excess[2] = (
        needs.demand_mw - supply,
        peak_lack(problem, peak, largest),
        trough - needs.trough_mw,
    )
    value += (
        energy * needs.demand_mw
        + peak_price * peak_lack(problem, 0.0, largest)
        - trough_price * needs.trough_mw
    )
    return problem.base_usd + value


@inner
def reduced_costs(problem: Problem, fixed: Codes, prices: Floats, usd: Floats, spare: Floats) -> None:
    """Fill `usd`, for open units, with the dual value when the unit is in less that when it is out."""
    net_costs(problem, prices[0], prices[1], prices[2], usd, spare)
    if not problem.needs.cover_largest:
        return
    # spare[j]: the dual value, less a constant, when unit j is the largest that is in.
    count, forgone = 0, 0.0
    while count < len(usd) and problem.peak_mw[count] > problem.largest_mw and forgone < np.inf:
        j = count
        spare[j] = (
            np.inf if fixed[j] == OUT else forgone + prices[1] * (problem.peak_mw[j] - problem.largest_mw)
        )
        if fixed[j] == OPEN:
            spare[j] += max(usd[j], 0.0)
            forgone += max(-usd[j], 0.0)
        elif fixed[j] == IN:
            forgone = np.inf
        count += 1
    if count == 0:
        return
    best = count - 1
    for j in range(count):
        best = j if spare[j] < spare[best] else best
    after = forgone  # the best value with unit `best` and all larger ones out
    for j in range(best + 1, count):
        after = min(after, spare[j])
    least, before = min(spare[best], forgone), np.inf
    for j in range(count):
        # Past `best`, `after` can understate the value with j out, but never to below the dual value.
        smaller = least if j < best else after
        when_in = min(spare[j], before + max(usd[j], 0.0))
        when_out = min(smaller, before + max(-usd[j], 0.0))
        before = min(before, spare[j])
        usd[j] = when_in - when_out
