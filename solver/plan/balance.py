"""Closing what is left of an imbalance, step by step, when the time ran out before the dispatch was done."""

from collections.abc import Iterator

import numpy as np

from solver.arrays import MW_TOLERANCE, Flags, Floats
from solver.decomposition.master.coupling import CouplingRows
from solver.decomposition.records import Problem, Schedules
from solver.decomposition.search.optimise import Outcome
from solver.state import ON


def rebalance(problem: Problem, coupling: CouplingRows, outcome: Outcome) -> None:
    """Raises the cheapest units and lowers the dearest, island by island. A unit moves only if it is on
    before and after. On a network the renewables keep their outputs."""
    units, schedules = problem.units, outcome.schedules
    power = schedules.supply[:, : coupling.horizon]
    average = problem.pieces["usd"][units["piece_end"] - 1] / np.maximum(units["p_max"], MW_TOLERANCE)
    cheapest_first = np.argsort(average, kind="stable")
    for t, members, lacking in _imbalances(coupling, outcome):
        if abs(lacking) > MW_TOLERANCE:
            low, high = _room(problem, schedules, t)
            order = cheapest_first if lacking > 0.0 else cheapest_first[::-1]
            room = (members * np.maximum(high - power[:, t] if lacking > 0.0 else power[:, t] - low, 0.0))[
                order
            ]
            power[order, t] += np.sign(lacking) * np.clip(abs(lacking) - (np.cumsum(room) - room), 0.0, room)


def _imbalances(coupling: CouplingRows, outcome: Outcome) -> Iterator[tuple[int, Flags | bool, float]]:
    """A step, some units, and what they lack."""
    horizon, siting = coupling.horizon, coupling.siting
    power = outcome.schedules.supply[:, :horizon]
    if siting is None or outcome.grid is None:
        lacking = coupling.rhs[:horizon] - power.sum(0)
        lacking -= np.clip(lacking, 0.0, coupling.spare_mw)
        yield from ((t, True, mw) for t, mw in enumerate(lacking.tolist()))
        return
    (links, shed, _), sited = outcome.grid.flows, siting.bus[:-1] >= 0
    injection = siting.fixed_mw + (0.0 if shed is None else shed)
    np.add.at(injection, siting.bus[:-1][sited], np.vstack((power, outcome.blocks[:, :horizon]))[sited])
    siting.grid.send(np.maximum(links, 0.0), np.maximum(-links, 0.0), injection)
    for steps, topology, _ in siting.grid.spells:
        lacking, home = -topology.island_sums(injection[:, steps]), topology.island[siting.bus[: len(power)]]
        for island, t in np.argwhere(np.abs(lacking) > MW_TOLERANCE).tolist():
            yield steps.start + t, home == island, float(lacking[island, t])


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
