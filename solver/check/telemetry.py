"""What a reading does to the ledger."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solver.check.ledger import Ledger
from solver.check.records import (
    MINUTE_TOLERANCE,
    MW_TOLERANCE,
    OFF,
    ON,
    PREPARING,
    RAMPING_DOWN,
    RAMPING_UP,
)
from solver.check.table import Table


def take_reading(table: Table, ledger: Ledger, reading: Mapping[str, Any]) -> None:
    i = table.position[reading["id"]]
    if not table.thermal[i]:
        return
    if reading.get("online", True):
        _online(table, ledger, i, reading.get("power_mw"))
    elif ledger.unknown[i]:
        ledger.put(i, OFF, np.inf, 0.0)
    elif _should_be_online(table, ledger, i):
        ledger.put(i, OFF, 0.0, 0.0)


def _should_be_online(table: Table, ledger: Ledger, i: int) -> bool:
    if ledger.state[i] == RAMPING_UP:
        return table.model != "smooth" or ledger.minutes[i] > ledger.prepare[i] + MINUTE_TOLERANCE
    if ledger.state[i] == RAMPING_DOWN:
        return ledger.power[i] > MW_TOLERANCE
    return ledger.state[i] == ON


def _online(table: Table, ledger: Ledger, i: int, measured: float | None) -> None:
    state, minutes = ledger.state[i], ledger.minutes[i]
    output = min(max(ledger.power[i] if measured is None else measured, 0.0), table.p_max[i])
    in_range = max(output, table.p_min[i])
    if ledger.unknown[i] or (state == OFF and minutes <= table.period + MINUTE_TOLERANCE):
        ledger.put(i, ON, np.inf, in_range)
    elif state == OFF:
        ledger.put(i, ON, 0.0, in_range)
        ledger.log_start(table.ids[i], table.period)
    elif state == ON:
        ledger.power[i] = in_range
    elif state == RAMPING_DOWN:
        ledger.power[i] = output
    else:
        minimum = table.p_min[i] - MW_TOLERANCE
        if measured is not None and measured >= minimum and (state == PREPARING or ledger.power[i] < minimum):
            ledger.put(i, ON, 0.0, in_range)
