"""What the readers of research formats share."""

from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from rruc.errors import Fault
from rruc.formats.cases.node import Node
from rruc.formats.draft import Draft
from rruc.formats.log import Log, listing, quoted
from rruc.formats.results import Series
from rruc.formats.source import MAX_CELLS, MAX_ROWS, check_limit
from rruc.schema.fleet_rules import check_unit_count
from rruc.schema.network import MAX_BUSES
from rruc.schema.strict_json import Path, pointer_to
from solver.arrays import MW_TOLERANCE, Floats

UNDATED = datetime(2000, 1, 1, tzinfo=UTC)
"""The start of a case that has no date."""


class NetworkDraft(NamedTuple):
    document: dict[str, Any]
    settings: dict[str, float]
    origin: Callable[[list[str]], Path]  # the place in the file of a path into `document`


@dataclass
class Case:
    """A fleet with its own demand, as it is being read."""

    format: str
    log: Log
    keys: dict[str, str]  # for each of our fields, the key that it comes from
    step_minutes: float = 60.0
    steps: int = 1
    start: datetime = UNDATED
    demand_mw: Floats | None = None
    reserve_mw: Floats | None = None
    bus_demand_mw: dict[str, Floats] = field(default_factory=dict)  # empty without a network
    read_network: Callable[[], NetworkDraft] | None = None  # put off, since a series needs none of it
    thermal_units: dict[str, dict[str, Any]] = field(default_factory=dict)
    products: list[dict[str, Any]] = field(default_factory=list)
    amounts: dict[str, Floats] = field(default_factory=dict)  # by product
    _product_origins: list[Node] = field(default_factory=list)
    _units: list[dict[str, Any]] = field(default_factory=list)
    _origins: list[Node] = field(default_factory=list)
    _available: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)
    _network: NetworkDraft | None = None
    _unmodelled: dict[str, tuple[Path, list[str]]] = field(default_factory=dict)

    def set_steps(self, steps: float, node: Node, units: int, loads: int = 0) -> None:
        """Each unit and load may need a number for every step."""
        check_unit_count(units)
        check_limit(loads, MAX_BUSES, "buses or loads")
        if not (steps >= 1 and steps == int(steps)):
            node.fault("must make a whole number of steps, and at least one")
            self.log.refuse_if_faulty()
        self.steps = int(steps)
        check_limit(self.steps, MAX_ROWS, "steps")
        check_limit(self.steps * (units + loads), MAX_CELLS, "values")

    def by_step(self, node: Node, default: float | None = None) -> Floats:
        """A list's numbers for the steps, or the one number that stands for all."""
        return node.series(self.steps if isinstance(node.value, list) else 1, default)

    def set_loads(self, loads: Iterable[tuple[Any, Floats]]) -> None:
        """Each with its bus, which counts only in a network."""
        self.demand_mw = np.zeros(self.steps)
        bus = None
        for bus, mw in loads:
            self.demand_mw += mw
            if self.read_network and mw.any():
                check_limit(len(self.bus_demand_mw) * self.steps, MAX_CELLS, "values")
                self.bus_demand_mw[bus] = self.bus_demand_mw.get(bus, 0.0) + mw
        if self.read_network and bus and not self.bus_demand_mw:  # no bus has a share to spread the zeros by
            self.bus_demand_mw[bus] = self.demand_mw

    def leave_out_network(self, sections: Iterable[str]) -> None:
        for name in sections:
            self.log.tally("ignored", "the fleet is one bus, without", name)

    def add(self, unit: dict[str, Any], node: Node) -> None:
        self._units.append({key: value for key, value in unit.items() if value is not None})
        self._origins.append(node)
        if unit.get("kind") != "renewable":
            self.thermal_units[unit["id"]] = self._units[-1]

    def add_product(self, product: dict[str, Any], amounts: Floats, node: Node) -> None:
        """The fleet holds the first step's amount, and the series those of all steps."""
        if amounts.max() > amounts.min():
            text = "without the file's forecast, the first step's amount of reserve holds"
            self.log.tally("assumed", text, product["id"])
        self.products.append(product | {"mw": float(amounts[0])})
        self._product_origins.append(node)
        self.amounts[product["id"]] = amounts

    def add_renewable(self, name: str, node: Node, least: Floats, most: Floats, fuel: Any = None) -> None:
        self.add({"id": name, "kind": "renewable", "fuel": fuel, "p_max_mw": float(most.max())}, node)
        self.set_available(name, node, least, most)

    def set_available(self, name: str, node: Node, least: Floats, most: Floats) -> None:
        if (wrong := np.flatnonzero((least < 0) | (least > most + MW_TOLERANCE))).size:
            node.fault(f"has a minimum below 0 or above its maximum in step {wrong[0] + 1}")
        self._available[name] = np.minimum(least, most), most

    def unmodelled(self, what: str, node: Node, *names: str) -> None:
        self._unmodelled.setdefault(what, (node.path, []))[1].extend(names)

    def unmodelled_section(self, name: str, node: Node) -> None:
        if isinstance(node.value, dict | list) and node.value:
            names = list(node.value) if isinstance(node.value, dict) else [f"{len(node.value)} entries"]
            self.unmodelled(listing([name]), node, *names)

    def constant(self, values: Floats, what: str, node: Node, name: str = "") -> float:
        """A value that must hold for all steps. If it changes, the first stands in."""
        if values.max() - values.min() > 0:
            self.unmodelled(
                f"{what} that changes with time (the first step's can stand in)",
                node,
                name or node.unit or "",
            )
        return float(values[0])

    def initial(self, status: Node, power: Node, low: float, high: float) -> dict[str, Any] | None:
        """From hours on (positive) or off (negative), and an output that may lie out of range."""
        if not status.given:
            return None
        hours = status.number()
        if hours == 0:
            status.fault("must not be 0: it is positive for hours on, and negative for hours off")
        least, most = (low, high) if hours > 0 else (0.0, 0.0)
        given = power.number(least)
        mw = min(max(given, least), most)
        if abs(mw - given) > MW_TOLERANCE and hours == hours:
            self.log.note(
                "assumed", f"the initial output is its limit, {mw:g} MW, not {given:g}", status.unit
            )
        return {"state": "on" if hours > 0 else "off", "power_mw": mw, "minutes_in_state": abs(hours) * 60}

    def draft(self, ignore_unmodelled: bool) -> Draft:
        settings = {"model": "step", "period_minutes": min(self.step_minutes, 60)}
        document: dict[str, Any] = {
            "settings": settings,
            "units": self._units,
            "reserves": self.products or None,
        }
        if self.read_network:
            self._network = self.read_network()
            document["network"] = self._network.document
            settings |= self._network.settings
            for unit, node in zip(self._units, self._origins, strict=True):
                unit["bus"] = node[self.keys["bus"]].name()
        if ignore_unmodelled:
            self._note_unmodelled(self.log)
        else:
            for what, (path, names) in self._unmodelled.items():
                named = f"{what}: {listing(list(dict.fromkeys(names)))}"
                advice = "to read the file without this, set the option ignore_unmodelled"
                self.log.faults.append(Fault(f"not modelled: {named}; {advice}", pointer_to(path)))
        return Draft(self.format, document, self._relocate)

    def _note_unmodelled(self, log: Log) -> None:
        for what, (_, names) in self._unmodelled.items():
            log.note_many("ignored", f"not modelled, and left out: {what}", list(dict.fromkeys(names)))

    def _relocate(self, fault: Fault, path: list[str]) -> Fault:
        if path[0] == "reserves":
            return replace(fault, pointer=pointer_to(self._product_origins[int(path[1])].path))
        if path[0] == "network" and self._network:
            return replace(fault, pointer=pointer_to(self._network.origin(path[1:])))
        if path[0] != "units":
            return replace(fault, pointer="")
        node = self._origins[int(path[1])]
        key = self.keys.get("/".join(path[2:4])) or self.keys.get(path[2])
        return replace(fault, pointer=pointer_to(node.path_to(key)))

    def series(self) -> Series | None:
        amounts = [(f"reserve {quoted(name)}", mw) for name, mw in self.amounts.items()]
        for name, values in (("demand", self.demand_mw), ("reserve", self.reserve_mw), *amounts):
            if values is not None and (values < 0).any():
                self.log.faults.append(
                    Fault(f"the {name} is negative in step {np.argmax(values < 0) + 1}", "")
                )
        self.log.refuse_if_faulty()
        if self.demand_mw is None:
            return None
        # These formats ask for no reserve unless they say so.
        reserve = np.zeros(self.steps) if self.reserve_mw is None else self.reserve_mw
        notes = Log()
        self._note_unmodelled(notes)
        return Series(
            self.start,
            self.step_minutes,
            self.demand_mw,
            reserve,
            self._available,
            notes.notes,
            self.amounts,
            self.bus_demand_mw,
        )


def known_bus(node: Node, buses: Container[str]) -> Any:
    if isinstance(bus := node.name(), str) and bus not in buses:
        node.fault(f"names {quoted(bus)}, which is not among the buses")
    return bus


def without_repeats(curve: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """These formats give a unit with one operating point the same point several times."""
    return [point for k, point in enumerate(curve) if k == 0 or point != curve[k - 1]]
