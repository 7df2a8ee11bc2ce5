"""From the JSON of a network, and of demand by bus, to the solver's arrays."""

from collections.abc import Iterable, Sequence
from math import inf
from operator import attrgetter
from typing import Any

import numpy as np

from rruc.schema.network import InterfaceSpec, LineSpec, LinkSpec, NetworkSpec
from solver.arrays import Floats, Ints
from solver.network.model import BASE_MVA, Contingencies, Interfaces, Lines, Links, Network


def to_network(spec: NetworkSpec, unit_buses: Iterable[str | None]) -> Network:
    """A network that `parse_fleet` has passed."""
    bus_ids, shares = _ids(spec.buses), _column(spec.buses, "load_share")
    bus_at = _positions(bus_ids)
    lines = _lines(spec.lines, bus_at)
    line_at = _positions(lines.ids)
    return Network(
        bus_ids=bus_ids,
        load_share=shares / shares.sum() if shares.any() else shares,
        unit_bus=_places(unit_buses, bus_at),
        lines=lines,
        links=_links(spec.links, bus_at),
        interfaces=_interfaces(spec.interfaces, line_at),
        contingencies=_contingencies(spec, lines, line_at),
    )


def to_bus_demand(network: Network | None, entries: Sequence[Any] | None, *steps: int) -> Floats | None:
    """The `demand_mw` of a call's or a forecast's entries by bus, with 0 for those that it does not name."""
    if network is None or entries is None:
        return None
    demand, position = np.zeros((len(network.bus_ids), *steps)), network.bus_position
    demand[[position[entry.id] for entry in entries]] = [entry.demand_mw for entry in entries]
    return demand


def _lines(specs: Sequence[LineSpec], bus_at: dict[str | None, int]) -> Lines:
    limit = _column(specs, "limit_mw")
    return Lines(
        _ids(specs),
        *_ends(specs, bus_at),
        susceptance=BASE_MVA / (_column(specs, "reactance_pu") * _column(specs, "tap_ratio")),
        shift=np.radians(_column(specs, "shift_degrees")),
        limit_mw=limit,
        emergency_limit_mw=_column(specs, "emergency_limit_mw", limit),
        in_service=np.array([line.in_service for line in specs], np.bool_),
    )


def _links(specs: Sequence[LinkSpec], bus_at: dict[str | None, int]) -> Links:
    return Links(_ids(specs), *_ends(specs, bus_at), *_limits(specs), _column(specs, "loss_share"))


def _interfaces(specs: Sequence[InterfaceSpec], line_at: dict[str | None, int]) -> Interfaces:
    terms = [term for interface in specs for term in interface.lines]
    at = np.cumsum([0, *(len(interface.lines) for interface in specs)], dtype=np.int64)
    return Interfaces(
        _ids(specs), at, _places(_ids(terms), line_at), _column(terms, "factor"), *_limits(specs)
    )


def _contingencies(spec: NetworkSpec, lines: Lines, line_at: dict[str | None, int]) -> Contingencies:
    if spec.contingencies == "all":
        lost = np.flatnonzero(lines.in_service)
        return Contingencies(tuple(lines.ids[k] for k in lost.tolist()), np.arange(len(lost) + 1), lost)
    groups = [contingency.lines for contingency in spec.contingencies]
    at = np.cumsum([0, *map(len, groups)], dtype=np.int64)
    lost = _places((line for group in groups for line in group), line_at)
    return Contingencies(_ids(spec.contingencies), at, lost)


def _ends(specs: Sequence[LineSpec | LinkSpec], bus_at: dict[str | None, int]) -> tuple[Ints, Ints]:
    return _places((s.from_bus for s in specs), bus_at), _places((s.to_bus for s in specs), bus_at)


def _limits(specs: Sequence[LinkSpec | InterfaceSpec]) -> tuple[Floats, Floats]:
    limit = _column(specs, "limit_mw")
    return limit, _column(specs, "reverse_limit_mw", limit)


def _ids(specs: Sequence[object]) -> tuple[str, ...]:
    return tuple(map(attrgetter("id"), specs))


def _positions(ids: tuple[str, ...]) -> dict[str | None, int]:
    return {name: k for k, name in enumerate(ids)}


def _places(names: Iterable[str | None], position: dict[str | None, int]) -> Ints:
    return np.array([position[name] for name in names], np.int64)


def _column(specs: Sequence[object], name: str, default: Floats | float = inf) -> Floats:
    values = np.array(list(map(attrgetter(name), specs)), np.float64)  # None becomes NaN
    return np.where(np.isnan(values), default, values)
