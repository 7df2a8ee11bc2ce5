"""The rules of renewables."""

import numpy as np

from solver.check.records import OFF, ON, STATES, Answered, Asked
from solver.check.table import Table
from solver.check.violation import Findings
from solver.check.windows import Windows


def availability(table: Table, windows: Windows, asked: Asked) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that each renewable gives, after overrides."""
    units = table.renewables
    cap = np.where((windows.outage | windows.must_off)[units], 0.0, windows.cap[units])
    low = np.minimum(0.0 if asked.available_min_mw is None else asked.available_min_mw, cap)
    high = np.minimum(0.0 if asked.available_max_mw is None else asked.available_max_mw, cap)
    for i, mw in windows.fixed.items():
        if not table.thermal[i]:
            k = np.searchsorted(units, i)
            low[k] = high[k] = min(mw, high[k])
    return low, high


def judge_renewables(
    table: Table, windows: Windows, asked: Asked, answer: Answered, tolerance_mw: float, found: Findings
) -> tuple[float, float]:
    """Returns the least and the most that they can give together."""
    if not table.renewables.size:
        return 0.0, 0.0
    low, high = availability(table, windows, asked)
    power, state = answer.power_mw[table.renewables], answer.state[table.renewables]
    for k in np.flatnonzero((power < low - tolerance_mw) | (power > high + tolerance_mw)):
        detail = f"gives {power[k]:.9g} MW, outside {low[k]:.9g} to {high[k]:.9g}"
        found.add("availability", detail, table.ids[table.renewables[k]])
    for k in np.flatnonzero(~(((state == ON) & (high > 0)) | ((state == OFF) & (high <= tolerance_mw)))):
        detail = f"is {STATES[state[k]]} with {high[k]:.9g} MW available"
        found.add("sequence", detail, table.ids[table.renewables[k]])
    return float(low.sum()), float(high.sum())
