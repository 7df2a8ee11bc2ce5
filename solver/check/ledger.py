"""The checker's own record of where every unit stands."""

from dataclasses import dataclass

import numpy as np

from solver.check.records import (
    MINUTE_TOLERANCE,
    MW_TOLERANCE,
    OFF,
    ON,
    PREPARING,
    RAMPING_DOWN,
    RAMPING_UP,
    STATES,
)
from solver.check.table import Table


@dataclass(eq=False)
class Ledger:
    """At the end of the last period."""

    state: np.ndarray
    power: np.ndarray
    minutes: np.ndarray  # in that state; infinite for "long"
    prepare: np.ndarray  # minutes, of the unit's last start
    unknown: np.ndarray
    starts: dict[str, tuple[float, ...]]  # by id, on the clock
    clock: float = 0.0  # minutes from the first period's beginning to the next one's

    def put(self, i: int, state: int, minutes: float, power: float) -> None:
        self.state[i], self.minutes[i], self.power[i], self.unknown[i] = state, minutes, power, False

    def recent_starts(self, unit_id: str) -> tuple[float, ...]:
        return tuple(t for t in self.starts.get(unit_id, ()) if self.clock - t < 1440 - MINUTE_TOLERANCE)

    def log_start(self, unit_id: str, minutes_ago: float = 0.0) -> None:
        self.starts[unit_id] = (*self.recent_starts(unit_id), self.clock - minutes_ago)

    def advance(self, state: np.ndarray, power: np.ndarray, minutes: float) -> None:
        self.minutes[state != self.state] = 0.0
        self.minutes += minutes
        self.state, self.power = state.astype(np.int8), power.astype(float)
        self.clock += minutes


def opening_ledger(table: Table) -> Ledger:
    n = len(table.ids)
    ledger = Ledger(
        np.zeros(n, np.int8), np.zeros(n), np.full(n, np.inf), np.zeros(n), table.thermal.copy(), {}
    )
    for i, unit in enumerate(table.units):
        if table.thermal[i] and (initial := unit.get("initial")):
            state = STATES.index(initial["state"])
            minutes, power = initial.get("minutes_in_state"), initial.get("power_mw")
            if minutes is None:
                minutes = np.inf if state in (ON, OFF) else 0.0
            if power is None:
                power = table.p_min[i] if state in (ON, RAMPING_DOWN) else 0.0
            ledger.put(i, state, minutes, power)
            ledger.prepare[i] = table.start(i, np.inf)[1]
    return ledger


def revised_ledger(old: Table, ledger: Ledger, new: Table) -> Ledger:
    """Units keep their state by id; new ones take their `initial`, or have long been off."""
    revised = opening_ledger(new)
    if ledger.clock == 0:
        return revised
    revised.clock, revised.unknown[:] = ledger.clock, False
    for i, unit_id in enumerate(new.ids):
        k = old.position.get(unit_id)
        if k is not None and new.thermal[i] and old.thermal[k]:
            revised.put(i, ledger.state[k], ledger.minutes[k], ledger.power[k])
            revised.prepare[i] = ledger.prepare[k]
            revised.starts[unit_id] = ledger.recent_starts(unit_id)
    revised.power = np.clip(revised.power, new.p_min * (revised.state == ON), new.p_max)
    if new.model == "smooth":  # where preparing is the first part of ramping up
        revised.state[revised.state == PREPARING] = RAMPING_UP
    return revised


def way_up(table: Table, ledger: Ledger, i: np.ndarray, elapsed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether `ramping_up` is over after `elapsed` minutes of it, and if not, the next period's output."""
    smooth = table.model == "smooth"
    duration = table.p_min[i] / table.up_rate[i] + (ledger.prepare[i] if smooth else 0.0)
    periods = np.maximum(np.ceil((duration - MINUTE_TOLERANCE) / table.period), 1)
    remaining = np.ceil((duration - elapsed - MINUTE_TOLERANCE) / table.period)
    share = (periods + 1 - np.maximum(remaining, 1)) / periods
    return (remaining <= 0) & (elapsed > 0), table.p_min[i] * (share**2 if smooth else share)


def left_alone(table: Table, ledger: Ledger) -> tuple[np.ndarray, np.ndarray]:
    """The next period's states and outputs if nothing starts, stops or changes its set-point."""
    state, power = ledger.state.copy(), ledger.power.copy()
    if not table.has_trajectories:  # only a change of model leaves a unit on one, and then it ends at once
        rising, falling = (state == PREPARING) | (state == RAMPING_UP), state == RAMPING_DOWN
        state[rising], power[rising] = ON, table.p_min[rising]
        state[falling], power[falling] = OFF, 0.0
        return state, power
    if (i := np.flatnonzero(ledger.state == PREPARING)).size:
        ready = (ledger.minutes[i] >= ledger.prepare[i] - MINUTE_TOLERANCE) & (ledger.minutes[i] > 0)
        state[i] = np.where(ready, RAMPING_UP, PREPARING)
        power[i] = np.where(ready, way_up(table, ledger, i, np.zeros(i.size))[1], 0.0)
    if (i := np.flatnonzero(ledger.state == RAMPING_UP)).size:
        over, output = way_up(table, ledger, i, ledger.minutes[i])
        state[i] = np.where(over, ON, RAMPING_UP)
        power[i] = np.where(over, table.p_min[i], output)
    if (i := np.flatnonzero(ledger.state == RAMPING_DOWN)).size:
        over = ledger.power[i] <= MW_TOLERANCE
        state[i] = np.where(over, OFF, RAMPING_DOWN)
        power[i] = np.where(over, 0.0, np.maximum(ledger.power[i] - table.fall[i], 0.0))
    return state, power


def miss_periods(table: Table, ledger: Ledger, count: int) -> None:
    while count and np.isin(ledger.state, (PREPARING, RAMPING_UP, RAMPING_DOWN)).any():
        ledger.advance(*left_alone(table, ledger), table.period)
        count -= 1
    ledger.advance(ledger.state, ledger.power, count * table.period)
