"""A file's own limits on what a unit can hold of a reserve, against those that follow from range and ramp."""

from math import inf
from typing import Any

from rruc.formats.cases.case import Case
from rruc.formats.cases.node import Node
from solver.arrays import MW_TOLERANCE

Unit = dict[str, Any]


def online_mw(unit: Unit, minutes: float) -> float:
    """The most that the unit could hold of an `up` product while it is on."""
    return float(min(unit["p_max_mw"] - unit["p_min_mw"], unit.get("ramp_up_mw_per_min", inf) * minutes))


def offline_mw(unit: Unit, minutes: float) -> float:
    """The same while it is off."""
    reach = unit.get("ramp_up_mw_per_min", inf) * minutes
    if reach < unit["p_min_mw"] - MW_TOLERANCE:
        return 0.0
    return float(min(reach, unit["p_max_mw"], unit.get("start_limit_mw", inf)))


def compare_capacity(case: Case, capacity: Node, own_mw: float, key: str) -> None:
    """A lower capacity in the file would be overrun, so it is refused. A higher one only goes unused."""
    if not capacity.given:
        return
    name, stated = capacity.unit or "", capacity.series(case.steps)
    if stated.min() < own_mw - MW_TOLERANCE:
        case.unmodelled(
            f"{key} below what a unit's range and ramp allow (those can stand in)", capacity, name
        )
    elif stated.max() > own_mw + MW_TOLERANCE:
        case.log.tally("assumed", f"range, ramp and start limit allow less than the {key} of", name)
