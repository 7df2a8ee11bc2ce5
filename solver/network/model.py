"""A network as flat arrays. A limit that is left out is infinite. The rules are in docs/network.md."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints

BASE_MVA = 100.0
MAX_LINES_A_CONTINGENCY = 32


class Lines(NamedTuple):
    """Lines and transformers. One carries susceptance·(angle at from_bus - angle at to_bus - shift)."""

    ids: tuple[str, ...]
    from_bus: Ints
    to_bus: Ints
    susceptance: Floats  # MW for a radian: BASE_MVA / (reactance·tap)
    shift: Floats  # radians
    limit_mw: Floats
    emergency_limit_mw: Floats
    in_service: Flags


class Links(NamedTuple):
    """DC links. A flow is what is sent: from `from_bus`, or from `to_bus` if it is negative."""

    ids: tuple[str, ...]
    from_bus: Ints
    to_bus: Ints
    limit_mw: Floats
    reverse_limit_mw: Floats
    loss_share: Floats


class Interfaces(NamedTuple):
    """Interface j is the sum of factor·flow over the entries `at[j]:at[j + 1]`."""

    ids: tuple[str, ...]
    at: Ints
    line: Ints
    factor: Floats
    limit_mw: Floats
    reverse_limit_mw: Floats


class Contingencies(NamedTuple):
    """Contingency c is the loss of the lines `line[at[c]:at[c + 1]]`."""

    ids: tuple[str, ...]
    at: Ints
    line: Ints


@dataclass(frozen=True, eq=False)
class Network:
    bus_ids: tuple[str, ...]
    load_share: Floats  # adds up to 1, or is all 0 if every call must bring its demand by bus
    unit_bus: Ints
    lines: Lines
    links: Links
    interfaces: Interfaces
    contingencies: Contingencies

    @cached_property
    def bus_position(self) -> dict[str, int]:
        return {bus: b for b, bus in enumerate(self.bus_ids)}

    @cached_property
    def branch_position(self) -> dict[str, int]:
        """Branches are the lines and then the links. An override names branch j as unit len(fleet) + j."""
        return {branch: j for j, branch in enumerate(self.lines.ids + self.links.ids)}

    @cached_property
    def monitored_ids(self) -> tuple[str, ...]:
        """What can have a flow limit in the angles: the lines and then the interfaces."""
        return self.lines.ids + self.interfaces.ids

    def by_bus(self, demand_mw: Floats, given_mw: Floats | None = None) -> Floats:
        """Demand by bus and step that adds up to `demand_mw`: in the load shares, or else as it is given,
        with any difference spread in proportion to it."""
        if given_mw is None or not len(given_mw):
            if not self.load_share.any():
                raise ValueError("no bus has a load_share, so the demand must be given by bus")
            return np.outer(self.load_share, demand_mw)
        weight = np.maximum(given_mw, 0.0)
        weight[:, ~weight.any(0)] = (
            np.maximum(self.load_share[:, None], 0.0) if self.load_share.any() else 1.0
        )
        return given_mw + weight * ((demand_mw - given_mw.sum(0)) / weight.sum(0))

    def checked(self, demand_mw: Floats, given_mw: Floats | None) -> Floats:
        """A caller's demand by bus, with no rows if there is none. Raises ValueError unless it fits the
        network and its total."""
        if given_mw is None:
            return np.zeros((0, *demand_mw.shape))
        given_mw = np.array(given_mw, np.float64, order="C")
        if given_mw.shape != (len(self.bus_ids), *demand_mw.shape) or not np.isfinite(given_mw).all():
            raise ValueError(f"bus_demand_mw needs finite values for each of the {len(self.bus_ids)} buses")
        if np.any(np.abs(given_mw.sum(0) - demand_mw) > 1e-3 + 1e-6 * np.abs(demand_mw)):
            raise ValueError("bus_demand_mw must add up to demand_mw")
        return given_mw


class SingularNetworkError(ValueError):
    """The reactances cancel, so that the angles are not determined."""
