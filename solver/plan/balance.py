"""Closing what is left of an imbalance, step by step, when the time ran out before the dispatch was done."""

import numpy as np

from solver.arrays import MW_TOLERANCE, Floats
from solver.decomposition.master.coupling import CouplingRows
from solver.decomposition.records import Problem, Schedules
from solver.state import ON


def rebalance(problem: Problem, coupling: CouplingRows, schedules: Schedules) -> None:
    """Raises the cheapest units and lowers the dearest. A unit moves only if it is on before and after."""
    units, horizon = problem.units, coupling.horizon
    power = schedules.supply[:, :horizon]
    average = problem.pieces["usd"][units["piece_end"] - 1] / np.maximum(units["p_max"], MW_TOLERANCE)
    cheapest_first = np.argsort(average, kind="stable")
    for t in range(horizon):
        lacking = coupling.rhs[t] - power[:, t].sum()
        lacking -= np.clip(lacking, 0.0, coupling.spare_mw[t])
        if abs(lacking) > MW_TOLERANCE:
            low, high = _room(problem, schedules, t)
            order = cheapest_first if lacking > 0.0 else cheapest_first[::-1]
            room = np.maximum(high - power[:, t] if lacking > 0.0 else power[:, t] - low, 0.0)[order]
            power[order, t] += np.sign(lacking) * np.clip(abs(lacking) - (np.cumsum(room) - room), 0.0, room)


def _room(problem: Problem, schedules: Schedules, t: int) -> tuple[Floats, Floats]:
    units, minutes, on, power = problem.units, np.diff(problem.begin), schedules.stage == ON, schedules.supply
    first = units["origin"] == t
    before = np.where(first, units["origin_mw"], power[:, t - 1])
    movable = on[:, t] & np.where(first, units["origin_on"] > 0, on[:, t - 1])
    lows = [units["p_min"], problem.low_mw[units["limits"], t], before - units["down_rate"] * minutes[t]]
    highs = [units["p_max"], problem.high_mw[units["limits"], t], before + units["up_rate"] * minutes[t]]
    if t + 1 < len(minutes):
        movable &= on[:, t + 1]
        lows.append(power[:, t + 1] - units["up_rate"] * minutes[t + 1])
        highs.append(power[:, t + 1] + units["down_rate"] * minutes[t + 1])
    return np.where(movable, np.max(lows, 0), np.inf), np.where(movable, np.min(highs, 0), -np.inf)
