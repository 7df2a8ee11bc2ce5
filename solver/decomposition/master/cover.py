"""Cover for the largest unit, by constraint generation.

A covered row holds its amount plus a loss L, and a cut for unit g says that L is at least what g would take
with it. Only the few units that set L get a cut. A shortfall is paid for once, in the covered row itself.
"""

import numpy as np

from solver.arrays import MW_TOLERANCE, Floats, Ints
from solver.decomposition.master.coupling import Cover
from solver.decomposition.master.lp import Master

_AT_ONCE = 3  # cuts for one row: more save solves of the LP, and slow each pivot


class CoverCuts:
    def __init__(self, cover: Cover, units: int) -> None:
        self._cover, self._units = cover, units
        self._has_cut = np.zeros((units, len(cover.row)), np.bool_)

    def first(self) -> tuple[Ints, Ints]:
        """A unit for each covered row, and those rows' places in the cover."""
        places = np.arange(len(self._cover.row) if self._units else 0)
        return np.full(len(places), self._cover.likeliest), places

    def broken(self, supply: Floats) -> tuple[Ints, Ints]:
        """From every owner's supply: the units that would take more than L, and the places."""
        cover, own = self._cover, supply[: self._units]
        excess = own[:, cover.row] + own[:, cover.output] * (cover.output >= 0) + cover.forced_mw
        excess += supply[self._units + cover.block, cover.row]
        excess[self._has_cut] = 0.0
        if excess.max(initial=0.0) <= 0.1 * MW_TOLERANCE:
            return np.zeros(0, np.int64), np.zeros(0, np.int64)
        units, places = np.nonzero(excess > 0.1 * MW_TOLERANCE)
        order = np.lexsort((-excess[units, places], places))
        units, places = units[order], places[order]
        worst = np.arange(len(places)) - np.searchsorted(places, places) < _AT_ONCE
        return units[worst], places[worst]

    def add(self, master: Master, units: Ints, places: Ints) -> None:
        cover, new = self._cover, master.new_cuts(len(units))
        cuts, self._has_cut[units, places] = master.cuts, True
        cuts.first[new], cuts.second[new] = cover.row[places], cover.output[places]
        cuts.factors[units, new] = cuts.factors[self._units + cover.block[places], new] = -1.0
        master.rhs[-len(new) :] = cover.forced_mw[units, places]
        master.enter(new)
