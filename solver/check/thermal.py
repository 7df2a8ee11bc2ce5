"""The rules of each thermal unit, over one period."""

import numpy as np

from solver.check.ledger import Ledger, left_alone, way_up
from solver.check.records import (
    ACTIONS,
    MINUTE_TOLERANCE,
    OFF,
    ON,
    PREPARING,
    RAMPING_DOWN,
    RAMPING_UP,
    START,
    STATES,
    STOP,
    Answered,
)
from solver.check.table import Table
from solver.check.violation import Findings
from solver.check.windows import Windows


class Move:
    """The step from the ledger to an answer. It enters its starts' preparation times in the ledger."""

    def __init__(
        self, table: Table, ledger: Ledger, windows: Windows, answer: Answered, tolerance_mw: float
    ) -> None:
        self.table, self.ledger, self.windows, self.answer = table, ledger, windows, answer
        self.tolerance = tolerance_mw
        self.was_off = table.thermal & (ledger.state == OFF)
        self.was_on = table.thermal & (ledger.state == ON)
        self.on = table.thermal & (answer.state == ON)
        self.starts = self.was_off & (answer.state != OFF)
        self.stops = self.was_on & ~self.on
        self.start_usd = 0.0
        for i in np.flatnonzero(self.starts).tolist():
            usd, ledger.prepare[i] = table.start(i, ledger.minutes[i])
            self.start_usd += usd

    def judge(self, found: Findings) -> None:
        due_state, due_power = self._due()
        self._judge_states(found, due_state, due_power)
        self._judge_outputs(found, due_power)
        for i in np.flatnonzero(self.starts).tolist():
            for rule, detail in self.bars_to_start(i):
                found.add(rule, f"starts {detail}", self.table.ids[i])
        for i in np.flatnonzero(self.stops & ~self.windows.outage).tolist():
            for rule, detail in self._bars_to_stop(i):
                found.add(rule, f"stops {detail}", self.table.ids[i])
        self._judge_duties(found)
        if (said := self.answer.action) is not None:
            made = self.starts * np.int8(START) + self.stops * np.int8(STOP)
            found.add_units(
                "action",
                said != made,
                lambda i: f"is {ACTIONS[said[i]]}, but its states show {ACTIONS[made[i]]}",
            )

    def _due(self) -> tuple[np.ndarray, np.ndarray]:
        """Each unit's state, given the starts and stops; and its output, or for an `on` unit its Pprev."""
        table, ledger = self.table, self.ledger
        state, power = left_alone(table, ledger)
        if (i := np.flatnonzero(self.starts)).size:
            if table.model == "smooth":
                state[i], power[i] = RAMPING_UP, way_up(table, ledger, i, np.zeros(i.size))[1]
            else:
                state[i], power[i] = (PREPARING, 0.0) if table.model == "ramp" else (ON, table.p_min[i])
        if (i := np.flatnonzero(self.stops)).size:
            if table.has_trajectories:
                state[i], power[i] = RAMPING_DOWN, np.maximum(ledger.power[i] - table.fall[i], 0.0)
            else:
                state[i], power[i] = OFF, 0.0
        state[self.windows.outage] = OFF
        return state, power

    def _judge_states(self, found: Findings, due_state: np.ndarray, due_power: np.ndarray) -> None:
        state, power, outage = self.answer.state, self.answer.power_mw, self.windows.outage
        before = self.ledger.state
        wrong = self.table.thermal & (state != due_state)
        found.add_units("outage", wrong & outage, lambda i: f"is {STATES[state[i]]} during an outage")
        found.add_units(
            "sequence",
            wrong & ~outage,
            lambda i: f"goes from {STATES[before[i]]} to {STATES[state[i]]}; {STATES[due_state[i]]} is due",
        )
        off = self.table.thermal & (state == OFF)
        found.add_units(
            "off_output", off & (np.abs(power) > self.tolerance), lambda i: f"is off at {power[i]:.9g} MW"
        )
        moving = self.table.thermal & ~(off | self.on | wrong)
        if moving.any():
            due = np.minimum(due_power, self.windows.cap)
            found.add_units(
                "trajectory",
                moving & (np.abs(power - due) > self.tolerance),
                lambda i: f"is {STATES[state[i]]} at {power[i]:.9g} MW; {due[i]:.9g} is due",
            )

    def _judge_outputs(self, found: Findings, previous: np.ndarray) -> None:
        table, windows, power = self.table, self.windows, self.answer.power_mw
        raised, lowered = power + self.tolerance, power - self.tolerance

        def within(rule: str, broken: np.ndarray, limit: np.ndarray) -> None:
            found.add_units(
                rule, self.on & broken, lambda i: f"gives {power[i]:.9g} MW; the limit is {limit[i]:.9g}"
            )

        within("p_min", raised < table.p_min, table.p_min)
        within("p_max", lowered > table.p_max, table.p_max)
        if windows.cap is not table.p_max:
            within("derate", (lowered > windows.cap) & (windows.cap < table.p_max), windows.cap)
        floor, ceiling = np.minimum(previous - table.fall, windows.cap), previous + table.rise
        if table.model == "step":
            ceiling = np.where(self.starts, np.minimum(ceiling, table.start_limit), ceiling)
            within("start_limit", self.starts & (lowered > ceiling), ceiling)
        if table.has_ramps:
            within("ramp_up", ~self.starts & (lowered > ceiling), ceiling)
            within("ramp_down", ~self.starts & (raised < floor), floor)
        if windows.must_off.any():
            lowest = np.maximum(floor, table.p_min)
            within(
                "must_off",
                windows.must_off & ~self.starts & ~self.ledger.unknown & (lowered > lowest),
                lowest,
            )
        for i, mw in windows.fixed.items():
            due = min(max(mw, floor[i], table.p_min[i]), ceiling[i], windows.cap[i])
            known = not (self.ledger.unknown[i] or windows.must_off[i])
            if self.on[i] and known and abs(power[i] - due) > self.tolerance:
                found.add("fixed_output", f"gives {power[i]:.9g} MW; {due:.9g} is due", table.ids[i])

    def _judge_duties(self, found: Findings) -> None:
        """Starts and stops that were not made, or made against an order."""
        table, windows = self.table, self.windows
        needed = (table.must_run | windows.must_run) & ~windows.outage & ~windows.must_off
        found.add_units("must_run", needed & self.stops, lambda i: "stops")
        # A unit that is due off makes no start that it could not end in time.
        for i in np.flatnonzero(needed & self.was_off & ~self.starts & ~windows.due_off).tolist():
            if not self.bars_to_start(i):
                found.add("must_run", "stays off although it may start", table.ids[i])
        if windows.must_off.any():
            found.add_units("must_off", windows.must_off & self.starts, lambda i: "starts")
            lingering = windows.must_off & self.was_on & self.on & ~table.must_run & ~self.ledger.unknown
            for i in np.flatnonzero(lingering).tolist():
                if not self._bars_to_stop(i):
                    found.add("must_off", "stays on although it may stop", table.ids[i])

    def bars_to_start(self, i: int) -> list[tuple[str, str]]:
        table, minutes, bars = self.table, self.ledger.minutes[i], []
        if minutes < table.min_down[i] - MINUTE_TOLERANCE:
            bars.append(("min_down", f"after {minutes:g} of its {table.min_down[i]:g} minutes off"))
        elif minutes <= MINUTE_TOLERANCE:
            bars.append(("sequence", "before it has spent a period off"))
        if (count := len(self.ledger.recent_starts(table.ids[i]))) >= table.max_starts[i]:
            bars.append(
                ("max_starts", f"again after {count} in 24 hours; the limit is {table.max_starts[i]:g}")
            )
        return bars

    def _bars_to_stop(self, i: int) -> list[tuple[str, str]]:
        table, minutes, power, bars = self.table, self.ledger.minutes[i], self.ledger.power[i], []
        if minutes < table.min_up[i] - MINUTE_TOLERANCE:
            bars.append(("min_up", f"after {minutes:g} of its {table.min_up[i]:g} minutes on"))
        elif minutes <= MINUTE_TOLERANCE:
            bars.append(("sequence", "before it has spent a period on"))
        if power > (reach := table.p_min[i] + table.fall[i]) + self.tolerance:
            bars.append(("ramp_down", f"from {power:.9g} MW; its ramp allows that from {reach:.9g}"))
        if power > table.stop_limit[i] + self.tolerance:
            bars.append(("stop_limit", f"from {power:.9g} MW; the limit is {table.stop_limit[i]:.9g}"))
        return bars
