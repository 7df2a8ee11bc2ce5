"""The pricing step of column generation: each unit's best response to the prices."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from solver.arrays import Codes, Floats, Ints
from solver.decomposition import records
from solver.decomposition.awards import local_prices, most_pieces
from solver.decomposition.kinks import bend_steps, kinks_of, overload_usd
from solver.decomposition.records import (
    CUT,
    NO_CUTS,
    AllowedStates,
    Cuts,
    Draft,
    Problem,
    Record,
    Records,
    Schedules,
    Work,
)
from solver.decomposition.responses import BestResponses, blank_responses
from solver.jit import inner, leaf
from solver.plan.pricing.cost_to_go import bound_cost_to_go, rough_bound
from solver.plan.pricing.holding import award_schedule, fold_awards, price_products
from solver.plan.pricing.labels import label_slots, search
from solver.plan.pricing.schedule import account, lay_out, trace

_LABELS = 192  # runs followed at once; past that, the bound stays proven but may be loose
_UNIT_STEPS_A_THREAD = 8_000  # less work than this does not pay for waking one


class Pricer:
    """Each unit is priced alone into a row of its own, so the result does not depend on the threads."""

    def __init__(self, problem: Problem, threads: int, kinks: int = 0) -> None:
        """A unit has at most so many `kinks` in a step."""
        n, steps = len(problem.units), len(problem.begin) - 1
        self.problem, self.services = problem, 1 + max(1, len(problem.reserve.products))
        self.responses = blank_responses(n, steps - problem.tail.allowed.shape[1], self.services)
        self.origins, self.size_mw = problem.units["origin"].copy(), problem.units["p_max"].copy()
        self.cost_bound = _cost_bound(problem)
        self._rooms = [
            _make_room(problem, self.services, kinks)
            for _ in range(max(1, min(threads, n * steps // _UNIT_STEPS_A_THREAD)))
        ]
        self._helpers = ThreadPoolExecutor(len(self._rooms) - 1) if len(self._rooms) > 1 else None

    def close(self) -> None:
        if self._helpers:
            self._helpers.shutdown()

    def price(
        self, which: Ints, allowed: AllowedStates, prices: Floats, margin: float, cuts: Cuts = NO_CUTS
    ) -> BestResponses:
        """Seeks schedules that beat `responses.known` by more than the margin."""
        count = max(1, min(len(self._rooms), len(which) * allowed.shape[1] // _UNIT_STEPS_A_THREAD))
        shares = [which] if count == 1 else [which[k::count].copy() for k in range(count)]
        calls = [
            (self.problem, s, allowed, prices, cuts, margin, self.responses, *self._rooms[k])
            for k, s in enumerate(shares)
        ]
        pending = [self._helpers.submit(_price_units, *call) for call in calls[1:]] if self._helpers else []
        _price_units(*calls[0])
        for future in pending:
            future.result()
        return self.responses

    def account(self, allowed: AllowedStates, schedules: Schedules) -> Floats:
        """Fills in costs, and the reserve without a name, from the outputs and without the tail. Returns the
        running, start and stop costs."""
        totals = np.zeros(3)
        _account_units(self.problem, allowed, schedules, self._rooms[0][0].steps, totals)
        return totals


def _cost_bound(problem: Problem) -> Floats:
    units, horizon, tail = problem.units, len(problem.begin) - 1, problem.tail
    hourly, start = np.abs(problem.pieces["usd"]), np.abs(problem.starts["cost"])
    running = np.maximum(hourly[units["piece"]], hourly[units["piece_end"] - 1])
    running += np.abs(problem.pieces["slope"][units["piece"]]) * units["p_max"]
    switching = np.maximum.reduceat(start, units["start"]) + np.abs(units["stop_cost"]) if len(units) else 0.0
    earned = np.abs(tail.prices).sum() + np.abs(tail.premium).max(axis=0, initial=0.0).sum()
    return running * problem.begin[-1] / 60.0 + switching * horizon + earned * units["p_max"]


def _make_room(problem: Problem, services: int, kinks: int) -> tuple[Work, Draft]:
    units, minutes, products = problem.units, np.diff(problem.begin), len(problem.reserve.products)
    horizon = len(minutes)
    steps = np.zeros(horizon + 1, records.STEP)
    steps["begin"], steps["minutes"][:-1] = problem.begin, minutes
    steps["hours"] = steps["minutes"] / 60.0
    steps["allowed"][-1] = CUT  # the end of the plan ends every run, at no cost
    labels = np.zeros(_LABELS, records.LABEL)
    labels["slot"] = label_slots(_LABELS)
    # A step adds to a curve at most the cost's points, a knee and the two ends of a flat part.
    pieces = (horizon + 1) * (
        most_pieces(np.max(units["piece_end"] - units["piece"], initial=1) + kinks, products) + 4
    )
    work = Work(
        steps,
        np.zeros((horizon + 1, np.max(units["start_end"] - units["start"], initial=1)), records.RISE),
        np.empty((horizon + 1) * int(min(horizon, minutes.max() / minutes.min()) + 4), records.FALL),
        np.empty(len(problem.earlier_starts) + _LABELS * (horizon + 1), records.RUN),
        labels,
        np.empty(2 * _LABELS * horizon, records.TRAIL),
        np.empty((labels["slot"][-1] + 1, pieces), records.PIECE),
        np.zeros(1, records.TALLY),
        np.empty(2 * pieces, records.PIECE),
    )
    prices = np.zeros((services, horizon))
    if far := problem.tail.allowed.shape[1]:
        prices[:, -far:] = problem.tail.prices
    claims = np.zeros(products, records.CLAIM)
    return work, Draft(prices, claims, np.zeros(horizon, np.int8), np.zeros(services * horizon))


@leaf
def _price_units(
    problem: Problem,
    which: Ints,
    allowed: AllowedStates,
    prices: Floats,
    cuts: Cuts,
    margin: float,
    responses: BestResponses,
    work: Work,
    draft: Draft,
) -> None:
    near, steps, reserve = allowed.shape[1], work.steps, problem.reserve
    for k, i in enumerate(which):
        unit = problem.units[i]
        if k == 0 or len(cuts.first):
            local_prices(prices, cuts, i, near, draft.prices)
            for t in range(len(steps) - 1):
                steps[t].energy = draft.prices[0, t]
                steps[t].reserve = steps[t].up_price = 0.0 if len(draft.claims) else draft.prices[1, t]
        _allow(problem, i, allowed, steps)
        for t in range(near, len(steps) - 1):
            steps[t].energy = draft.prices[0, t] + problem.tail.premium[i, t - near]
        idle = 0.0
        if len(draft.claims):
            idle = price_products(reserve, i, unit, problem.high_mw[unit.limits], steps, draft)
        limit = responses.known[i] - margin
        responses.value[i], responses.bound[i] = responses.known[i], rough_bound(unit, steps) - idle
        if responses.bound[i] >= limit:
            continue
        lay_out(problem, unit, steps)
        size = unit.piece_end - unit.piece
        for j in range(size):
            work.costs[j] = problem.pieces[unit.piece + j]
        for t in range(len(steps) - 1):
            steps[t].piece, steps[t].piece_end = 0, size
        kinks = cuts.kinks[kinks_of(cuts, i)]
        if len(kinks):
            size = bend_steps(kinks, steps, work.costs, size)
        if len(draft.claims):
            fold_awards(reserve, i, unit, steps, draft, work.costs, size)
        value, bound = _price_unit(problem, unit, work, limit + idle, draft.stage, draft.supply)
        responses.value[i], responses.bound[i] = min(value - idle, responses.known[i]), bound - idle
        if value < np.inf:
            _keep(problem, i, work, draft, responses.found)
            responses.found.cost[i] += overload_usd(kinks, draft.stage, draft.supply)


@inner
def _allow(problem: Problem, i: int, allowed: AllowedStates, steps: Records) -> None:
    near = allowed.shape[1]
    for t in range(len(steps) - 1):
        steps[t].allowed = allowed[i, t] if t < near else problem.tail.allowed[i, t - near]


@inner
def _keep(problem: Problem, i: int, work: Work, draft: Draft, found: Schedules) -> None:
    """Completes the draft and copies it out. What it earns in the tail comes off its cost."""
    unit, steps, near, horizon = problem.units[i], work.steps, found.stage.shape[1], len(draft.stage)
    cost, starts = problem.pieces[unit.piece : unit.piece_end], problem.starts[unit.start : unit.start_end]
    running, starting, stopping = account(unit, cost, starts, steps, draft.stage, draft.supply)
    if len(draft.claims):
        earlier = problem.earlier_starts[unit.earlier : unit.earlier_end]
        award_schedule(problem.reserve, i, unit, earlier, steps, draft)
    usd = running + starting + stopping
    for t in range(near):
        found.stage[i, t] = draft.stage[t]
    for s in range(len(draft.prices)):
        for t in range(near):
            found.supply[i, s * near + t] = draft.supply[s * horizon + t]
        for t in range(near, horizon):
            usd -= draft.supply[s * horizon + t] * (draft.prices[s, t] if s else steps[t].energy)
    found.cost[i] = usd


@inner
def _price_unit(
    problem: Problem, unit: Record, work: Work, limit: float, stage: Codes, supply: Floats
) -> tuple[float, float]:
    """The value of the best schedule, if that is below the limit, and a bound on every schedule's."""
    starts = problem.starts[unit.start : unit.start_end]
    earlier, tally = problem.earlier_starts[unit.earlier : unit.earlier_end], work.tally[0]
    bound_cost_to_go(unit, work.costs, starts, work.steps, work.rises, work.falls)
    # With no limit to beat, a search only reads the cost to go. That is often exact, so it is tried first.
    value, bound, aim, tally.by_history = np.inf, -np.inf, -np.inf, False
    while True:
        search(unit, starts, earlier, work, aim)
        if tally.best >= 0:
            value = limit = tally.limit
            trace(unit, starts, work, stage, supply)
        if tally.blocked and not tally.by_history and aim >= limit:
            # A run that was dropped as dominated might have been left the start that another was refused.
            aim, tally.by_history = limit, True
            continue
        if tally.by_history or not tally.blocked:
            bound = max(bound, min(value, tally.floor))
        if bound >= limit or aim >= limit:
            return value, bound
        first_try = aim == -np.inf and bound > -np.inf and (unit.unramped or limit == np.inf)
        aim = min(limit, bound + 1e-11 * (1.0 + abs(bound))) if first_try else limit


@leaf
def _account_units(
    problem: Problem, allowed: AllowedStates, schedules: Schedules, steps: Records, totals: Floats
) -> None:
    for i in range(len(problem.units)):
        unit = problem.units[i]
        cost, starts = (
            problem.pieces[unit.piece : unit.piece_end],
            problem.starts[unit.start : unit.start_end],
        )
        _allow(problem, i, allowed, steps)
        lay_out(problem, unit, steps)
        parts = account(unit, cost, starts, steps, schedules.stage[i], schedules.supply[i])
        schedules.cost[i] = parts[0] + parts[1] + parts[2]
        for k in range(3):
            totals[k] += parts[k]
