"""Errors between the fields of a network, and in the buses and zones that units and products name.

They read the raw document, in which a faulty value is NaN, and pass over such a value.
"""

from collections.abc import Iterator
from math import fsum
from typing import Any

from rruc.errors import Fault, TooLargeError
from rruc.schema.fleet import FleetSpec
from rruc.schema.network import MAX_BUSES, MAX_CONTINGENCIES, MAX_INTERFACES, MAX_LINES, MAX_LINKS
from rruc.schema.network_arrays import to_network
from rruc.schema.strict_json import NETWORK_LISTS, Path, pointer_to, quoted
from solver.network.model import SingularNetworkError

Raw = dict[str, Any]
Findings = Iterator[tuple[Path, str]]
Known = set[str] | None  # None if some id cannot be read, since any name could then be meant for it

LEAST_REACTANCE_PU = 1e-9
LEAST_NET_SHARE = 1e-6  # of the shares' sizes: below it, scaling them to 1 would magnify rounding errors
MOST = {
    "buses": MAX_BUSES,
    "lines": MAX_LINES,
    "links": MAX_LINKS,
    "interfaces": MAX_INTERFACES,
    "contingencies": MAX_CONTINGENCIES,
}


def check_network_size(network: object) -> None:
    for name in MOST:
        if isinstance(network, dict) and isinstance(entries := network.get(name), list):
            check_network_count(name, len(entries), f"/network/{name}")


def check_network_count(name: str, count: int, pointer: str | None = None) -> None:
    """`name` is that of one of the network's lists."""
    if count > MOST[name]:
        raise TooLargeError([Fault(f"a network may have at most {MOST[name]:,} {name}", pointer)])


def network_faults(document: Raw) -> Iterator[Fault]:
    network = document.get("network")
    if network is None:
        yield from _faults_without_network(document)
    elif isinstance(network, dict):
        buses = _known(network, "buses")
        yield from _unit_faults(document, buses)
        yield from _zone_faults(document, network)
        yield from _share_faults(network)
        for (name, k, *path), detail in _findings(network, buses):
            entry = network[name][k]
            owner = f"{NETWORK_LISTS[str(name)]} {quoted(entry['id'])}: " if _has_id(entry) else ""
            yield Fault(owner + detail, pointer_to(("network", name, k, *path)))


def singular_faults(spec: FleetSpec) -> list[Fault]:
    """For a fleet with no other error. Only a fleet with a network loads the compiler here."""
    if spec.network is None:
        return []
    from solver.network.topology import topology_of

    try:
        topology_of(to_network(spec.network, ()))
    except SingularNetworkError as error:
        return [Fault(str(error), "/network/lines")]
    return []


def _entries(node: Raw, name: str) -> Iterator[tuple[int, Raw]]:
    entries = node.get(name)
    return ((k, e) for k, e in enumerate(entries if isinstance(entries, list) else ()) if isinstance(e, dict))


def _has_id(entry: object) -> bool:
    return isinstance(entry, dict) and isinstance(entry.get("id"), str)


def _known(network: Raw, name: str) -> Known:
    entries = network.get(name, [])
    readable = isinstance(entries, list) and all(map(_has_id, entries))
    return {entry["id"] for entry in entries} if readable else None


def _unknown(name: object, known: Known) -> bool:
    return isinstance(name, str) and known is not None and name not in known


def _faults_without_network(document: Raw) -> Iterator[Fault]:
    for i, unit in _entries(document, "units"):
        if isinstance(unit.get("bus"), str):
            yield _of_unit(i, unit, f"the fleet has no network, and so no bus {quoted(unit['bus'])}")
    for k, product in _entries(document, "reserves"):
        if isinstance(zone := product.get("zone"), str):
            yield Fault(f"the fleet has no network, and so no zone {quoted(zone)}", f"/reserves/{k}/zone")


def _unit_faults(document: Raw, buses: Known) -> Iterator[Fault]:
    for i, unit in _entries(document, "units"):
        if (bus := unit.get("bus")) is None:
            yield _of_unit(i, unit, "bus is required, since the fleet has a network")
        elif _unknown(bus, buses):
            yield _of_unit(i, unit, f"the network has no bus {quoted(bus)}")


def _of_unit(i: int, unit: Raw, detail: str) -> Fault:
    return Fault(detail, f"/units/{i}/bus", unit=unit["id"] if _has_id(unit) else None)


def _zone_faults(document: Raw, network: Raw) -> Iterator[Fault]:
    zones = {bus.get("zone") for _, bus in _entries(network, "buses")} - {None}
    if zones or _known(network, "buses") is not None:
        known = {zone for zone in zones if zone} if all(isinstance(zone, str) for zone in zones) else None
        for k, product in _entries(document, "reserves"):
            if _unknown(zone := product.get("zone"), known):
                yield Fault(f"no bus is in the zone {quoted(str(zone))}", f"/reserves/{k}/zone")


def _share_faults(network: Raw) -> Iterator[Fault]:
    shares = [bus.get("load_share", 0.0) for _, bus in _entries(network, "buses")]
    if (total := fsum(shares)) < LEAST_NET_SHARE * fsum(map(abs, shares)):
        yield Fault(f"the load shares add up to {total:.6g}, and cannot be scaled to 1", "/network/buses")


def _findings(network: Raw, buses: Known) -> Findings:
    for names in (("buses",), ("lines", "links"), ("interfaces",), ("contingencies",)):
        yield from _duplicate_findings(network, names)
    for name in ("lines", "links"):
        yield from _end_findings(network, name, buses)
    for k, line in _entries(network, "lines"):
        if abs(reactance := line["reactance_pu"]) < LEAST_REACTANCE_PU:
            detail = f"a reactance of {reactance:g} leaves its flow undefined; give one, or merge the buses"
            yield ("lines", k, "reactance_pu"), detail
    yield from _member_findings(network)


def _duplicate_findings(network: Raw, names: tuple[str, ...]) -> Findings:
    first: dict[str, str] = {}
    for name in names:
        for k, entry in _entries(network, name):
            if not isinstance(key := entry["id"], str):
                continue
            if key in first:
                yield (name, k, "id"), f"duplicate id: an earlier {NETWORK_LISTS[first[key]]} has it too"
            else:
                first[key] = name


def _end_findings(network: Raw, name: str, buses: Known) -> Findings:
    for k, branch in _entries(network, name):
        for end in ("from_bus", "to_bus"):
            if _unknown(branch[end], buses):
                yield (name, k, end), f"the network has no bus {quoted(branch[end])}"
        if branch["from_bus"] == branch["to_bus"]:
            yield (name, k, "to_bus"), f"it runs from the bus {quoted(branch['to_bus'])} to itself"


def _member_findings(network: Raw) -> Findings:
    """Of the lines that interfaces and contingencies name."""
    lines, links = _known(network, "lines"), _known(network, "links") or ()
    for name, tail in (("interfaces", ("id",)), ("contingencies", ())):
        for k, group in _entries(network, name):
            seen = set()
            for j, member in enumerate(group["lines"] if isinstance(group["lines"], list) else ()):
                if not isinstance(line := member["id"] if isinstance(member, dict) else member, str):
                    continue
                if _unknown(line, lines):
                    hint = ": that is a link" if line in links else ""
                    yield (name, k, "lines", j, *tail), f"the network has no line {quoted(line)}{hint}"
                elif line in seen:
                    yield (name, k, "lines", j, *tail), f"the line {quoted(line)} is named twice"
                seen.add(line)
