"""The checker's own reading of a fleet's reserve products."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

UNNAMED_MINUTES = 60.0  # within which a forecast's `reserve_mw` is due


class Products:
    """An entry, or a row, for each product."""

    def __init__(
        self,
        specs: Sequence[Mapping[str, Any]],
        position: Mapping[str, int],
        shortfall_usd: float,
        zones: Sequence[str | None] = (),
    ) -> None:
        """`zones` has each unit's."""
        self.specs = list(specs)
        self.ids: list[str] = [spec["id"] for spec in specs]
        self.position = {product_id: p for p, product_id in enumerate(self.ids)}
        self.up = np.array([spec.get("direction") != "down" for spec in specs], bool)
        self.response = self._column("response_minutes", np.inf)
        self.mw = self._column("mw", 0.0)
        self.covers_largest = self._column("cover_largest_unit", 0.0) > 0
        self.offline = self._column("offline", 0.0) > 0
        self.shortfall_usd = self._column("shortfall_usd_per_mwh", shortfall_usd)
        self.eligible = np.ones((len(specs), len(position)), bool)
        self.meets = np.zeros((len(specs), len(specs)), bool)  # [q, p]: an award of q counts toward p
        for q, spec in enumerate(specs):
            if spec.get("units") is not None:
                self.eligible[q] = False
                self.eligible[q, [position[unit] for unit in spec["units"]]] = True
            if spec.get("zone") is not None:
                self.eligible[q] &= [zone == spec["zone"] for zone in zones]
            self._reach(q, q)

    def __len__(self) -> int:
        return len(self.ids)

    def _column(self, key: str, default: float) -> np.ndarray:
        return np.array([default if spec.get(key) is None else spec[key] for spec in self.specs], float)

    def _reach(self, q: int, p: int) -> None:
        if not self.meets[q, p]:
            self.meets[q, p] = True
            for further in self.specs[p].get("counts_toward") or ():
                self._reach(q, self.position[further])
