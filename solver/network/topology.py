"""A network with some lines out: its islands, flows and shift factors."""

from functools import cached_property
from threading import Lock
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from solver.arrays import Flags, Floats, Ints
from solver.network.factor import factorise
from solver.network.graph import find_islands, splitting
from solver.network.model import Network, SingularNetworkError

_KEPT = 6  # topologies of a network: more spare a rebuild when outages come and go, and take memory
_KNOWN: WeakKeyDictionary[Network, dict[bytes, "Topology"]] = WeakKeyDictionary()
_LOCK = Lock()
_NAMED = 10


def topology_of(network: Network, out: Ints | None = None) -> "Topology":
    """With those lines out, beside the ones that are not in service. It is kept while the network is."""
    live = network.lines.in_service.copy()
    if out is not None:
        live[out] = False
    key = np.flatnonzero(~live).tobytes()
    with _LOCK:
        known = _KNOWN.setdefault(network, {})
        known[key] = topology = known.pop(key, None) or Topology(network, live)
        if len(known) > _KEPT:
            del known[next(iter(known))]
    return topology


def some_names(names: list[str]) -> str:
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(f'"{name}"' for name in names[:_NAMED]) + more


class Topology:
    """It holds no reference to the network, which is its key in a weak dictionary."""

    def __init__(self, network: Network, live: Flags) -> None:
        self.lines, self.contingencies, self.live = network.lines, network.contingencies, live
        lines, buses, interfaces = network.lines, len(network.bus_ids), network.interfaces
        self.island, self.roots = find_islands(buses, lines, live)
        self.susceptance = lines.susceptance * live
        factors = factorise(
            buses, (lines.from_bus[live], lines.to_bus[live]), lines.susceptance[live], self.roots
        )
        if factors is None:
            negative = [lines.ids[k] for k in np.flatnonzero(self.susceptance < 0.0)]
            raise SingularNetworkError(
                f"The network is singular: the negative reactance of {some_names(negative)} cancels the rest"
                if negative
                else "The network is singular: its reactances are too far apart, from "
                f'"{lines.ids[np.argmax(self.susceptance)]}" up'
            )
        self.factors, count = factors, len(live)
        ends = np.column_stack((lines.from_bus, lines.to_bus)).ravel()
        signs = np.tile((1.0, -1.0), count)
        self.incidence = csr_array((signs, ends, 2 * np.arange(count + 1)), (count, buses))
        self._by_angle = csr_array(
            (signs * self.susceptance.repeat(2), ends, self.incidence.indptr), (count, buses)
        )
        sums = csr_array((interfaces.factor, interfaces.line, interfaces.at), (len(interfaces.ids), count))
        self._interfaces, self.monitored = sums, vstack((eye_array(count), sums), "csr")
        self._members = csr_array((np.ones(buses), (self.island, np.arange(buses))))
        shifted = (self.susceptance * lines.shift)[:, None]
        self.circulating_mw = (self.transfer_flows(self.incidence.T @ shifted) - shifted)[:, 0]

    @cached_property
    def splits(self) -> Flags:
        """By contingency: whether it would split an island."""
        return splitting(len(self.island), self.lines, self.live, self.roots, self.contingencies)

    def island_sums(self, by_bus: Floats) -> Floats:
        return by_bus.sum(0, keepdims=True) if len(self.roots) == 1 else self._members @ by_bus

    def slack_shares(self, demand_mw: Floats) -> Floats:
        """By bus and step, its part of its island's imbalance: as its demand, or equal if there is none."""
        weight = np.maximum(demand_mw, 0.0)
        if not (total := self.island_sums(weight)).all():
            weight += (total == 0.0)[self.island]
            total = self.island_sums(weight)
        return weight / (total if len(total) == 1 else total[self.island])

    def transfer_flows(self, injection_mw: Floats) -> Floats:
        """By line and column, without the phase shifters' part."""
        return self._by_angle @ self.factors.solve(injection_mw)

    def flows(self, injection_mw: Floats) -> Floats:
        """By monitored line or interface and column, for injections that balance in each island."""
        flow = self.transfer_flows(injection_mw)
        flow += self.circulating_mw[:, None]
        return np.vstack((flow, self._interfaces @ flow)) if self._interfaces.shape[0] else flow

    def shift_factors(self, sums: csr_array) -> Floats:
        """By bus, a column for each row of `sums` over the lines: its flow for a MW sent to the root."""
        return self.factors.solve((sums @ self._by_angle).T.toarray())
