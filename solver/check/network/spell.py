"""The flows of the steps that have the same overrides of lines and links."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.check.network.model import Document, Network, NetworkError
from solver.check.network.power_flow import PowerFlow
from solver.check.network.reported import Reported, limit_name

OVERLOAD_TOLERANCE_MW = 1e-5  # an answer need not count an excess up to this

Broken = Iterator[tuple[int, str, str]]  # the step among the spell's, the rule, and what is wrong


class Ratings(NamedTuple):
    live: np.ndarray  # by line
    emergency_mw: np.ndarray
    limits_mw: np.ndarray  # by direction, and line or interface
    link_limits_mw: np.ndarray  # by direction and link


def ratings(network: Network, overrides: Iterable[Document]) -> Ratings:
    own = network.in_service, network.emergency_mw, network.limits_mw, network.link_limits_mw
    live, emergency, limits, link_limits = (array.copy() for array in own)
    for override in overrides:
        name, out = override["line"], override["kind"] == "outage"
        if not out and override["kind"] != "derate":
            raise NetworkError(f"{name} is under {override['kind']}, which is no override of a line")
        if (j := network.links.get(name)) is not None:
            link_limits[:, j] = 0.0 if out else np.minimum(link_limits[:, j], override["mw"])
        elif (k := network.lines.get(name)) is not None and out:
            live[k] = False
        elif k is not None:
            limits[:, k] = np.minimum(limits[:, k], override["mw"])
            emergency[k] = min(emergency[k], override["mw"])
    return Ratings(live, emergency, limits, link_limits)


class Spell:
    """Arrays have a column for each of `steps`."""

    def __init__(
        self,
        grid: PowerFlow,
        rated: Ratings,
        steps: np.ndarray,
        demand_mw: np.ndarray,
        power_mw: np.ndarray,
        said: Reported,
        tolerance_mw: float,
    ) -> None:
        self.grid, self.rated, self.steps, self.said, self.tolerance = grid, rated, steps, said, tolerance_mw
        self.network = network = grid.network
        self.demand_mw, self.link_mw = demand_mw[:, steps], said.link_mw[:, steps]
        self.shares, injection = grid.shares(self.demand_mw), -self.demand_mw
        np.add.at(injection, network.unit_bus, power_mw[:, steps])
        for sign, (sender, receiver) in ((1, network.link_ends), (-1, network.link_ends[::-1])):
            sent = np.maximum(sign * self.link_mw, 0.0)
            np.add.at(injection, sender, -sent)
            np.add.at(injection, receiver, sent * (1 - network.loss_share[:, None]))
        if said.unserved_mw is None:  # then an island's shortage falls on its buses in proportion
            self.unserved_mw = np.maximum(-grid.by_island(injection), 0.0)[grid.island] * self.shares
        else:
            self.unserved_mw = said.unserved_mw[:, steps]
        injection += self.unserved_mw
        self.surplus_mw = grid.by_island(injection)
        self.flow_mw = grid.flows(injection - self.surplus_mw[grid.island] * self.shares)

        forward, reverse = rated.limits_mw[:, :, None]
        self.excess_mw = np.maximum(np.maximum(self.flow_mw - forward, -self.flow_mw - reverse), 0.0)
        self._cause, lines = np.full(self.flow_mw.shape, None, object), len(network.lines)
        after, cause = grid.worst_contingencies(self.flow_mw[:lines], rated.emergency_mw)
        worse = np.nonzero(after > self.excess_mw[:lines])
        self.excess_mw[worse], self._cause[worse] = after[worse], cause[worse]

    @cached_property
    def _names(self) -> list[tuple[str, str]]:
        return list(self.network.monitored)

    def overload(self, monitored: int, t: int) -> str:
        name = limit_name(*self._names[monitored], self._cause[monitored, t])
        return f"{name} is {self.excess_mw[monitored, t]:.9g} MW over its limit"

    def judge_injections(self) -> Broken:
        buses, links, slack = list(self.network.buses), list(self.network.links), self.tolerance
        shed, own = self.unserved_mw, np.maximum(self.demand_mw, 0.0)
        for b, t in np.argwhere((shed < -slack) | (shed > own + slack)).tolist():
            yield t, "unserved", f"bus {buses[b]} has {shed[b, t]:.9g} MW unserved, of {own[b, t]:.9g}"
        for i, t in np.argwhere(self.surplus_mw < -slack).tolist():
            bus, mw = buses[np.argmax(self.grid.island == i)], -self.surplus_mw[i, t]
            yield t, "balance", f"the island of bus {bus} lacks {mw:.9g} MW that no bus has as unserved"
        for sent, limit in zip((self.link_mw, -self.link_mw), self.rated.link_limits_mw, strict=True):
            for j, t in np.argwhere(sent > limit[:, None] + slack).tolist():
                yield t, "link", f"link {links[j]} sends {sent[j, t]:.9g} MW; the limit is {limit[j]:.9g}"
