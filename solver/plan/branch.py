"""Branch and bound on one unit's stage in one step, depth first."""

import numpy as np

from solver.plan.mixed import ACTIONS
from solver.plan.records import MAY_ON, Permits
from solver.plan.relax import Footing
from solver.plan.search import Search, Visit

_ENOUGH_TO_RUN = 0.25
_SHUFFLE = 0.2  # of a unit's size, in choosing which to branch on


class Tree:
    """With a generator of random numbers, a branch holds the unit's peers too: the tree is then far smaller,
    but leaves plans out, and proves nothing."""

    def __init__(
        self, search: Search, permits: Permits, footing: Footing, rng: np.random.Generator | None = None
    ) -> None:
        self._search, self._open, self._closed = search, [(permits, footing)], np.inf
        self._exact = rng is None
        self._size = search.size * (np.exp(rng.normal(0.0, _SHUFFLE, len(permits))) if rng else 1.0)

    @property
    def done(self) -> bool:
        return not self._open

    @property
    def bound(self) -> float:
        return min([self._closed, *(footing.proven for _, footing in self._open)])

    def explore(self, visits: int, tolerance: float) -> None:
        search = self._search
        end = search.visits + visits
        while self._open and search.visits < end and not search.over:
            permits, footing = self._open.pop()
            seeking = self._exact and search.seeking
            cutoff = search.relaxation.master.dearest_plan if seeking else search.value - tolerance
            if footing.bound < cutoff:
                at = search.visit(permits, footing, tolerance, cutoff)
                if at is None:
                    continue
                footing = at.node.footing
                if at.mixed and footing.bound < cutoff and not (seeking and at.node.short):
                    self._open += [(child, footing) for child in reversed(self._children(at))]
                    continue
            self._closed = min(self._closed, footing.proven)

    def _children(self, at: Visit) -> tuple[Permits, Permits]:
        """The likelier first."""
        mixed = max(at.mixed, key=lambda m: self._size[m.unit] * np.minimum(m.doubt, 1.0 - m.doubt).max())
        prices = at.node.footing.centre / self._search.relaxation.typical
        dearness = 1.0 + 0.01 * np.minimum(np.abs(prices[: len(mixed.doubt)]), 10.0)  # breaks ties
        t = int(np.argmax(np.minimum(mixed.doubt, 1.0 - mixed.doubt) * dearness))
        same = at.permits.copy() if self._exact else self._search.hold_peers(at, [mixed], [np.array([t])])
        other, bit = same.copy(), mixed.patterns[0, t]
        same[mixed.unit, t] &= bit | ACTIONS
        other[mixed.unit, t] &= ~bit
        on = mixed.weights @ (mixed.patterns[:, t] == MAY_ON)
        return (other, same) if bit != MAY_ON and on >= _ENOUGH_TO_RUN else (same, other)
