"""Egret's network, as its unit commitment model takes it: by shift factors, with no limits on angles."""

from math import inf
from typing import Any

import numpy as np

from rruc.formats.cases.case import Case, NetworkDraft, known_bus
from rruc.formats.cases.egret_values import in_service, series, values
from rruc.formats.cases.network import HARD, Network, check_sizes
from rruc.formats.cases.node import Node
from solver.arrays import Floats
from solver.network.model import BASE_MVA

SECTIONS = ("branch", "dc_branch", "interface", "contingency", "shunt")
_MISMATCH, _SHORTFALL, _OWN_PENALTY = "load_mismatch_cost", "reserve_shortfall_cost", "violation_penalty"
_LINE_COST, _INTERFACE_COST = "transmission_flow_violation_cost", "interface_flow_violation_cost"
_CONTINGENCY_COST = "contingency_flow_violation_cost"
# By how a service's name begins: its penalty, and the share of the mismatch cost that is its default.
_RESERVE_PENALTIES = {
    "regulation": ("regulation_penalty_price", 0.25),
    "spinning": ("spinning_reserve_penalty_price", 0.2),
    "non_spinning": ("non_spinning_reserve_penalty_price", 0.15),
    "supplemental": ("supplemental_reserve_penalty_price", 0.125),
    "flexible": ("flexible_ramp_penalty_price", 0.11),
}
_SHORTFALL_SHARE = 0.1
SYSTEM_KEYS = (
    *("baseMVA", "reference_bus", "reference_bus_angle"),
    *(_MISMATCH, _SHORTFALL, _LINE_COST, _INTERFACE_COST, _CONTINGENCY_COST),
    *(key for key, _ in _RESERVE_PENALTIES.values()),
)
_LINK_KEYS = {"from_bus": "from_bus", "to_bus": "to_bus", "limit_mw": "rating_long_term"}
_LINE_KEYS = _LINK_KEYS | {
    "reactance_pu": "reactance",
    "emergency_limit_mw": "rating_emergency",
    "tap_ratio": "transformer_tap_ratio",
    "shift_degrees": "transformer_phase_shift",
}
_INTERFACE_KEYS = {"lines": "lines", "limit_mw": "maximum_limit", "reverse_limit_mw": "minimum_limit"}
_STATUS = ("in_service", "planned_outage")


def has_network(elements: Node) -> bool:
    return bool(elements["branch"].value or elements["dc_branch"].value)


def spread(case: Case, elements: Node, load: Node, mw: Floats) -> list[tuple[Any, Floats]]:
    """A load at its bus, or at several by distribution factors."""
    buses, bus = elements["bus"].value if isinstance(elements["bus"].value, dict) else {}, load["bus"]
    if not isinstance(bus.value, dict):
        return [(known_bus(bus, buses), mw)]
    return [
        (known_bus(Node(name, case.log, factor.path), buses), factor.number() * mw)
        for name, factor in bus["values"].members().items()
    ]


def shunt_loads(case: Case, elements: Node) -> list[tuple[Any, Floats]]:
    """What the fixed shunts draw at their nominal voltage."""
    shunts = [shunt for shunt in elements["shunt"].members(optional=True).values() if in_service(shunt)]
    fixed = [shunt for shunt in shunts if shunt["shunt_type"].value in ("fixed", None)]
    return [part for shunt in fixed for part in spread(case, elements, shunt, series(case, shunt["gs"], 0.0))]


def read_network(case: Case, root: Node) -> NetworkDraft:
    network = Network(case)
    elements, system = root["elements"], root["system"]
    check_sizes(buses=elements["bus"], lines=elements["branch"], contingencies=elements["contingency"])
    for name, bus in elements["bus"].members().items():
        network.add_bus(name, bus, _zone(bus.first_of("zone", "area").value))
    _read_penalties(network, system)
    base_mva = system["baseMVA"].positive(BASE_MVA)
    for name, node in elements["branch"].members(optional=True).items():
        _read_line(network, name, node, system, base_mva)
    for name, node in _in_service(network, elements["dc_branch"]).items():
        if _is_available(network, name, node):
            link = {"id": name, "from_bus": node["from_bus"].name(), "to_bus": node["to_bus"].name()}
            mw = _rating(network, name, node["rating_long_term"])
            network.add_link(link, -mw, mw, node, _LINK_KEYS)
        else:
            network.case.log.tally("ignored", "DC branches on a planned outage were left out", name)
        node.note_unused({*_LINK_KEYS.values(), *_STATUS}, name)
    for name, node in _in_service(network, elements["interface"]).items():
        _read_interface(network, name, node, system)
    contingencies = _in_service(network, elements["contingency"])
    for name, node in contingencies.items():
        network.add_contingency(
            name, node["branch_contingency"].names(), node, {"lines": "branch_contingency"}
        )
        node.note_unused(("branch_contingency", "in_service"), name)
    if contingencies and system[_CONTINGENCY_COST].given:
        network.charge(_CONTINGENCY_COST, system[_CONTINGENCY_COST].number(), system[_CONTINGENCY_COST])
    return network.finish()


def _zone(value: object) -> str | None:
    text = f"{value:g}" if type(value) is float else str(value) if type(value) in (str, int) else ""
    return text.strip() or None


def _in_service(network: Network, section: Node) -> dict[str, Node]:
    kept = {}
    for name, node in section.members(optional=True).items():
        if in_service(node):
            kept[name] = node
        else:
            network.case.log.tally("ignored", f"out of service, and left out of {section.key}", name)
    return kept


def _read_penalties(network: Network, system: Node) -> None:
    """Those of reserve go with the mismatch cost, or load would be shed to hold reserve."""
    mismatch = system[_MISMATCH]
    usd = mismatch.number(0.0)
    if mismatch.given:
        network.set_penalty(usd, mismatch, "unserved_usd_per_mwh", "surplus_usd_per_mwh")
    if system[_SHORTFALL].given or usd > 0:
        shortfall = system[_SHORTFALL]
        network.set_penalty(shortfall.number(usd * _SHORTFALL_SHARE), shortfall, "peak_usd_per_mwh")
    for product in network.case.products:
        service = product["id"].rpartition("/")[2]
        key, share = next(rule for start, rule in _RESERVE_PENALTIES.items() if service.startswith(start))
        if system[key].given or usd > 0:
            product["shortfall_usd_per_mwh"] = system[key].positive(usd * share)


def _is_available(network: Network, name: str, node: Node) -> bool:
    outage = values(node["planned_outage"])
    steps = outage.items(network.case.steps) if isinstance(outage.value, list) else [outage]
    flags = np.array([float(step.flag(False)) for step in steps])
    return not network.case.constant(flags, "a planned outage", outage, name)


def _limit(network: Network, name: str, node: Node, none: float) -> float:
    if node.value in (None, none):
        return none
    return network.case.constant(network.case.by_step(values(node), none), "a flow limit", node, name)


def _rating(network: Network, name: str, node: Node) -> float:
    return _limit(network, name, node, inf) or inf


def _charge(network: Network, name: str, own: Node, general: Node) -> None:
    penalty = own if own.given else general
    network.charge(name, max(penalty.number(HARD), 0.0), penalty)


def _read_line(network: Network, name: str, node: Node, system: Node, base_mva: float) -> None:
    line = {
        "id": name,
        "from_bus": node["from_bus"].name(),
        "to_bus": node["to_bus"].name(),
        "reactance_pu": node["reactance"].number() * BASE_MVA / base_mva,
        "limit_mw": _rating(network, name, node["rating_long_term"]),
        "emergency_limit_mw": _rating(network, name, node["rating_emergency"]),
        "in_service": in_service(node) and _is_available(network, name, node),
    }
    used = {*_LINE_KEYS.values(), *_STATUS, "branch_type", _OWN_PENALTY}
    transforms = {field: _LINE_KEYS[field] for field in ("tap_ratio", "shift_degrees")}
    if node["branch_type"].value == "line":
        used -= {key for key in transforms.values() if node[key].given}
    else:
        line |= {field: node[key].number() for field, key in transforms.items() if node[key].given}
    if line["limit_mw"] != inf and line["in_service"]:
        _charge(network, name, node[_OWN_PENALTY], system[_LINE_COST])
    node.note_unused(used, name)
    network.add_line(line, node, _LINE_KEYS)


def _read_interface(network: Network, name: str, node: Node, system: Node) -> None:
    lines = node["lines"].names()
    signs = [sign.number() for sign in node["line_orientation"].items(len(lines))] if lines else []
    least = _limit(network, name, node["minimum_limit"], -inf)
    most = _limit(network, name, node["maximum_limit"], inf)
    if (least, most) != (-inf, inf):
        _charge(network, name, node[_OWN_PENALTY], system[_INTERFACE_COST])
    network.add_interface(name, zip(lines, signs, strict=True), least, most, node, _INTERFACE_KEYS)
    node.note_unused({*_INTERFACE_KEYS.values(), "line_orientation", "in_service", _OWN_PENALTY}, name)
