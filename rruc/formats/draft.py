"""A fleet translated into our JSON and not yet validated, with the way back to its file."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from rruc.errors import Fault, InputError, TooLargeError
from rruc.formats.curves import simplify_costs
from rruc.formats.log import Log
from rruc.formats.options import FleetOptions
from rruc.formats.results import FleetFile
from rruc.schema.fleet import FleetSpec
from rruc.schema.fleet_rules import parse_fleet
from rruc.schema.network import NetworkSpec

_CONVEX_HINT = "; correct it, or set the option offers to convex or quadratic"


@dataclass
class Draft:
    format: str
    document: Any
    relocate: Callable[[Fault, list[str]], Fault] | None = None
    """Given a fault and its path in `document`, the same fault at its place in the file."""

    def finish(self, options: FleetOptions, log: Log) -> FleetFile:
        if isinstance(self.document, dict):
            self._apply(options, log)
        try:
            spec = parse_fleet(self.document)
        except TooLargeError:
            raise
        except InputError as error:
            # A reader puts NaN in place of a value whose fault it has logged.
            echoes = ("not NaN",) if log.faults else ()
            log.faults += [self._placed(fault) for fault in error.faults if not fault.detail.endswith(echoes)]
        log.refuse_if_faulty()
        if options.single_bus and spec.network:
            log.tally("ignored", "the fleet is one bus, without", "network")
            spec = _on_one_bus(spec, spec.network)
        return FleetFile(spec, self.format, log.notes)

    def _apply(self, options: FleetOptions, log: Log) -> None:
        if isinstance(settings := self.document.setdefault("settings", {}), dict):
            settings.update(options.model_dump(include={"model", "period_minutes"}, exclude_none=True))
        if options.offers != "piecewise" and isinstance(units := self.document.get("units"), list):
            simplify_costs(units, options.offers, log)

    def _placed(self, fault: Fault) -> Fault:
        if self.relocate is None or not fault.pointer:
            return fault
        path = fault.pointer.split("/")[1:]
        if "is not convex" in fault.detail:
            fault = replace(fault, detail=fault.detail + _CONVEX_HINT)
        if fault.pointer == "/units":
            return Fault("the file has no unit that can be scheduled")
        return self.relocate(fault, path)


def _on_one_bus(spec: FleetSpec, network: NetworkSpec) -> FleetSpec:
    """A product for a zone keeps to the units that were in it."""
    zones = {bus.id: bus.zone for bus in network.buses}
    zone_of = {unit.id: zones[unit.bus or ""] for unit in spec.units}
    document = spec.model_copy(update={"network": None}).as_json()
    for unit in document["units"]:
        del unit["bus"]
    for product in document.get("reserves", ()):
        if zone := product.pop("zone", None):
            product["units"] = [name for name in product.get("units", zone_of) if zone_of[name] == zone]
    return parse_fleet(document)
