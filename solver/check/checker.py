"""Follows a schedule period by period."""

import copy
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from solver.check import totals
from solver.check.assumption import assume
from solver.check.documents import Document, read_answer, read_request
from solver.check.ledger import miss_periods, opening_ledger, revised_ledger
from solver.check.period_network import judge_network
from solver.check.period_reserves import judge_reserves
from solver.check.records import MW_TOLERANCE, STATES, Answered, Asked, as_time
from solver.check.renewable import judge_renewables
from solver.check.table import Table
from solver.check.telemetry import take_reading
from solver.check.thermal import Move
from solver.check.violation import Findings, Violation
from solver.check.windows import Windows


class Checker:
    """Judges periods in order, and goes on from each answer even if it broke a rule.

    `overrides` may be replaced between periods. Each is {"unit", "kind", "start", "end", "mw"}, where a time
    is RFC 3339, or minutes from the first period's beginning, or None for an open end. That of a line or
    link has "line" in place of "unit".
    """

    def __init__(
        self, fleet: Document, overrides: Iterable[Document] = (), tolerance_mw: float = MW_TOLERANCE
    ) -> None:
        self.overrides = list(overrides)
        self.periods = 0
        self.totals: Counter[str] = Counter()  # recomputed: costs, starts, stops, unserved_mwh, surplus_mwh
        self._tolerance = tolerance_mw
        self._table = Table(fleet)
        self._ledger = opening_ledger(self._table)
        self._origin: datetime | None = None

    def revise(self, fleet: Document) -> None:
        """Later periods are judged by this revision of the fleet."""
        table = Table(fleet)
        self._table, self._ledger = table, revised_ledger(self._table, self._ledger, table)

    def check(self, request: Document, answer: Document, implied: bool = False) -> list[Violation]:
        """One request to /commit and its answer. A dry run is judged and leaves no trace.

        An `implied` request was guessed from the answer, whose needs of reserve are then believed.
        """
        checker = self
        if request.get("dry_run"):
            checker = copy.copy(self)
            checker._ledger, checker.totals = copy.deepcopy(self._ledger), Counter()
        found = Findings(self._table.ids, self.periods + 1)
        if answer.get("period_start"):
            start = as_time(answer["period_start"])
            if request.get("period_start") and (wanted := as_time(request["period_start"])) != start:
                found.add("time", f"{wanted} was asked for, but {start} is answered")
            request = {**request, "period_start": start}
        asked = replace(self.read_request(request), implied=implied)
        answered = read_answer(self._table, answer, found)
        return found.violations + checker.check_arrays(asked, answered)

    def read_request(self, request: Document) -> Asked:
        due = self._origin and self._origin + timedelta(minutes=self._ledger.clock)
        return read_request(self._table, request, due)

    def check_arrays(self, asked: Asked, answer: Answered) -> list[Violation]:
        """The same from arrays, for long schedules."""
        table, ledger = self._table, self._ledger
        self.periods += 1
        found = Findings(table.ids, self.periods)
        answer = _readable(answer, found)
        if asked.start is not None:
            self._wait_for(asked.start.astimezone(UTC), asked.realign, found)
        for reading in asked.telemetry:
            take_reading(table, ledger, reading)
        if ledger.unknown.any():
            assume(table, ledger, answer)

        windows = Windows(table, self.overrides, self._origin, ledger.clock)
        move = Move(table, ledger, windows, answer, self._tolerance)
        move.judge(found)
        renewable_mw = judge_renewables(table, windows, asked, answer, self._tolerance, found)
        short, cost = totals.shortfalls(move, asked, *renewable_mw), totals.costs(move)
        # Sums gather the noise of their terms.
        noise = 2 * self._tolerance + 1e-11 * abs(asked.demand_mw)
        if self._tolerance > MW_TOLERANCE:
            noise *= len(table.ids) ** 0.5
        short |= judge_reserves(move, asked, noise, found)
        short |= judge_network(move, asked, noise, found)
        totals.judge_shortfalls(short, answer, noise, found)
        totals.judge_money(cost, answer, self._tolerance, found)
        if table.network:
            totals.judge_objective(move, cost, short, found)
        self._enter(move, short, cost)
        return found.violations

    def _wait_for(self, start: datetime, realign: bool, found: Findings) -> None:
        ledger, period = self._ledger, self._table.period
        self._origin = self._origin or start - timedelta(minutes=ledger.clock)
        late = (start - self._origin).total_seconds() / 60 - ledger.clock
        if realign and late > 0:  # the part of a period that is skipped counts for no timer
            rest = late - (late + 1e-4) // period * period
            self._origin, late = self._origin + timedelta(minutes=rest), late - rest
        missed = round(late / period)
        if missed < 0 or abs(late - missed * period) > 1e-4:
            due = self._origin + timedelta(minutes=ledger.clock)
            found.add(
                "time", f"begins at {start.isoformat()}: not {due.isoformat()}, nor whole periods later"
            )
            self._origin = start - timedelta(minutes=ledger.clock)
        elif missed:
            miss_periods(self._table, ledger, missed)

    def _enter(self, move: Move, short: dict[str, float], cost: dict[str, float]) -> None:
        table, ledger = self._table, self._ledger
        started = np.flatnonzero(move.starts).tolist()
        for i in started:
            ledger.log_start(table.ids[i])
        ledger.unknown[:] = False
        ledger.advance(move.answer.state, move.answer.power_mw, table.period)
        energy = {f"{key}h": short[key] * table.period / 60 for key in ("unserved_mw", "surplus_mw")}
        self.totals.update({**cost, **energy, "starts": len(started), "stops": int(move.stops.sum())})


def _readable(answer: Answered, found: Findings) -> Answered:
    """NaN passes every comparison, so it is reported first; such a unit is judged as off."""
    bad = ~np.isfinite(answer.power_mw) | (answer.state < 0) | (answer.state >= len(STATES))
    if not bad.any():
        return answer
    found.add_units("units", bad, lambda i: "has no readable state or power_mw")
    return replace(answer, state=np.where(bad, 0, answer.state), power_mw=np.where(bad, 0.0, answer.power_mw))


def check_periods(
    fleet: Document,
    requests: Sequence[Document],
    answers: Sequence[Document],
    overrides: Iterable[Document] = (),
) -> list[Violation]:
    """Every broken rule in a run of requests to /commit and their answers."""
    checker = Checker(fleet, overrides)
    return [found for pair in zip(requests, answers, strict=True) for found in checker.check(*pair)]
