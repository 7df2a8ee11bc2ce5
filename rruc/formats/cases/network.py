"""A case's network in our JSON, with the way back to its file."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from math import inf
from typing import Any

import numpy as np

from rruc.formats.cases.case import Case, NetworkDraft
from rruc.formats.cases.node import Node
from rruc.schema.fleet import MAX_LIMIT
from rruc.schema.network_rules import check_network_count
from rruc.schema.strict_json import Path
from solver.settings import Settings

Entry = dict[str, Any]
Keys = dict[str, str]  # for each of our fields, the key that it comes from

NO_LIMIT = float(MAX_LIMIT)
"""For a limit that would default to another one if it were left out."""
HARD = inf
"""The penalty of a limit that may not be exceeded."""


def check_sizes(**sections: Node) -> None:
    """Before any entry is read. Each section goes by the name of its list in a network."""
    for name, section in sections.items():
        check_network_count(name, len(section.value) if isinstance(section.value, dict) else 0)


@dataclass
class Network:
    """Readers give limits as numbers, with `inf` for none. They add lines before any group of them."""

    case: Case
    settings: dict[str, float] = field(default_factory=dict)
    _lists: dict[str, list[Entry]] = field(default_factory=dict)
    _origins: dict[str, list[tuple[Node, Keys]]] = field(default_factory=dict)
    _absent: set[str] = field(default_factory=set)
    _unlimited_in_emergency: list[Entry] = field(default_factory=list)
    _penalties: dict[float, list[tuple[str, Node]]] = field(default_factory=dict)

    def _add(self, name: str, entry: Entry, node: Node, keys: Keys) -> None:
        entries = self._lists.setdefault(name, [])
        check_network_count(name, len(entries) + 1)
        entries.append({key: value for key, value in entry.items() if value not in (None, inf)})
        self._origins.setdefault(name, []).append((node, keys))

    def add_bus(self, name: Any, node: Node, zone: Any = None, share: float | None = None) -> None:
        """By default its share is its mean demand."""
        if share is None:
            share = float(self.case.bus_demand_mw[name].mean()) if name in self.case.bus_demand_mw else 0.0
        self._add("buses", {"id": name, "zone": zone, "load_share": share}, node, {})

    def add_line(self, line: Entry, node: Node, keys: Keys) -> None:
        if line["reactance_pu"] == 0 and not line.get("in_service", True):
            self.leave_out(line["id"], "lines that are out of service and have no reactance")
            return
        self._add("lines", line, node, keys)
        if line.get("emergency_limit_mw") == inf and line["limit_mw"] < inf:
            self._unlimited_in_emergency.append(self._lists["lines"][-1])

    def add_link(self, link: Entry, least: float, most: float, node: Node, keys: Keys) -> None:
        self._add("links", link | self._both_ways(link["id"], least, most, node), node, keys)

    def add_interface(
        self,
        name: str,
        factors: Iterable[tuple[Any, float]],
        least: float,
        most: float,
        node: Node,
        keys: Keys,
    ) -> None:
        lines = [{"id": line, "factor": x} for line, x in factors if x and line not in self._absent]
        if lines:
            entry = {"id": name, "lines": lines} | self._both_ways(name, least, most, node)
            self._add("interfaces", entry, node, keys)
        else:
            self.case.log.tally("ignored", "these interfaces have no line; left out", name)

    def add_contingency(self, name: str, lines: Iterable[Any], node: Node, keys: Keys) -> None:
        if lost := [line for line in lines if line not in self._absent]:
            self._add("contingencies", {"id": name, "lines": lost}, node, keys)
        else:
            self.case.log.tally("ignored", "these contingencies take out no line; left out", name)

    def leave_out(self, name: str, what: str) -> None:
        self._absent.add(name)
        self.case.log.tally("ignored", f"{what} were left out", name)

    def _both_ways(self, name: str, least: float, most: float, node: Node) -> Entry:
        if least > most:
            node.fault(f"has a lower limit of {least:g} MW, above its upper limit of {most:g} MW")
        elif least > 0 or most < 0:
            self.case.unmodelled("limits that force a flow (they can be widened to admit 0)", node, name)
        forward, reverse = max(most, 0.0), max(-least, 0.0) + 0.0
        return {
            "limit_mw": forward,
            "reverse_limit_mw": None if reverse == forward else min(reverse, NO_LIMIT),
        }

    def set_penalty(self, usd_per_mwh: float, node: Node, *settings: str) -> None:
        if 0 < usd_per_mwh <= MAX_LIMIT:
            self.settings |= dict.fromkeys(settings, usd_per_mwh)
        elif usd_per_mwh == usd_per_mwh:
            node.fault(f"must come to more than $0/MWh, and at most ${MAX_LIMIT:,}")

    def charge(self, name: str, usd_per_mwh: float, node: Node) -> None:
        """Records what an excess over one of the limits costs."""
        if usd_per_mwh == 0:
            self.case.unmodelled(
                "flow limits with a penalty of 0 (they can hold like the others)", node, name
            )
        elif usd_per_mwh > 0:
            self._penalties.setdefault(usd_per_mwh, []).append((name, node))

    def _settle_penalty(self) -> None:
        """A fleet has one penalty for all its limits."""
        soft = max((usd for usd in self._penalties if usd != HARD), default=0.0)
        usd = max(soft, Settings.overload_usd_per_mwh) if HARD in self._penalties else soft
        if HARD in self._penalties:
            self.case.log.note("assumed", f"hard limits on flows may be exceeded at ${usd:,g}/MWh")
        for lower in sorted(own for own in self._penalties if own < usd):
            for name, node in self._penalties[lower]:
                what = f"penalties on flows that differ (the highest, ${usd:,g}/MWh, can stand in)"
                self.case.unmodelled(what, node, name)
        if soft:
            self.set_penalty(usd, self._penalties[soft][0][1], "overload_usd_per_mwh")

    def finish(self) -> NetworkDraft:
        self._settle_penalty()
        for line in self._unlimited_in_emergency if "contingencies" in self._lists else ():
            line["emergency_limit_mw"] = NO_LIMIT
        buses = self._lists.setdefault("buses", [])
        if not np.sum([bus["load_share"] for bus in buses]) > 0:  # then every call brings its demand by bus
            for bus in buses:
                del bus["load_share"]
        return NetworkDraft(self._lists, self.settings, self._origin)

    def _origin(self, path: list[str]) -> Path:
        if len(path) < 2 or path[0] not in self._origins:
            return ()
        node, keys = self._origins[path[0]][int(path[1])]
        return node.path_to(keys.get(path[2]) if len(path) > 2 else None)
