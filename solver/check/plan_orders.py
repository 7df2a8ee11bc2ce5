"""Whether a unit obeys `must_run` and its overrides, and in time.

"In time" is judged against a rush: the unit doing all that its rules allow, from the first step, to obey.
Where orders of one unit may stand in each other's way, only what holds within a window is judged.
"""

import copy
from collections.abc import Iterator
from math import inf, isnan

import numpy as np

from solver.check.plan_steps import Orders
from solver.check.plan_unit import Bars, Unit
from solver.check.records import OFF, ON, STATES


class Duties:
    def __init__(self, unit: Unit, orders: Orders, minutes: list[float], known: bool) -> None:
        self.orders, self.always = orders, bool(unit.table.must_run[unit.i])
        away = orders.outage | orders.must_off
        self.away_later = np.logical_or.accumulate(away[::-1])[::-1].tolist()
        self.off_by = self.on_by = inf
        self.nearest: list[float] = []
        self.lowest = unit.power if unit.state == ON else unit.p_min  # had it fallen at full rate all along
        if known and away.any() and not orders.must_run.any() and not (self.always and orders.must_off.any()):
            self.off_by = next(
                (t for t, (s, _) in enumerate(_rush(unit, orders, minutes, None)) if s == OFF), inf
            )
        if known and not away.any() and orders.must_run.any():
            aim = np.nanmax(np.append(orders.fixed, 0.0))
            rush = list(_rush(unit, orders, minutes, aim))
            self.on_by = next((t for t, (state, _) in enumerate(rush) if state == ON), inf)
            self.nearest = [mw if state == ON else np.nan for state, mw in rush] if orders.count == 1 else []

    def judge(self, unit: Unit, t: int, length: float, state: int, power: float, known: bool) -> Bars:
        """The step from where the unit stands to that state and output."""
        orders = self.orders
        stops = unit.state == ON and state != ON
        if orders.must_run[t] or (self.always and not self.away_later[t]):
            idle = unit.state == OFF == state and not self.away_later[t] and not any(unit.bars_to_start())
            if stops or idle:
                yield "must_run", "stops" if stops else "stays off although it may start"
            elif orders.must_run[t] and state != ON and t >= self.on_by:
                yield "must_run", f"is {STATES[state]}, but could have been on in time"
        gives_way = (
            unit.state == ON == state
            and unit.power - unit.down_rate * length > orders.cap[t] + unit.tolerance
        )
        if gives_way and unit.power > self.lowest + unit.tolerance:
            yield "derate", f"drops from {unit.power:.9g} MW, but could have been at {self.lowest:.9g}"
        self.lowest = max(unit.p_min, min(self.lowest - unit.down_rate * length, orders.cap[t]))
        if orders.outage[t]:
            cut = unit.due(length, unit.state == ON)[0] != OFF or (stops and any(unit.bars_to_stop(length)))
            if cut and t >= self.off_by:
                yield "outage", "is cut off, but could have stopped in time"
        elif orders.must_off[t]:
            yield from self._judge_must_off(unit, t, length, state, power, known)
        elif state == ON and known and not isnan(orders.fixed[t]):
            yield from self._judge_fixed(unit, t, length, power)

    def _judge_must_off(
        self, unit: Unit, t: int, length: float, state: int, power: float, known: bool
    ) -> Bars:
        if state == OFF:
            return
        if unit.state == OFF:
            yield "must_off", "starts"
        elif t >= self.off_by:
            yield "must_off", f"is {STATES[state]}, but could have been off in time"
        elif unit.state == ON == state and known:
            lowest = unit.reach(unit.power, length, self.orders.cap[t])[0]
            if not self.always and not any(unit.bars_to_stop(length)):
                yield "must_off", "stays on although it may stop"
            elif power > lowest + unit.tolerance:
                yield "must_off", f"gives {power:.9g} MW, but could have fallen to {lowest:.9g}"

    def _judge_fixed(self, unit: Unit, t: int, length: float, power: float) -> Bars:
        mw, orders = self.orders.fixed[t], self.orders
        low, high = unit.reach(unit.due(length, unit.state == OFF)[1], length, orders.cap[t])
        hemmed_in = self.away_later[t] or orders.cap[t:].min() < orders.cap[t]
        options = ([] if hemmed_in else [min(max(mw, low), high)]) + self.nearest[t : t + 1]
        for other in options:
            if abs(other - mw) < abs(power - mw) - unit.tolerance:
                yield "fixed_output", f"gives {power:.9g} MW, but could have given {other:.9g} of {mw:.9g}"
                return


def _rush(unit: Unit, orders: Orders, minutes: list[float], aim: float | None) -> Iterator[tuple[int, float]]:
    """Toward `off` if there is no aim, and otherwise toward `on` at that output."""
    unit = copy.copy(unit)
    for length, cap in zip(minutes, orders.cap.tolist(), strict=True):
        if aim is None:
            switch = unit.state == ON and not any(unit.bars_to_stop(length))
        else:
            switch = unit.state == OFF and not any(unit.bars_to_start())
        state, power = unit.due(length, switch)
        if state == ON:
            low, high = unit.reach(power, length, cap)
            power = min(max(aim or 0.0, low), high)
        unit.go(state, min(power, cap), length)
        yield state, unit.power
