"""Step 2: the relaxation, solved through its three prices by cutting planes in a trust region."""

from typing import NamedTuple

import numpy as np

from solver.arrays import MW_TOLERANCE, Codes, Flags, Floats
from solver.jit import inner, kernel, leaf
from solver.period.master import EDGES, Master, add_choice, new_master, optimise
from solver.period.pricing import OPEN, price_units, reduced_costs
from solver.period.problem import Problem

MOST_PASSES = 120
PRECISION = 1e-9
FLEET_PRECISION = 2e-7  # with many units: still far below the gaps that matter
MANY = 200


class Relaxation(NamedTuple):
    bound: float
    prices: Floats  # λ, μ, ν
    reduced_cost: Floats
    share: Floats  # of being in
    largest_mw: tuple[float, float]  # the least and the most R in the mix
    at_penalty: bool  # a price is as high as its rule's penalty: even the relaxation breaks that rule


class Workspace(NamedTuple):
    master: Master
    take: Flags  # the units' choices, a row for each pass
    usd: Floats
    mw: Floats
    trial: Floats
    excess: Floats
    radius: Floats


@kernel
def new_workspace(k: int) -> Workspace:
    take = np.empty((MOST_PASSES, k), np.bool_)
    return Workspace(
        new_master(MOST_PASSES), take, np.empty(k), np.empty(k), np.empty(3), np.empty(3), np.empty(3)
    )


@kernel
def relax(problem: Problem) -> Relaxation:
    k, needs = len(problem.usd), problem.needs
    work, fixed, prices = new_workspace(k), np.full(k, OPEN, np.int8), np.zeros(3)
    prices[0] = min(0.5 * problem.typical_price, needs.unserved_usd)
    precision = FLEET_PRECISION if k > MANY else PRECISION
    bound = climb(problem, fixed, work, prices, 0.25 * problem.typical_price, precision, problem.ceiling_usd)[
        0
    ]
    reduced_costs(problem, fixed, prices, work.usd, work.mw)
    share = work.mw
    largest = mix(problem, work, share)
    near = 1.0 - 1e-6
    at_penalty = prices[0] >= near * needs.unserved_usd or -prices[0] >= near * needs.surplus_usd
    at_penalty |= prices[1] >= near * needs.peak_usd or prices[2] >= near * needs.trough_usd
    return Relaxation(bound, prices, work.usd, share, largest, at_penalty)


@inner
def mix(problem: Problem, work: Workspace, share: Floats) -> tuple[float, float]:
    """Fill in each unit's share of being in. Returns the least and the most R among the mixed choices."""
    least, most = np.inf, 0.0
    for j in range(len(share)):
        share[j] = 0.0
    for row in range(4):
        weight = work.master.inverse[row, 3]
        if work.master.basis[row] >= EDGES and weight > 1e-9:
            choice, largest = work.take[work.master.basis[row] - EDGES], problem.largest_mw
            for j in range(len(share)):
                share[j] += weight * choice[j]
            for j in range(len(share)):
                if choice[j]:
                    largest = max(largest, problem.peak_mw[j])
                    break
            least, most = min(least, largest), max(most, largest)
    return least, most


@leaf
def climb(
    problem: Problem,
    fixed: Codes,
    work: Workspace,
    prices: Floats,
    radius: float,
    precision: float,
    enough: float,
) -> tuple[float, int]:
    """Move `prices` up the dual, to its top or to `enough`. Returns its value and the passes made."""
    master, trial, excess = work.master, work.trial, work.excess
    for r in range(3):
        trial[r], work.radius[r] = prices[r], radius
    best, origin = -np.inf, 0.0
    for count in range(MOST_PASSES):
        value = price_units(problem, fixed, trial, work.usd, work.mw, work.take[count], excess)
        if value > best:
            best = value
            for r in range(3):
                prices[r] = trial[r]
        if count == 0:
            origin = value  # the master works in differences, which keeps its digits
        add_choice(
            master,
            count,
            value - origin - trial[0] * excess[0] - trial[1] * excess[1] - trial[2] * excess[2],
            excess,
        )
        if best >= enough:
            return best, count + 1
        tolerance = precision * max(abs(best), problem.typical_price)
        _set_box(problem, work, prices)
        optimise(master, count + 1, 0.1 * tolerance, 1e-10 * problem.typical_price)
        if not _widen(problem, work) and master.duals[3] + origin - best <= tolerance:
            return best, count + 1
        for r in range(3):
            trial[r] = min(max(master.duals[r], -master.cost[2 * r + 1]), master.cost[2 * r])
    return best, MOST_PASSES


@inner
def _edge_limit(problem: Problem, edge: int) -> float:
    needs = problem.needs
    return (needs.unserved_usd, needs.surplus_usd, needs.peak_usd, 0.0, needs.trough_usd, 0.0)[edge]


@inner
def _set_box(problem: Problem, work: Workspace, centre: Floats) -> None:
    for r in range(3):
        work.master.cost[2 * r] = min(centre[r] + work.radius[r], _edge_limit(problem, 2 * r))
        work.master.cost[2 * r + 1] = min(work.radius[r] - centre[r], _edge_limit(problem, 2 * r + 1))


@inner
def _widen(problem: Problem, work: Workspace) -> bool:
    """Whether the trust region, rather than a penalty, held a price back. If so it grows."""
    master, held = work.master, False
    for row in range(4):
        edge = master.basis[row]
        if (
            edge < EDGES
            and master.inverse[row, 3] > 0.1 * MW_TOLERANCE
            and master.cost[edge] < _edge_limit(problem, edge)
        ):
            work.radius[edge // 2] *= 2.0
            held = True
    return held
