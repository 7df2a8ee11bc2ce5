"""What a period or a plan says of the network. It grows with the limits that bind, and not with the lines.

`solver.network.state` works out from it every flow and every bus's price. A period has one step.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints


class Derates(NamedTuple):
    """The overrides of branches, each from step `first` to before step `end`."""

    branch: Ints
    first: Ints
    end: Ints
    mw: Floats  # NaN for an outage


class Constraints(NamedTuple):
    """An entry for each limit and step in which that limit has a price, or is a line's most exceeded one."""

    step: Ints
    monitored: Ints  # a line, or after the lines an interface
    contingency: Ints  # -1 for none
    sign: Floats  # 1 for the limit from `from_bus` to `to_bus`, and -1 for the other
    flow_mw: Floats  # after the contingency, from `from_bus` to `to_bus`
    limit_mw: Floats
    price: Floats  # $/MWh that one more MW of limit would save: the convex-hull price
    marginal_price: Floats  # the same with the commitments fixed


class Unserved(NamedTuple):
    step: Ints
    bus: Ints
    mw: Floats


class GridResult(NamedTuple):
    demand_mw: Floats  # by step
    bus_demand_mw: Floats  # by bus and step; it has no rows if the load shares spread the demand
    derates: Derates
    link_mw: Floats  # by link and step
    unserved: Unserved
    island_price: Floats  # by kind of price, island and step: the mean over the island's demand
    constraints: Constraints
    overload_mw: Floats  # by step: the sum of each line's worst excess
    unserved_usd_per_mwh: Floats  # one entry: no demand pays more

    def arrays(self) -> dict[str, np.ndarray]:
        """By name, to be stored."""
        arrays: dict[str, np.ndarray] = {}
        for name, value in self._asdict().items():
            parts = value._asdict() if name in _NESTED else {"": value}
            arrays |= {f"{name}.{part}".rstrip("."): array for part, array in parts.items()}
        return arrays

    @classmethod
    def of(cls, arrays: dict[str, np.ndarray]) -> "GridResult":
        nested = {
            name: kind._make(arrays[f"{name}.{part}"] for part in kind._fields)
            for name, kind in _NESTED.items()
        }
        return cls._make(nested[name] if name in nested else arrays[name] for name in cls._fields)


_NESTED: dict[str, type[Derates | Unserved | Constraints]] = {
    "derates": Derates,
    "unserved": Unserved,
    "constraints": Constraints,
}
