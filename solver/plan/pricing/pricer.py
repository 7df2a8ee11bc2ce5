"""The pricing step of column generation: each unit's best response to the prices."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from solver.arrays import Codes, Floats, Ints
from solver.jit import inner, leaf
from solver.plan.pricing.cost_to_go import bound_cost_to_go, rough_bound
from solver.plan.pricing.labels import label_slots, search
from solver.plan.pricing.schedule import account, lay_out, trace
from solver.plan.problem import records
from solver.plan.problem.records import CUT, AllowedStates, Problem, Record, Schedules, Work

_LABELS = 192  # runs followed at once; past that, the bound stays proven but may be loose
_UNIT_STEPS_A_THREAD = 8_000  # less work than this does not pay for waking one


class BestResponses(NamedTuple):
    """By unit. A value is cost less revenue."""

    known: Floats  # of a schedule that is already at hand, or infinite
    value: Floats  # of a better one in `found`, or else `known`
    bound: Floats  # no schedule has a lower value
    found: Schedules


class Pricer:
    """Each unit is priced alone into a row of its own, so the result does not depend on the threads."""

    def __init__(self, problem: Problem, threads: int) -> None:
        n, horizon = len(problem.units), len(problem.begin) - 1
        self.problem = problem
        self.responses = BestResponses(np.zeros(n), np.zeros(n), np.zeros(n), blank_schedules(n, horizon))
        self._rooms = [
            _make_room(problem) for _ in range(max(1, min(threads, n * horizon // _UNIT_STEPS_A_THREAD)))
        ]
        self._helpers = ThreadPoolExecutor(len(self._rooms) - 1) if len(self._rooms) > 1 else None

    def close(self) -> None:
        if self._helpers:
            self._helpers.shutdown()

    def price(self, which: Ints, allowed: AllowedStates, prices: Floats, margin: float) -> BestResponses:
        """Seeks schedules that beat `responses.known` by more than the margin."""
        count = max(1, min(len(self._rooms), len(which) * allowed.shape[1] // _UNIT_STEPS_A_THREAD))
        shares = [which] if count == 1 else [which[k::count].copy() for k in range(count)]
        calls = [
            (self.problem, s, allowed, prices, margin, self.responses, self._rooms[k])
            for k, s in enumerate(shares)
        ]
        pending = [self._helpers.submit(_price_units, *call) for call in calls[1:]] if self._helpers else []
        _price_units(*calls[0])
        for future in pending:
            future.result()
        return self.responses

    def account(self, allowed: AllowedStates, schedules: Schedules) -> Floats:
        """Fills in reserves and costs from the outputs. Returns the running, start and stop costs."""
        totals = np.zeros(3)
        _account_units(self.problem, allowed, schedules, self._rooms[0], totals)
        return totals


def blank_schedules(count: int, horizon: int) -> Schedules:
    return Schedules(np.zeros((count, horizon), np.int8), np.zeros((count, 2 * horizon)), np.zeros(count))


def _make_room(problem: Problem) -> Work:
    units, minutes = problem.units, np.diff(problem.begin)
    horizon = len(minutes)
    steps = np.zeros(horizon + 1, records.STEP)
    steps["begin"], steps["minutes"][:-1] = problem.begin, minutes
    steps["hours"] = steps["minutes"] / 60.0
    steps["allowed"][-1] = CUT  # the end of the plan ends every run, at no cost
    labels = np.zeros(_LABELS, records.LABEL)
    labels["slot"] = label_slots(_LABELS)
    # A step adds to a curve at most the cost's points, a knee and the two ends of a flat part.
    pieces = (horizon + 1) * (np.max(units["piece_end"] - units["piece"], initial=1) + 4)
    return Work(
        steps,
        np.zeros((horizon + 1, np.max(units["start_end"] - units["start"], initial=1)), records.RISE),
        np.empty((horizon + 1) * int(min(horizon, minutes.max() / minutes.min()) + 4), records.FALL),
        np.empty(len(problem.earlier_starts) + _LABELS * (horizon + 1), records.RUN),
        labels,
        np.empty(2 * _LABELS * horizon, records.TRAIL),
        np.empty((labels["slot"][-1] + 1, pieces), records.PIECE),
        np.zeros(1, records.TALLY),
    )


@leaf
def _price_units(
    problem: Problem,
    which: Ints,
    allowed: AllowedStates,
    prices: Floats,
    margin: float,
    responses: BestResponses,
    work: Work,
) -> None:
    horizon, found = allowed.shape[1], responses.found
    for t in range(horizon):
        work.steps[t].energy, work.steps[t].reserve = prices[t], prices[horizon + t]
    for i in which:
        unit = problem.units[i]
        limit = responses.known[i] - margin
        responses.value[i], responses.bound[i] = responses.known[i], rough_bound(unit, allowed[i], work.steps)
        if responses.bound[i] >= limit:
            continue
        lay_out(problem, unit, allowed[i], work.steps)
        value, responses.bound[i] = _price_unit(problem, unit, work, limit, found.stage[i], found.supply[i])
        responses.value[i] = min(value, responses.known[i])
        if value < np.inf:
            cost, starts = (
                problem.pieces[unit.piece : unit.piece_end],
                problem.starts[unit.start : unit.start_end],
            )
            running, starting, stopping = account(
                unit, cost, starts, work.steps, found.stage[i], found.supply[i]
            )
            found.cost[i] = running + starting + stopping


@inner
def _price_unit(
    problem: Problem, unit: Record, work: Work, limit: float, stage: Codes, supply: Floats
) -> tuple[float, float]:
    """The value of the best schedule, if that is below the limit, and a bound on every schedule's."""
    cost, starts = problem.pieces[unit.piece : unit.piece_end], problem.starts[unit.start : unit.start_end]
    earlier, tally = problem.earlier_starts[unit.earlier : unit.earlier_end], work.tally[0]
    bound_cost_to_go(unit, cost, starts, work.steps, work.rises, work.falls)
    # With no limit to beat, a search only reads the cost to go. That is often exact, so it is tried first.
    value, bound, aim, tally.by_history = np.inf, -np.inf, -np.inf, False
    while True:
        search(unit, cost, starts, earlier, work, aim)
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
    problem: Problem, allowed: AllowedStates, schedules: Schedules, work: Work, totals: Floats
) -> None:
    for i in range(len(problem.units)):
        unit = problem.units[i]
        cost, starts = (
            problem.pieces[unit.piece : unit.piece_end],
            problem.starts[unit.start : unit.start_end],
        )
        lay_out(problem, unit, allowed[i], work.steps)
        parts = account(unit, cost, starts, work.steps, schedules.stage[i], schedules.supply[i])
        schedules.cost[i] = parts[0] + parts[1] + parts[2]
        for k in range(3):
            totals[k] += parts[k]
