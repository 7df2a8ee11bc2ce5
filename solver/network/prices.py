"""The master LP's own prices for the network, from which a later solve can set out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints


class RowPrices(NamedTuple):
    """In $/MWh, of the limits and the islands' balances that have one."""

    step: Ints
    monitored: Ints  # a line or an interface; for an island, -1 less its first bus
    contingency: Ints
    sign: Floats
    price: Floats  # an island's is beside that of the island with the most demand

    def where(self, kept: np.ndarray) -> "RowPrices":
        return RowPrices._make(column[kept] for column in self)

    def at(self, steps: Ints) -> "RowPrices":
        """For new steps, each of which is like that old one."""
        step, entry = np.nonzero(steps[:, None] == self.step)
        return self.where(entry)._replace(step=step)

    def table(self) -> Floats:
        """To be stored."""
        return np.array(self, np.float64)

    @classmethod
    def of(cls, table: Floats) -> "RowPrices":
        return cls._make((*table[:3].astype(np.int64), table[3], table[4]))


NO_ROW_PRICES = RowPrices.of(np.zeros((5, 0)))


class GridPrices(NamedTuple):
    energy: Floats  # $/MWh by step: the mean over the demand of the island that has the most
    rows: RowPrices

    def first(self, steps: int) -> "GridPrices":
        return GridPrices(self.energy[:steps], self.rows.where(self.rows.step < steps))

    @classmethod
    def joined(cls, parts: Sequence["GridPrices"]) -> "GridPrices":
        """One after the other."""
        firsts = np.cumsum([0, *(len(part.energy) for part in parts[:-1])])
        rows = (
            part.rows._replace(step=part.rows.step + first) for part, first in zip(parts, firsts, strict=True)
        )
        energy = np.concatenate([part.energy for part in parts])
        return cls(energy, RowPrices._make(map(np.concatenate, zip(*rows, strict=True))))
