"""Cases of pglib-uc, the IEEE PES Power Grid Lib. Steps are hours."""

from typing import Any

from rruc.formats.cases.case import Case
from rruc.formats.cases.node import Node
from rruc.formats.curves import as_cost

_KEYS = {
    "p_min_mw": "power_output_minimum",
    "p_max_mw": "power_output_maximum",
    "cost": "piecewise_production",
    "ramp_up_mw_per_min": "ramp_up_limit",
    "ramp_down_mw_per_min": "ramp_down_limit",
    "start_limit_mw": "ramp_startup_limit",
    "stop_limit_mw": "ramp_shutdown_limit",
    "min_up_minutes": "time_up_minimum",
    "min_down_minutes": "time_down_minimum",
    "starts": "startup",
    "initial/power_mw": "power_output_t0",
}
_FIELDS = {*_KEYS.values(), "name", "must_run", "unit_on_t0", "time_up_t0", "time_down_t0"}
_SECTIONS = ("time_periods", "demand", "reserves", "thermal_generators", "renewable_generators")


def read(root: Node) -> Case:
    case = Case("pglib-uc", root.log, _KEYS)
    thermal = dict(root["thermal_generators"].units())
    renewable = dict(root["renewable_generators"].units(optional=True))
    demand, periods = root["demand"], root["time_periods"]
    steps = periods.number(len(demand.value) if isinstance(demand.value, list) else 1)
    case.set_steps(steps, periods, len(thermal) + len(renewable))
    if demand.given:
        case.demand_mw, case.reserve_mw = demand.series(case.steps), root["reserves"].series(case.steps, 0.0)
    for name, node in thermal.items():
        case.add(_thermal(name, node), node)
        node.note_unused(_FIELDS)
    for name, node in renewable.items():
        least, most = node["power_output_minimum"], node["power_output_maximum"]
        case.add_renewable(name, node, least.series(case.steps, 0.0), most.series(case.steps))
        node.note_unused(("name", "power_output_minimum", "power_output_maximum"))
    root.note_unused(_SECTIONS)
    return case


def _thermal(name: str, node: Node) -> dict[str, Any]:
    on = node["unit_on_t0"].flag()
    return {
        "id": name,
        "p_min_mw": node["power_output_minimum"].number(),
        "p_max_mw": node["power_output_maximum"].number(),
        "cost": as_cost(
            [(p["mw"].number(), p["cost"].number()) for p in node["piecewise_production"].items()]
        ),
        "ramp_up_mw_per_min": node["ramp_up_limit"].number() / 60,
        "ramp_down_mw_per_min": node["ramp_down_limit"].number() / 60,
        "start_limit_mw": node["ramp_startup_limit"].number(),
        "stop_limit_mw": node["ramp_shutdown_limit"].number(),
        "min_up_minutes": node["time_up_minimum"].number() * 60,
        "min_down_minutes": node["time_down_minimum"].number() * 60,
        "starts": [
            {"after_off_minutes": start["lag"].number() * 60, "cost_usd": start["cost"].number()}
            for start in (node["startup"].items() if node["startup"].value != [] else ())
        ],
        "must_run": node["must_run"].flag(False),
        "initial": {
            "state": "on" if on else "off",
            "power_mw": node["power_output_t0"].number() if node["unit_on_t0"].value in (0, 1) else None,
            "minutes_in_state": node["time_up_t0" if on else "time_down_t0"].number() * 60,
        },
    }
