"""States for a schedule that gives only outputs. Where several would fit, the most lenient is taken."""

import math

import numpy as np

from solver.check.documents import Document
from solver.check.ledger import Ledger, left_alone, opening_ledger
from solver.check.records import MINUTE_TOLERANCE, OFF, ON, PREPARING, RAMPING_DOWN, RAMPING_UP
from solver.check.table import Table


def infer_states(fleet: Document, power_mw: np.ndarray, tolerance_mw: float) -> np.ndarray:
    """A row for each period. A unit whose minimum is 0 stays `on` at 0 MW; renewables are left `off`."""
    table = Table(fleet)
    ledger, states = opening_ledger(table), np.zeros(power_mw.shape, np.int8)
    waits = _periods_until_output(power_mw > tolerance_mw)
    if table.has_ramps:
        _take_as_running(table, ledger, power_mw, tolerance_mw)
    begun = {"ramp": PREPARING, "smooth": RAMPING_UP}.get(table.model, ON)
    for t, power in enumerate(power_mw):
        state = left_alone(table, ledger)[0]
        ending = power <= tolerance_mw
        if table.has_trajectories:
            ending |= np.abs(ledger.power - table.fall - power) <= 2 * tolerance_mw
        stops = (ledger.state == ON) & ending & (power < table.p_min - tolerance_mw)
        state[stops] = RAMPING_DOWN if table.has_trajectories else OFF
        idle = table.thermal & (ledger.state == OFF)
        for i in np.flatnonzero(idle & (table.must_run | (waits[t] < np.inf))).tolist():
            prepare = table.start(i, ledger.minutes[i])[1]
            silent = _silent_periods(table, i, prepare)
            if table.model == "step" and table.p_min[i] == 0 and waits[t, i] == 1:
                # An output above the start limit must have followed a period on at 0 MW.
                silent = int(power_mw[t + 1, i] > table.start_limit[i] + tolerance_mw)
            ordered = table.must_run[i] and 0 < ledger.minutes[i] >= table.min_down[i] - MINUTE_TOLERANCE
            unseen = table.p_min[i] <= tolerance_mw or silent >= len(power_mw) - t
            if waits[t, i] <= silent or (ordered and unseen):
                state[i], ledger.prepare[i] = begun, prepare
        states[t] = state
        ledger.advance(state, np.where(power > tolerance_mw, power, 0.0), table.period)
    return states


def _periods_until_output(giving: np.ndarray) -> np.ndarray:
    now = np.arange(len(giving), dtype=np.float32)[:, None]
    return np.minimum.accumulate(np.where(giving, now, np.inf)[::-1])[::-1] - now


def _silent_periods(table: Table, i: int, prepare: float) -> int:
    """From a start until the first output."""
    preparing = max(math.ceil((prepare - MINUTE_TOLERANCE) / table.period), 1)
    if table.model == "ramp":
        return preparing + int(table.p_min[i] == 0)
    return preparing if table.model == "smooth" and table.p_min[i] == 0 else 0


def _take_as_running(table: Table, ledger: Ledger, power_mw: np.ndarray, tolerance_mw: float) -> None:
    """Units without `initial` that are in range, on their way down, or may be on at 0 MW."""
    first, second = power_mw[0], power_mw[min(1, len(power_mw) - 1)]
    in_range = (first >= table.p_min - tolerance_mw) & (
        table.must_run | (power_mw > tolerance_mw).any(axis=0)
    )
    falling = (first > tolerance_mw) & (second < first)
    taken = ledger.unknown & (in_range | falling)
    ledger.state[taken] = ON
    ledger.power[taken] = np.minimum(first + table.fall, table.p_max)[taken]
