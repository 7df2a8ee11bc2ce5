"""What a commit needs to know of the long plan."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Codes, Floats, Ints
from solver.inputs import Overrides


class Guide(NamedTuple):
    """Times are minutes from the beginning of the plan. It serves one revision of a fleet."""

    edge_minutes: Floats  # where the steps begin, and the last one ends
    energy_price: Floats
    reserve_price: Floats
    reserve_mw: Floats
    net_demand_mw: Floats
    stage: Codes  # by unit and step
    override_unit: Ints  # the overrides that it was made for
    override_kind: Codes
    override_start_minutes: Floats
    override_end_minutes: Floats
    override_mw: Floats
    product_price: Floats = np.zeros((0, 0))  # by product and step: of its own row
    line_prices: Floats = np.zeros((5, 0))  # a table of `RowPrices`
    congestion_price: Floats = np.zeros((0, 0))  # by thermal unit and step: what those add at its bus

    @classmethod
    def of(cls, arrays: dict[str, np.ndarray]) -> "Guide":
        """From stored arrays, of which an earlier release had more."""
        return cls(**{name: arrays[name] for name in cls._fields if name in arrays})

    @property
    def prices(self) -> Floats:
        """By step: a row for energy, one for the reserve without a name, and one for each product."""
        return np.array((self.energy_price, self.reserve_price, *self.product_price))

    @property
    def overrides(self) -> Overrides:
        return Overrides._make(getattr(self, f"override_{name}") for name in Overrides._fields)
