"""What an answer says of the network, as arrays with a last axis of steps. What is None is not judged."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.check.network.model import Document, Network, NetworkError

PRICE, MARGINAL = PRICES = "price_usd_per_mwh", "marginal_price_usd_per_mwh"
ENERGY, CONGESTION = "energy_usd_per_mwh", "congestion_usd_per_mwh"


class Constraint(NamedTuple):
    name: str
    monitored: int
    contingency: str | None
    flow_mw: np.ndarray  # NaN in the steps in which it is not listed
    limit_mw: np.ndarray
    prices: dict[str, np.ndarray]


class Reported:
    """`buses` may leave out those with nothing unserved, if it has no prices."""

    def __init__(self, network: Network, answer: Document, steps: int) -> None:
        self._steps = steps
        links = _by_id(answer.get("links") or (), network.links, "link")
        self.link_mw = self._complete(links, network.links, "flow_mw", "link")
        self.unserved_mw: np.ndarray | None = None
        buses = _by_id(answer.get("buses") or (), network.buses, "bus")
        if answer.get("buses") is not None:
            every = {bus: buses.get(bus, {"unserved_mw": [0.0] * steps}) for bus in network.buses}
            self.unserved_mw = self._complete(every, network.buses, "unserved_mw", "bus")
        self.bus_prices = {
            key: self._complete(buses, network.buses, key, "bus")
            for key in (*PRICES, ENERGY, CONGESTION)
            if any(key in bus for bus in buses.values())
        }
        self.means = {key: self._series(answer, key, "the answer") for key in PRICES if key in answer}
        self.constraints: list[Constraint] | None = None
        if answer.get("constraints") is not None:
            self.constraints = [self._constraint(network, entry) for entry in answer["constraints"]]

    def _series(self, entry: Document, key: str, owner: str) -> np.ndarray:
        """NaN for null."""
        value: Any = entry.get(key)
        try:
            return np.array([np.nan] * self._steps if value is None else value, float).reshape(self._steps)
        except (TypeError, ValueError):
            raise NetworkError(f"{key} of {owner} needs a number for each of {self._steps} steps") from None

    def _complete(
        self, entries: Mapping[str, Document], ids: Mapping[str, int], key: str, kind: str
    ) -> np.ndarray:
        rows = [self._series(entries.get(name, {}), key, f"{kind} {name}") for name in ids]
        values = np.array(rows).reshape(-1, self._steps)
        if (bad := ~np.isfinite(values).all(axis=1)).any():
            raise NetworkError(f"{kind} {list(ids)[bad.argmax()]} has no readable {key}")
        return values

    def _constraint(self, network: Network, entry: Document) -> Constraint:
        kind, contingency = entry.get("kind") or "line", entry.get("contingency")
        name = limit_name(kind, entry["line"], contingency)
        if (kind, entry["line"]) not in network.monitored or not (
            contingency is None or (kind == "line" and contingency in network.contingencies)
        ):
            raise NetworkError(f"the network has no limit on {name}")
        flow, limit = self._series(entry, "flow_mw", name), self._series(entry, "limit_mw", name)
        prices = {key: self._series(entry, key, name) for key in PRICES if key in entry}
        return Constraint(name, network.monitored[kind, entry["line"]], contingency, flow, limit, prices)


def limit_name(kind: str, monitored: str, contingency: str | None) -> str:
    return f"{kind} {monitored}" + ("" if contingency is None else f" after contingency {contingency}")


def _by_id(entries: Sequence[Document], ids: Mapping[str, int], kind: str) -> dict[str, Document]:
    found: dict[str, Document] = {}
    for entry in entries:
        if entry["id"] not in ids or entry["id"] in found:
            fault = "is listed twice" if entry["id"] in found else "is not in the network"
            raise NetworkError(f"{kind} {entry['id']} {fault}")
        found[entry["id"]] = entry
    return found
