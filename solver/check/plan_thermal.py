"""The rules of a thermal unit over a plan, and what its starts and stops cost."""

from collections.abc import Iterator
from math import inf

import numpy as np

from solver.check.plan_orders import Duties
from solver.check.plan_steps import Orders
from solver.check.plan_unit import Bars, Unit
from solver.check.records import OFF, ON, RAMPING_DOWN, STATES


class Course:
    """Start and stop costs are kept as least and most. They differ only for a unit that brought no state in
    `step`, where the plan does not show whether it was assumed on."""

    def __init__(self, unit: Unit, known: bool, orders: Orders, minutes: list[float]) -> None:
        self.unit, self.orders, self.minutes = unit, orders, minutes
        self.known = known or not unit.table.has_ramps
        self.start_usd, self.stop_usd = np.zeros((2, 2))
        self.startable: list[bool] = []  # by step, if an `offline` product asks: off, and free to start
        self._perhaps_stopped = False

    def follow(
        self, states: list[int], powers: list[float], reserves: list[float]
    ) -> Iterator[tuple[int, str, str]]:
        """Yields the step, the rule and the detail of each violation."""
        unit, orders = self.unit, self.orders
        if not self.known:
            self._assume(states[0], powers[0])
        duties = (
            Duties(unit, orders, self.minutes, self.known)
            if orders.count or unit.table.must_run[unit.i]
            else None
        )
        offline = bool(unit.table.products.offline.any())
        for t, (length, state, power) in enumerate(zip(self.minutes, states, powers, strict=True)):
            known = self.known or t > 0
            last = t + 1 < len(states) and states[t + 1] != ON and not orders.outage[t + 1]
            found = [*self._judge_step(t, state, power, reserves[t], last, known)]
            if duties:
                found += duties.judge(unit, t, length, state, power, known)
            yield from ((t, rule, detail) for rule, detail in found)
            self.startable.append(offline and unit.state == OFF == state and not any(unit.bars_to_start()))
            unit.go(state, power, length)

    def _assume(self, state: int, power: float) -> None:
        unit, table = self.unit, self.unit.table
        if state in (ON, RAMPING_DOWN):
            before = power + (
                unit.down_rate * self.minutes[0] if state == RAMPING_DOWN and power > 0 else 0.0
            )
            unit.state, unit.power = ON, min(max(before, unit.p_min), unit.p_max)
        if table.model == "step" and state == ON:
            self.start_usd[1] += table.start(unit.i, inf)[0]
        elif state == OFF and table.model == "step":
            self.stop_usd[1] += table.stop_cost[unit.i]
            self._perhaps_stopped = True

    def _judge_step(self, t: int, state: int, power: float, reserve: float, last: bool, known: bool) -> Bars:
        unit, length, outage, cap = self.unit, self.minutes[t], self.orders.outage[t], self.orders.cap[t]
        starts, stops = unit.state == OFF and state != OFF, unit.state == ON and state != ON
        if starts:
            self._charge_start()
            yield from unit.bars_to_start()
        elif stops:
            self.stop_usd += unit.table.stop_cost[unit.i]
            yield from () if outage else unit.bars_to_stop(length)
        due, mw = (OFF, 0.0) if outage else unit.due(length, starts or stops)
        if state != due:
            yield (
                "outage" if outage else "sequence",
                f"goes from {STATES[unit.state]} to {STATES[state]}; {STATES[due]} is due",
            )
        elif state == ON:
            yield from self._judge_output(t, mw if known else None, power, reserve, last)
        elif abs(power - min(mw, cap)) > unit.tolerance:
            yield (
                "off_output" if state == OFF else "trajectory",
                f"is {STATES[state]} at {power:.9g} MW; {min(mw, cap):.9g} is due",
            )
        if reserve < -unit.tolerance or (state != ON and reserve > unit.tolerance):
            yield "reserve", f"is {STATES[state]} with {reserve:.9g} MW of reserve"

    def _charge_start(self) -> None:
        unit = self.unit
        times_off = (unit.minutes, unit.clock if self._perhaps_stopped else unit.minutes)
        self.start_usd += sorted(unit.table.start(unit.i, minutes)[0] for minutes in times_off)
        self._perhaps_stopped = False

    def _judge_output(self, t: int, previous: float | None, power: float, reserve: float, last: bool) -> Bars:
        unit, cap = self.unit, self.orders.cap[t]
        low, high = unit.p_min, min(unit.p_max, cap)
        if previous is not None:
            low, high = unit.reach(previous, self.minutes[t], cap)
        if power < low - unit.tolerance:
            yield (
                "p_min" if low == unit.p_min else "ramp_down",
                f"gives {power:.9g} MW; the limit is {low:.9g}",
            )
        if power > high + unit.tolerance:
            rule = {cap: "derate", unit.p_max: "p_max"}.get(
                high, "start_limit" if unit.state == OFF else "ramp_up"
            )
            yield rule, f"gives {power:.9g} MW; the limit is {high:.9g}"
        room = max(0.0, min(high, unit.table.stop_limit[unit.i] if last else inf) - power)
        if reserve > room + unit.tolerance:
            yield "reserve", f"holds {reserve:.9g} MW of reserve; its limits leave {room:.9g}"
