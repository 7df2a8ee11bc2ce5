"""The network of UnitCommitment.jl: `Branches` in version 0.5, and `Transmission lines` before it."""

from math import degrees, inf
from statistics import median

import numpy as np

from rruc.formats.cases.case import Case, NetworkDraft
from rruc.formats.cases.network import HARD, Network, check_sizes
from rruc.formats.cases.node import Node
from solver.arrays import Floats
from solver.network.model import BASE_MVA

_LINES = ("Transmission lines", "Branches")
SECTIONS = (*_LINES, "Contingencies", "Interfaces", "Shunt devices")
_BALANCE, _BASE, _PENALTY = "Power balance penalty ($/MW)", "Base MVA", "Flow limit penalty ($/MW)"
PARAMETERS = (_BALANCE, _BASE)
_DEFAULT_BALANCE_USD, _DEFAULT_FLOW_USD = 1000.0, 5000.0

_SUSCEPTANCE, _REACTANCE = ("Susceptance (S)", "Susceptance (p.u.)"), ("Reactance (p.u.)", "Reactance (ohms)")
_NORMAL = ("Normal flow limit (MW)", "Normal flow limit (MVA)")
_EMERGENCY = ("Emergency flow limit (MW)", "Emergency flow limit (MVA)")
_RESISTANCE, _TAP, _SHIFT = "Resistance (p.u.)", "Tap ratio (p.u.)", "Phase shift (rad)"
_INVESTMENT = "Investment cost ($)"
_ENDS = {"from_bus": "Source bus", "to_bus": "Target bus"}
_LINE_KEYS = {
    *(*_ENDS.values(), *_SUSCEPTANCE, *_REACTANCE, *_NORMAL, *_EMERGENCY),
    *(_RESISTANCE, _TAP, _SHIFT, _PENALTY, _INVESTMENT),
}
_LOST_LINES, _LOST_UNITS = ("Affected lines", "Affected branches"), ("Affected generators", "Affected units")
_UPPER, _LOWER = "Net flow upper limit (MW)", "Net flow lower limit (MW)"


def has_network(root: Node) -> bool:
    return any(root[name].value for name in _LINES)


def shunt_loads(root: Node, steps: int) -> list[tuple[Node, Floats]]:
    """What each shunt draws at its nominal voltage, with the node that names its bus."""
    loads = []
    for shunt in root["Shunt devices"].members(optional=True).values():
        status = shunt["Status"]
        flags = status.items(steps) if isinstance(status.value, list) else [status] * steps
        if mw := shunt["Conductance (p.u.)"].number(0.0) * _base_mva(root):
            loads.append((shunt["Bus"], mw * np.array([flag.flag(True) for flag in flags])))
    return loads


def read_network(case: Case, root: Node) -> NetworkDraft:
    check_sizes(lines=root.first_of(*_LINES), contingencies=root["Contingencies"])
    network = Network(case)
    for name, bus in root["Buses"].members().items():
        network.add_bus(name, bus)
    _read_balance_penalty(network, root["Parameters"][_BALANCE])
    if all(root[name].value for name in _LINES):
        root["Branches"].fault("and Transmission lines are one section in two versions; keep one")
    lines = {name: node for key in _LINES for name, node in root[key].members(optional=True).items()}
    scale, base_mva = _susceptance_scale(lines), _base_mva(root)
    for name, node in lines.items():
        _read_line(network, name, node, scale, base_mva)
    for name, node in root["Interfaces"].members(optional=True).items():
        _read_interface(network, name, node)
    for name, node in root["Contingencies"].members(optional=True).items():
        lost = node.first_of(*_LOST_LINES)
        if node.first_of(*_LOST_UNITS).value:
            network.case.unmodelled("contingencies of generators", node, name)
        else:
            network.add_contingency(name, lost.names(), node, {"lines": lost.key})
        node.note_unused(_LOST_LINES + _LOST_UNITS, name)
    return network.finish()


def _base_mva(root: Node) -> float:
    return root["Parameters"][_BASE].positive(BASE_MVA)


def _usd_per_mwh(network: Network, name: str, node: Node, default: float) -> float:
    """The file's penalties are by the step. One below 0 makes a limit hard."""
    usd = network.case.constant(network.case.by_step(node, default), "a penalty", node, name)
    return HARD if usd < 0 else usd * 60 / network.case.step_minutes


def _read_balance_penalty(network: Network, node: Node) -> None:
    usd = _usd_per_mwh(network, _BALANCE, node, _DEFAULT_BALANCE_USD)
    if usd == HARD:
        node.log.note("assumed", "the file's hard power balance may be missed, at rruc's default penalties")
    else:
        network.set_penalty(usd, node, "unserved_usd_per_mwh", "surplus_usd_per_mwh")


def _susceptance_scale(lines: dict[str, Node]) -> float:
    """Susceptance times reactance. The published cases have 1.745, for megawatts per degree, and not 1.

    Flows depend only on the ratios of the susceptances, so this serves to give familiar reactances.
    """
    pairs = [
        (node.first_of(*_SUSCEPTANCE).value, node.first_of(*_REACTANCE).value) for node in lines.values()
    ]
    products = [b * x for b, x in pairs if type(b) is type(x) is float and 0 < b * x < inf]
    return median(products) if products else 1.0


def _read_line(network: Network, name: str, node: Node, scale: float, base_mva: float) -> None:
    case = network.case
    susceptance, reactance = node.first_of(*_SUSCEPTANCE), node.first_of(*_REACTANCE)
    if susceptance.given:
        if (b := susceptance.number()) == 0:
            network.leave_out(name, "lines with a susceptance of 0, which carry nothing,")
            return
        x = scale / b
    elif x := reactance.number():
        x += node[_RESISTANCE].number(0.0) ** 2 / x  # its susceptance is x / (r² + x²)
    line = {"id": name, "reactance_pu": x * BASE_MVA / base_mva}
    line |= {end: node[key].name() for end, key in _ENDS.items()}
    keys = _ENDS | {"tap_ratio": _TAP, "shift_degrees": _SHIFT}
    keys["reactance_pu"] = (susceptance if susceptance.given else reactance).key
    for field, names in (("limit_mw", _NORMAL), ("emergency_limit_mw", _EMERGENCY)):
        limit = node.first_of(*names)
        line[field], keys[field] = _limit(network, name, limit, inf), limit.key
    if line["limit_mw"] != inf or line["emergency_limit_mw"] != inf:
        network.charge(name, _usd_per_mwh(network, name, node[_PENALTY], _DEFAULT_FLOW_USD), node[_PENALTY])
    tap, shift = node[_TAP].number(1.0), node[_SHIFT].number(0.0)
    if (tap, shift) != (1, 0):
        case.log.tally("assumed", "unlike in UnitCommitment.jl's DC models, tap and shift count in", name)
        line |= {"tap_ratio": tap, "shift_degrees": degrees(shift)}
    if node[_INVESTMENT].number(0.0) > 0:
        case.unmodelled("candidates for investment (they can be taken as built)", node, name)
    node.note_unused(_LINE_KEYS, name)
    network.add_line(line, node, keys)


def _limit(network: Network, name: str, node: Node, none: float) -> float:
    if node.value in (None, none):
        return none
    return network.case.constant(network.case.by_step(node), "a flow limit", node, name)


def _read_interface(network: Network, name: str, node: Node) -> None:
    factors = [(line, x.number()) for line, x in node["Branches"].members(optional=True).items()]
    least, most = _limit(network, name, node[_LOWER], -inf), _limit(network, name, node[_UPPER], inf)
    if (least, most) != (-inf, inf):
        network.charge(name, _usd_per_mwh(network, name, node[_PENALTY], _DEFAULT_FLOW_USD), node[_PENALTY])
    keys = {"lines": "Branches", "limit_mw": _UPPER, "reverse_limit_mw": _LOWER}
    network.add_interface(name, factors, least, most, node, keys)
    node.note_unused({*keys.values(), _PENALTY}, name)
