"""Egret's model data. Its costs and ramp limits are per hour, whatever the step."""

from datetime import UTC
from functools import partial
from typing import Any

import numpy as np

from rruc.formats.cases import egret_network
from rruc.formats.cases.case import Case, without_repeats
from rruc.formats.cases.egret_reserves import UNIT_KEYS, read_reserves
from rruc.formats.cases.egret_values import in_service, series, values
from rruc.formats.cases.node import Node
from rruc.formats.curves import as_cost
from rruc.formats.tables.stamps import parse_stamp

_KEYS = {
    "bus": "bus",
    "fuel": "fuel",
    "p_min_mw": "p_min",
    "p_max_mw": "p_max",
    "cost": "p_cost",
    "ramp_up_mw_per_min": "ramp_up_60min",
    "ramp_down_mw_per_min": "ramp_down_60min",
    "start_limit_mw": "startup_capacity",
    "stop_limit_mw": "shutdown_capacity",
    "min_up_minutes": "min_up_time",
    "min_down_minutes": "min_down_time",
    "starts": "startup_cost",
    "stop_cost_usd": "shutdown_cost",
    "initial/power_mw": "initial_p_output",
    "initial": "initial_status",
}
_UNMODELLED = ("startup_curve", "shutdown_curve", "fuel_supply", "aux_fuel_capable", "future_status")
_FUEL = ("p_fuel", "fuel_cost", "startup_fuel", "non_fuel_startup_cost", "non_fuel_no_load_cost")
_ANY_UNIT = {"generator_type", "bus", "in_service", "fuel", "p_min", "p_max", "p_cost"}
_THERMAL = {*_ANY_UNIT, *_KEYS.values(), *_UNMODELLED, *_FUEL, "fixed_commitment"}


def read(root: Node, single_bus: bool) -> Case:
    case = Case("egret", root.log, _KEYS)
    elements = root["elements"]
    generators, loads = dict(elements["generator"].units()), elements["load"].members(optional=True)
    sections = egret_network.SECTIONS if single_bus or egret_network.has_network(elements) else ()
    if single_bus:
        case.leave_out_network(name for name in sections if elements[name].value)
    elif sections:
        case.read_network = partial(egret_network.read_network, case, root)
    _read_system(case, root["system"], len(generators), len(loads))
    _read_loads(case, elements, loads)
    for name, node in generators.items():
        kind = node["generator_type"].value
        if not in_service(node):
            case.log.tally("ignored", "generators that are out of service were left out", name)
        elif kind in ("thermal", None):
            case.add(_thermal(case, name, node), node)
        elif kind == "renewable":
            _read_renewable(case, name, node)
        else:
            case.unmodelled("generators that are neither thermal nor renewable", node, name)
    read_reserves(case, root["system"], elements, generators)
    for name in case.thermal_units:
        generators[name].note_unused(_THERMAL | UNIT_KEYS if case.products else _THERMAL)
    for name, section in elements.members().items():
        if name not in ("generator", "load", "bus", "area", "zone", *sections):
            case.unmodelled_section(name, section)
    return case


def _fixed(case: Case, node: Node, what: str, default: float | None = None) -> float:
    if isinstance(node.value, dict):
        return case.constant(series(case, node), what, node)
    return node.number(default)


def _read_system(case: Case, system: Node, units: int, loads: int) -> None:
    keys = system["time_keys"] if system["time_keys"].given else system["time_indices"]
    labels = keys.items() if keys.given else []
    case.set_steps(len(labels) or 1, keys, units, loads)
    length = system["time_period_length_minutes"]
    case.step_minutes = length.number(60.0)
    if case.step_minutes not in range(1, 1441):
        length.fault("must be a whole number from 1 to 1440")
        case.log.refuse_if_faulty()
    stamp = parse_stamp(str(labels[0].value)) if labels else None
    if stamp and stamp.month_first and stamp.month_first == stamp.day_first:
        case.start = stamp.month_first.replace(tzinfo=stamp.zone or UTC).astimezone(UTC)
    reserves = [key for key in system.members() if key.endswith("_requirement")]
    for_network = egret_network.SYSTEM_KEYS if case.read_network else ()
    system.note_unused({*reserves, *for_network, "time_keys", "time_indices", "time_period_length_minutes"})


def _read_loads(case: Case, elements: Node, loads: dict[str, Node]) -> None:
    drawn = egret_network.shunt_loads(case, elements) if case.read_network else []
    for name, node in loads.items():
        if node["p_price"].given:
            case.unmodelled("price-sensitive loads", node, name)
        elif in_service(node):
            mw = series(case, node["p_load"])
            drawn += egret_network.spread(case, elements, node, mw) if case.read_network else [(None, mw)]
    if loads:
        case.set_loads(drawn)


def _read_renewable(case: Case, name: str, node: Node) -> None:
    if (np.abs(series(case, node["p_cost"], 0.0)) > 0).any():
        case.unmodelled("the cost of renewables (they can be taken as free)", node["p_cost"], name)
    least, most = series(case, node["p_min"], 0.0), series(case, node["p_max"])
    case.add_renewable(name, node, least, most, node["fuel"].value or None)
    node.note_unused(_ANY_UNIT)


def _thermal(case: Case, name: str, node: Node) -> dict[str, Any]:
    for key in _UNMODELLED:
        if isinstance(node.value, dict) and node[key].value:
            case.unmodelled(key, node[key], name)
    low, high = (
        _fixed(case, node["p_min"], "an output limit", 0.0),
        _fixed(case, node["p_max"], "an output limit"),
    )
    unit = {
        "id": name,
        "fuel": node["fuel"].value or None if isinstance(node.value, dict) else None,
        "p_min_mw": low,
        "p_max_mw": high,
        "cost": _cost(case, node),
        "min_up_minutes": node["min_up_time"].number(0.0) * 60,
        "min_down_minutes": node["min_down_time"].number(0.0) * 60,
        "starts": _starts(case, node),
        "stop_cost_usd": node["shutdown_cost"].number(0.0),
        "must_run": _must_run(case, name, node["fixed_commitment"]),
        "initial": case.initial(node["initial_status"], node["initial_p_output"], low, high),
    }
    for rate, limit in (("ramp_up_mw_per_min", "start_limit_mw"), ("ramp_down_mw_per_min", "stop_limit_mw")):
        ramp, capacity = node[_KEYS[rate]], node[_KEYS[limit]]
        if ramp.given:
            unit[rate] = ramp.number() / 60
        if ramp.given or capacity.given:
            # Egret's default is half an hour's ramp, and it scales the room above the minimum to the step.
            hourly = _fixed(case, capacity, "a start or stop limit", low + ramp.number(0.0) / 2)
            unit[limit] = hourly + (hourly - low) * (min(case.step_minutes, 60) / 60 - 1)
    return unit


def _cost(case: Case, node: Node) -> dict[str, Any]:
    burns = node["p_fuel"].given
    curve = node["p_fuel" if burns else "p_cost"]
    price = _fixed(case, node["fuel_cost"], "a cost") if burns else 1.0
    no_load = _fixed(case, node["non_fuel_no_load_cost"], "a cost", 0.0)
    if values(curve) is not curve:
        first, *later = values(curve).items()
        case.constant(np.array([0, any(step.value != first.value for step in later)]), "a cost", curve)
        curve = first
    if curve["fuel_curve_type" if burns else "cost_curve_type"].value == "polynomial":
        terms = {power: term.number() * price for power, term in curve["values"].members().items()}
        if any(value for power, value in terms.items() if power not in ("0", "1", "2")):
            curve["values"].fault("must have only the powers 0, 1 and 2")
        return {"a": terms.get("2", 0.0), "b": terms.get("1", 0.0), "c": terms.get("0", 0.0) + no_load}
    pairs = [pair.items(2) for pair in curve["values"].items()]
    return as_cost(without_repeats([(mw.number(), usd.number() * price + no_load) for mw, usd in pairs]))


def _starts(case: Case, node: Node) -> list[dict[str, float]]:
    burns = node["startup_fuel"].given and not node["startup_cost"].given
    starts = node["startup_fuel" if burns else "startup_cost"]
    price = _fixed(case, node["fuel_cost"], "a cost") if burns else 1.0
    fixed = node["non_fuel_startup_cost"].number(0.0)
    if not isinstance(starts.value, list):
        return [{"cost_usd": fixed + price * starts.number(0.0)}]
    pairs = [pair.items(2) for pair in starts.items()]
    return [
        {"after_off_minutes": lag.number() * 60, "cost_usd": fixed + price * x.number()} for lag, x in pairs
    ]


def _must_run(case: Case, name: str, node: Node) -> bool:
    steps = values(node).items() if isinstance(node.value, dict) else [node]
    fixed = {step.flag() if step.given else None for step in steps}
    if fixed not in ({None}, {True}):
        case.unmodelled("commitments fixed for some steps, or to off (they can be left free)", node, name)
    return fixed == {True}
