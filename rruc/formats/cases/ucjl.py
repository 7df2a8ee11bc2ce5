"""Instances of UnitCommitment.jl, versions 0.2 to 0.5. Its costs and ramp limits are per step."""

from functools import partial
from math import inf
from typing import Any

import numpy as np

from rruc.formats.cases import ucjl_network
from rruc.formats.cases.case import Case, known_bus, without_repeats
from rruc.formats.cases.node import Node
from rruc.formats.cases.ucjl_reserves import UNIT_KEYS, read_reserves
from rruc.formats.curves import as_cost
from rruc.schema.fleet import MAX_MINUTES
from solver.arrays import MW_TOLERANCE, Floats

_OUTPUTS, _COSTS = "Production cost curve (MW)", "Production cost curve ($)"
_KEYS = {
    "bus": "Bus",
    "p_min_mw": _OUTPUTS,
    "p_max_mw": _OUTPUTS,
    "cost": _COSTS,
    "ramp_up_mw_per_min": "Ramp up limit (MW)",
    "ramp_down_mw_per_min": "Ramp down limit (MW)",
    "start_limit_mw": "Startup limit (MW)",
    "stop_limit_mw": "Shutdown limit (MW)",
    "min_up_minutes": "Minimum uptime (h)",
    "min_down_minutes": "Minimum downtime (h)",
    "starts": "Startup delays (h)",
    "stop_cost_usd": "Shutdown cost ($)",
    "initial/power_mw": "Initial power (MW)",
    "initial": "Initial status (h)",
}
_COMMON = ("Bus", "Type", *UNIT_KEYS, "Investment cost ($)")
_THERMAL = {*_COMMON, *_KEYS.values(), "Startup costs ($)", "Must run?", "Commitment status"}
_PROFILED = {*_COMMON, "Minimum power (MW)", "Maximum power (MW)", "Cost ($/MW)"}
_HORIZONS = {"Time horizon (min)": 1, "Time (h)": 60, "Time horizon (h)": 60}


def read(root: Node, single_bus: bool) -> Case:
    case = Case("unitcommitment.jl", root.log, _KEYS)
    generators, buses = dict(root["Generators"].units()), root["Buses"].members(optional=True)
    sections = ucjl_network.SECTIONS if single_bus or ucjl_network.has_network(root) else ()
    if single_bus:
        case.leave_out_network(name for name in sections if root[name].value)
    elif sections:
        case.read_network = partial(ucjl_network.read_network, case, root)
    _read_time(case, root["Parameters"], len(generators), len(buses))
    if buses:
        loads = [(name, bus["Load (MW)"].series(case.steps)) for name, bus in buses.items()]
        shunts = ucjl_network.shunt_loads(root, case.steps) if case.read_network else []
        case.set_loads(loads + [(known_bus(node, buses), mw) for node, mw in shunts])
    providers = {}
    for name, node in generators.items():
        if node["Investment cost ($)"].value:
            case.unmodelled("candidates for investment (they can be taken as built)", node, name)
        if str(node["Type"].value).lower() == "profiled":
            _read_profiled(case, name, node)
        else:
            _read_thermal(case, name, node)
            providers[name] = node
    read_reserves(case, root["Reserves"], providers)
    for name, node in root.members().items():
        if name not in ("Parameters", "Buses", "Generators", "Reserves", *sections):
            case.unmodelled_section(name, node)
    return case


def _read_time(case: Case, parameters: Node, units: int, loads: int) -> None:
    case.step_minutes = parameters["Time step (min)"].number(60.0)
    if case.step_minutes not in range(1, 61):
        parameters["Time step (min)"].fault("must be a whole number from 1 to 60")
        case.log.refuse_if_faulty()
    key = next((key for key in _HORIZONS if parameters[key].given), "Time horizon (h)")
    case.set_steps(
        parameters[key].number() * _HORIZONS[key] / case.step_minutes, parameters[key], units, loads
    )
    for_network = ucjl_network.PARAMETERS if case.read_network else ()
    parameters.note_unused({*_HORIZONS, "Time step (min)", "Version", *for_network})
    if case.step_minutes != 60:
        case.log.note(
            "assumed", f"running costs are for a step of {case.step_minutes:g} minutes, not an hour"
        )


def _read_profiled(case: Case, name: str, node: Node) -> None:
    if (np.abs(node["Cost ($/MW)"].series(case.steps, 0.0)) > 0).any():
        case.unmodelled("the cost of profiled units (they can be taken as free)", node["Cost ($/MW)"], name)
    least, most = node["Minimum power (MW)"], node["Maximum power (MW)"]
    case.add_renewable(name, node, least.series(case.steps, 0.0), most.series(case.steps))
    node.note_unused(_PROFILED)


def _read_thermal(case: Case, name: str, node: Node) -> None:
    if node["Type"].given and str(node["Type"].value).lower() != "thermal":
        node["Type"].fault('must be "Thermal" or "Profiled"')
    outputs = [case.by_step(item) for item in node[_OUTPUTS].items()]
    costs = [case.by_step(item) for item in node[_COSTS].items(len(outputs))]
    node.note_unused(_THERMAL)
    if any(np.ptp(mw) > 0 for mw in outputs) and not any(usd.any() for usd in costs):
        _read_free(case, name, node, outputs)
        return
    curve = [
        (
            case.constant(mw, "an output limit", node[_OUTPUTS]),
            case.constant(usd, "a cost", node[_COSTS]) * 60 / case.step_minutes,
        )
        for mw, usd in zip(outputs, costs, strict=True)
    ]
    low, high = curve[0][0], curve[-1][0]
    unit = {"id": name, "p_min_mw": low, "p_max_mw": high, "cost": as_cost(without_repeats(curve))}
    unit["initial"] = case.initial(node["Initial status (h)"], node["Initial power (MW)"], low, high)
    unit |= _limits(case, node) | {"must_run": _must_run(case, name, node)}
    case.add(_never_stopping(case, unit), node)


def _never_stopping(case: Case, unit: dict[str, Any]) -> dict[str, Any]:
    """A stop limit below the minimum bars every stop. Our fleets say that in other ways."""
    if not 0 <= unit.get("stop_limit_mw", inf) < unit["p_min_mw"] - MW_TOLERANCE:
        return unit
    cause = "with a shutdown limit below the minimum, these cannot stop"
    if unit["must_run"] or (unit["initial"] or {}).get("state") == "on":
        case.log.tally("assumed", f"{cause}, and so must run", unit["id"])
        return unit | {"stop_limit_mw": None, "must_run": True}
    case.log.tally("assumed", f"{cause} once started, and so have the longest minimum up time", unit["id"])
    return unit | {"stop_limit_mw": None, "min_up_minutes": MAX_MINUTES}


def _read_free(case: Case, name: str, node: Node, outputs: list[Floats]) -> None:
    """Before version 0.4, a renewable was a generator with no cost and limits that change."""
    least, most = (np.broadcast_to(outputs[k], case.steps).copy() for k in (0, -1))
    case.log.tally("assumed", "units with no cost and limits that change with time are renewables", name)
    case.add_renewable(name, node, least, most)


def _limits(case: Case, node: Node) -> dict[str, Any]:
    factors = {
        "ramp_up_mw_per_min": 1 / case.step_minutes,
        "ramp_down_mw_per_min": 1 / case.step_minutes,
        "start_limit_mw": 1,
        "stop_limit_mw": 1,
        "stop_cost_usd": 1,
    }
    limits: dict[str, Any] = {
        name: value.number() * factor
        for name, factor in factors.items()
        if (value := node[_KEYS[name]]).value not in (None, inf)
    }
    for name in ("min_up_minutes", "min_down_minutes"):
        limits[name] = node[_KEYS[name]].number(1.0) * 60
    delays, costs = node["Startup delays (h)"], node["Startup costs ($)"]
    if costs.given:
        hours = [delay.number() for delay in delays.items()] if delays.given else [1.0]
        pairs = zip(hours, costs.items(len(hours)), strict=True)
        limits["starts"] = [{"after_off_minutes": lag * 60, "cost_usd": usd.number()} for lag, usd in pairs]
    return limits


def _must_run(case: Case, name: str, node: Node) -> bool:
    must, status = node["Must run?"], node["Commitment status"]
    flags = [item.flag(False) for item in (must.items() if isinstance(must.value, list) else [must])]
    fixed = [item.flag() if item.given else None for item in status.items()] if status.given else [None]
    always = all(flags) or all(fixed)
    if False in fixed or (not always and (any(flags) or any(fixed))):
        case.unmodelled("commitments fixed for some steps, or to off (they can be left free)", node, name)
    return always
