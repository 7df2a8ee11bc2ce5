"""The checker's own reading of a fleet's network."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

Document = Mapping[str, Any]


class NetworkError(ValueError):
    """The documents do not fit the network, so no flow can be judged."""


class Network:
    """`monitored` numbers the lines and then the interfaces. A limit that is left out is infinite."""

    def __init__(self, network: Document, units: Sequence[Document]) -> None:
        buses, lines, links, interfaces = (
            network.get(key) or () for key in ("buses", "lines", "links", "interfaces")
        )
        self.buses, self.lines, self.links = _positions(buses), _positions(lines), _positions(links)
        self.load_share = _column(buses, "load_share", 0.0)
        self.unit_bus = np.array([self.buses[unit["bus"]] for unit in units], int)

        self.line_ends, self.link_ends = self._ends(lines), self._ends(links)
        self.susceptance = 100.0 / (_column(lines, "reactance_pu", np.nan) * _column(lines, "tap_ratio", 1.0))
        self.shift = np.radians(_column(lines, "shift_degrees", 0.0))
        self.in_service = _column(lines, "in_service", 1.0) > 0
        normal, self.emergency_mw = _limits(lines, "emergency_limit_mw")
        self.link_limits_mw = _limits(links, "reverse_limit_mw")
        self.loss_share = _column(links, "loss_share", 0.0)

        names = [("line", line["id"]) for line in lines] + [("interface", i["id"]) for i in interfaces]
        self.monitored = {name: m for m, name in enumerate(names)}
        self.limits_mw = np.hstack([[normal, normal], _limits(interfaces, "reverse_limit_mw")])
        self.interface_terms = [
            (len(lines) + j, self.lines[term["id"]], 1.0 if term.get("factor") is None else term["factor"])
            for j, interface in enumerate(interfaces)
            for term in interface["lines"]
        ]
        listed = network.get("contingencies") or ()
        if listed == "all":
            listed = [{"id": name, "lines": [name]} for name, k in self.lines.items() if self.in_service[k]]
        self.contingencies: dict[str, list[int]] = {
            entry["id"]: sorted({self.lines[name] for name in entry["lines"]}) for entry in listed
        }

    def _ends(self, branches: Sequence[Document]) -> np.ndarray:
        return np.array([[self.buses[b[end]] for b in branches] for end in ("from_bus", "to_bus")], int)

    def read_demand(self, entries: Sequence[Document], steps: int) -> np.ndarray:
        """A `bus_demand`, by bus and step."""
        demand = np.zeros((len(self.buses), steps))
        for entry in entries:
            if entry["id"] not in self.buses or np.size(entry["demand_mw"]) != steps:
                raise NetworkError(
                    f"bus_demand of {entry['id']} needs a bus of the network, and {steps} steps"
                )
            demand[self.buses[entry["id"]]] = entry["demand_mw"]
        return demand

    def spread(self, total_mw: np.ndarray, given_mw: np.ndarray | None) -> np.ndarray:
        """Demand by bus and step. What `given_mw` lacks of the total is spread in proportion to it."""
        if given_mw is None:
            if not self.load_share.any():
                raise NetworkError("no bus has a load_share, and there is no bus_demand")
            return np.outer(self.load_share / self.load_share.sum(), total_mw)
        otherwise = self.load_share[:, None] if self.load_share.any() else 1.0
        weight = np.where((given_mw > 0).any(axis=0), np.maximum(given_mw, 0.0), otherwise)
        return given_mw + weight / weight.sum(axis=0) * (total_mw - given_mw.sum(axis=0))


def total_demand(call: Document) -> np.ndarray:
    """A call's or a forecast's `demand_mw`, or else the sum of its `bus_demand`."""
    if call.get("demand_mw") is None and call.get("bus_demand") is not None:
        return np.array([entry["demand_mw"] for entry in call["bus_demand"]], float).sum(axis=0)
    return np.array(call["demand_mw"], float)


def _positions(entries: Sequence[Document]) -> dict[str, int]:
    return {entry["id"]: k for k, entry in enumerate(entries)}


def _column(entries: Sequence[Document], key: str, default: float) -> np.ndarray:
    return np.array([default if entry.get(key) is None else entry[key] for entry in entries], float)


def _limits(entries: Sequence[Document], second: str) -> np.ndarray:
    """`limit_mw`, and a second limit that defaults to it."""
    first, other = _column(entries, "limit_mw", np.inf), _column(entries, second, np.nan)
    return np.array([first, np.where(np.isnan(other), first, other)])
