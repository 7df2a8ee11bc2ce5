"""The reserves of UnitCommitment.jl as products. Each is due within a step, as its ramp limits are."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from rruc.formats.cases.case import Case
from rruc.formats.cases.node import Node
from rruc.formats.cases.reserve_limits import compare_capacity, offline_mw
from rruc.schema.reserves import MAX_PRODUCTS
from solver.arrays import Floats

_ELIGIBILITY, _CAPACITY = "Reserve eligibility", "Non-spinning reserve capacity (MW)"
_PENALTY = "Shortfall penalty ($/MW)"
_SPINS, _FLEXES = "Provides spinning reserves?", "Provides flexible capacity?"
UNIT_KEYS = (_ELIGIBILITY, _CAPACITY, _SPINS, _FLEXES)
# Before version 0.3 the names were fixed, and a unit was eligible unless it said otherwise.
_FIXED_NAMES = {
    "Spinning (MW)": ("spinning", "spinning", _SPINS),
    "Up-flexiramp (MW)": ("flexiramp-up", "up", _FLEXES),
    "Down-flexiramp (MW)": ("flexiramp-down", "down", _FLEXES),
}


class Reserve(NamedTuple):
    id: str
    kind: str  # spinning, non-spinning, or the direction of a flexiramp
    amounts: Floats
    units: list[str]
    node: Node


def read_reserves(case: Case, section: Node, generators: dict[str, Node]) -> None:
    """Follows the units. A lone spinning reserve that all may give is the reserve without a name."""
    reserves = [*_reserves(case, section, generators)]
    asked = [reserve for reserve in reserves if reserve.amounts.any()]
    case.reserve_mw = np.zeros(case.steps)
    if (
        all(r.kind == "spinning" and case.thermal_units.keys() <= set(r.units) for r in asked)
        and len(asked) < 2
    ):
        case.reserve_mw += sum(reserve.amounts for reserve in asked)
        for reserve in reserves:
            reserve.node.note_unused(("Type", "Amount (MW)"))
        return
    for reserve in reserves[MAX_PRODUCTS:]:
        case.unmodelled(f"reserves beyond a fleet's {MAX_PRODUCTS} products", reserve.node, reserve.id)
    kinds = {reserve.id: reserve.kind for reserve in reserves[:MAX_PRODUCTS]}
    left_out = [reserve.id for reserve in reserves[MAX_PRODUCTS:]]
    for reserve in reserves[:MAX_PRODUCTS]:
        product = {
            "id": reserve.id,
            "direction": "down" if reserve.kind == "down" else "up",
            "response_minutes": case.step_minutes,
            "units": reserve.units,
            "offline": reserve.kind == "non-spinning",
        }
        if isinstance(reserve.node.value, dict):
            product |= _penalty(case, reserve.node) | _parent(case, reserve, kinds, left_out)
        if reserve.kind == "non-spinning":
            for name in (name for name in reserve.units if name in case.thermal_units):
                own_mw = offline_mw(case.thermal_units[name], case.step_minutes)
                compare_capacity(case, generators[name][_CAPACITY], own_mw, _CAPACITY)
        case.add_product(product, reserve.amounts, reserve.node)


def _reserves(case: Case, section: Node, generators: dict[str, Node]) -> Iterator[Reserve]:
    for name, node in section.members(optional=True).items():
        if name in _FIXED_NAMES:
            product, kind, key = _FIXED_NAMES[name]
            units = [unit for unit, generator in generators.items() if _provides(case, generator[key])]
            yield Reserve(product, kind, node.series(case.steps), units, node)
            continue
        kind = str(node["Type"].value).lower() if isinstance(node.value, dict) else ""
        if kind not in ("spinning", "non-spinning", "flexiramp"):
            case.unmodelled("reserves of an unknown kind", node, name)
            continue
        amounts = node["Amount (MW)"].series(case.steps)
        units = [unit for unit, generator in generators.items() if _lists(generator[_ELIGIBILITY], name)]
        if kind == "non-spinning":
            units = [unit for unit in units if generators[unit][_CAPACITY].value]
        if kind == "flexiramp":
            yield from (Reserve(f"{name}-{way}", way, amounts, units, node) for way in ("up", "down"))
        else:
            yield Reserve(name, kind, amounts, units, node)


def _lists(eligibility: Node, name: str) -> bool:
    return isinstance(eligibility.value, list) and name in eligibility.value


def _provides(case: Case, flags: Node) -> bool:
    steps = flags.items() if isinstance(flags.value, list) else [flags]
    return bool(case.constant(np.array([float(step.flag(True)) for step in steps]), "eligibility", flags))


def _penalty(case: Case, node: Node) -> dict[str, float]:
    """The file's is by the step. One below 0 means that no shortfall is allowed, and the fleet's applies."""
    usd = node[_PENALTY].number(-1.0)
    node.note_unused(("Type", "Amount (MW)", "Parent", *([_PENALTY] if usd > 0 else [])))
    return {"shortfall_usd_per_mwh": usd * 60 / case.step_minutes} if usd > 0 else {}


def _parent(case: Case, reserve: Reserve, kinds: dict[str, str], left_out: list[str]) -> dict[str, Any]:
    parent = reserve.node["Parent"]
    if not parent.given or parent.value in left_out:
        return {}
    kind = kinds.get(parent.value) if isinstance(parent.value, str) else None
    if not {kind, reserve.kind} <= {"spinning", "non-spinning"}:
        parent.fault("must link two reserves that are spinning or non-spinning")
    elif (reserve.kind, kind) == ("non-spinning", "spinning"):
        what = "non-spinning reserves that count toward a spinning one (they can stand alone)"
        case.unmodelled(what, parent, reserve.id)
    else:
        return {"counts_toward": [parent.value]}
    return {}
