"""Overrides that contradict their unit or line, or each other."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import combinations
from math import inf
from typing import Protocol

import numpy as np

from rruc.errors import Fault
from rruc.schema.times import EPOCH, floor, stamp
from solver.arrays import MW_TOLERANCE
from solver.fleet import Fleet
from solver.network.model import SingularNetworkError
from solver.network.topology import some_names, topology_of

_KEEP_OFF, _KEEP_ON, _WITH_MW = (
    {"outage", "must_off"},
    {"must_run", "fixed_output"},
    {"derate", "fixed_output"},
)


class Order(Protocol):
    """An override, stored or not."""

    @property
    def unit(self) -> str | None: ...
    @property
    def line(self) -> str | None: ...
    @property
    def kind(self) -> str: ...
    @property
    def start(self) -> datetime | None: ...
    @property
    def end(self) -> datetime | None: ...
    @property
    def mw(self) -> float | None: ...


class StoredOrder(Order, Protocol):
    @property
    def id(self) -> int: ...


def override_faults(
    fleet: Fleet, new: Order, standing: Sequence[StoredOrder], next_start: datetime | None
) -> list[Fault]:
    findings = [*_own_findings(new, next_start), *_subject_findings(fleet, new)]
    if not findings and new.line and new.kind == "outage":
        findings += [("line", detail) for detail in singular_outages(fleet, [new, *standing], next_start)]
    for other in standing:
        if new.unit and other.unit == new.unit and _clash(new, other, fleet, next_start):
            findings.append(
                ("kind", f"{new.kind} for {new.unit} contradicts {_named(other)}; lift that first")
            )
    return [Fault(detail, f"/{field}", unit=new.unit or None) for field, detail in findings]


def revision_faults(
    fleet: Fleet, standing: Sequence[StoredOrder], next_start: datetime | None
) -> list[Fault]:
    by_unit = defaultdict(list)
    for order in standing:
        if order.unit:
            by_unit[order.unit].append(order)
    details = [
        f"{_named(one)}: {why}" for one in standing if one.line for _, why in _line_findings(fleet, one)
    ]
    details = details or [f"an override: {why}" for why in singular_outages(fleet, standing, next_start)]
    faults = [Fault(f"contradicts {d}. Lift the override first", "/network") for d in details]
    for unit, orders in by_unit.items():
        details = [f"{_named(one)}: {why}" for one in orders for _, why in _unit_findings(fleet, one)]
        # A longer period can bring two windows that were apart into one period.
        details += [
            f"{_named(one)} would share a period with {_named(other)}"
            for one, other in combinations(orders, 2)
            if _clash(one, other, fleet, next_start)
        ]
        pointer = f"/units/{fleet.position[unit]}" if unit in fleet.position else "/units"
        faults += [Fault(f"contradicts {d}. Lift the override first", pointer, unit=unit) for d in details]
    return faults


def singular_outages(fleet: Fleet, orders: Sequence[Order], next_start: datetime | None) -> Iterator[str]:
    """The first set of lines that are out together and leave a singular network, in words.

    Only reactances of both signs can cancel.
    """
    if fleet.network is None or not (fleet.network.lines.susceptance < 0.0).any():
        return
    period, anchor = timedelta(minutes=fleet.settings.period_minutes), next_start or EPOCH
    position, windows = fleet.network.branch_position, []
    for order in orders:
        if order.line and order.kind == "outage" and position[order.line] < len(fleet.network.lines.ids):
            first = (order.start - anchor) // period if order.start else -inf
            windows.append((order.line, first, -((anchor - order.end) // period) if order.end else inf))
    edges = sorted({edge for window in windows for edge in window[1:]})
    for out in dict.fromkeys(tuple(line for line, a, b in windows if a <= edge < b) for edge in edges):
        try:
            topology_of(fleet.network, np.array([position[line] for line in out], np.int64))
        except SingularNetworkError as error:
            yield f"with {some_names(list(out))} out, t{str(error)[1:]}"
            return


def _named(order: StoredOrder) -> str:
    level = "" if order.mw is None else f" at {order.mw:.10g} MW"
    until = f"until {stamp(order.end)}" if order.end else "with no end"
    return f"override {order.id} ({order.kind} of {order.line or order.unit}{level}, {until})"


def _own_findings(order: Order, next_start: datetime | None) -> Iterator[tuple[str, str]]:
    if order.kind in _WITH_MW and order.mw is None:
        yield "mw", f"{order.kind} needs mw"
    if order.kind not in _WITH_MW and order.mw is not None:
        yield "mw", f"{order.kind} takes no mw"
    if order.end and order.start and order.end <= order.start:
        yield "end", "end must be after start"
    elif order.end and next_start and order.end <= next_start:
        yield "end", f"the override would be over by {stamp(next_start)}, when the next period begins"


def _subject_findings(fleet: Fleet, order: Order) -> Iterator[tuple[str, str]]:
    return _line_findings(fleet, order) if order.line else _unit_findings(fleet, order)


def _line_findings(fleet: Fleet, order: Order) -> Iterator[tuple[str, str]]:
    if fleet.network is None:
        yield "line", f"the fleet has no network, and so no line {order.line}"
    elif order.line not in fleet.network.branch_position:
        yield "line", f"the network has no line or link {order.line}"
    if order.kind not in ("outage", "derate"):
        yield "kind", f"a line takes an outage or a derate, so {order.line} cannot be {order.kind}"


def _unit_findings(fleet: Fleet, order: Order) -> Iterator[tuple[str, str]]:
    unit, kind, i = order.unit, order.kind, fleet.position.get(order.unit or "")
    if i is None:
        yield "unit", f"the fleet has no unit {unit}"
        return
    low, high, must_run = fleet.units.p_min_mw[i], fleet.units.p_max_mw[i], fleet.units.must_run[i]
    if kind == "must_off" and must_run:
        yield "kind", f"{unit} is must-run, so it cannot be must_off; only an outage outranks that"
    if kind == "must_run" and fleet.units.renewable[i]:
        yield "kind", f"{unit} is a renewable, and runs as `available` says; use fixed_output"
    if kind in _WITH_MW and order.mw is not None and order.mw < low - MW_TOLERANCE:
        who = f"{unit} is must-run, and" if must_run else unit
        yield "mw", f"{who} cannot run at {order.mw:.10g} MW: its minimum is {low:.10g} MW; use an outage"
    if kind == "fixed_output" and order.mw is not None and order.mw > high + MW_TOLERANCE:
        yield "mw", f"{unit} cannot run at {order.mw:.10g} MW: its maximum is {high:.10g} MW"


def _clash(one: Order, other: Order, fleet: Fleet, next_start: datetime | None) -> bool:
    period = timedelta(minutes=fleet.settings.period_minutes)

    def over_before(first: Order, second: Order) -> bool:
        # An override holds in every period that its window touches.
        return bool(
            first.end and second.start and first.end <= floor(second.start, period, next_start or EPOCH)
        )

    apart = over_before(one, other) or over_before(other, one)
    return not apart and (_excludes(one, other) or _excludes(other, one))


def _excludes(one: Order, other: Order) -> bool:
    if one.kind == "fixed_output" and other.kind in _WITH_MW and one.mw is not None and other.mw is not None:
        return one.mw > other.mw + MW_TOLERANCE
    return one.kind in _KEEP_ON and other.kind in _KEEP_OFF
