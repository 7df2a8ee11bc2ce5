"""Branch and bound on one unit's stage in one step, depth first."""

import numpy as np

from solver.decomposition.master.column_generation import StabilityCentre
from solver.decomposition.records import MAY_ON, AllowedStates
from solver.decomposition.search.fractional import ACTIONS
from solver.decomposition.search.state import Node, Search

_ROUND_UP_WEIGHT = 0.25
_SHUFFLE = 0.2  # of a unit's size, in choosing which to branch on


class Tree:
    """With a generator of random numbers, a branch holds the unit's peers too: the tree is then far smaller,
    but leaves plans out, and proves nothing."""

    def __init__(
        self,
        search: Search,
        allowed: AllowedStates,
        centre: StabilityCentre,
        rng: np.random.Generator | None = None,
    ) -> None:
        self._search, self._open, self._closed = search, [(allowed, centre)], np.inf
        self._exact = rng is None
        self._size = search.size * (np.exp(rng.normal(0.0, _SHUFFLE, len(allowed))) if rng else 1.0)

    @property
    def done(self) -> bool:
        return not self._open

    @property
    def bound(self) -> float:
        return min([self._closed, *(centre.proven for _, centre in self._open)])

    def explore(self, nodes: int, tolerance: float) -> None:
        search = self._search
        end = search.nodes + nodes
        while self._open and search.nodes < end and not search.over:
            allowed, centre = self._open.pop()
            seeking = self._exact and search.seeking
            cutoff = search.relaxation.master.plan_cost_bound if seeking else search.value - tolerance
            if centre.bound < cutoff:
                at = search.solve_node(allowed, centre, tolerance, cutoff)
                if at is None:
                    continue
                centre = at.relaxed.centre
                if at.mixed and centre.bound < cutoff and not (seeking and at.relaxed.short):
                    self._open += [(child, centre) for child in reversed(self._children(at))]
                    continue
            self._closed = min(self._closed, centre.proven)

    def _children(self, at: Node) -> tuple[AllowedStates, AllowedStates]:
        """The likelier first."""
        mixed = max(
            at.mixed,
            key=lambda m: self._size[m.unit] * np.minimum(m.fractionality, 1.0 - m.fractionality).max(),
        )
        steps = len(mixed.fractionality)
        prices = at.relaxed.centre.prices[:steps] / self._search.relaxation.typical[:steps]
        dearness = 1.0 + 0.01 * np.minimum(np.abs(prices), 10.0)  # breaks ties
        t = int(np.argmax(np.minimum(mixed.fractionality, 1.0 - mixed.fractionality) * dearness))
        same = at.allowed.copy() if self._exact else self._search.hold_peers(at, [mixed], [np.array([t])])
        other, bit = same.copy(), mixed.patterns[0, t]
        same[mixed.unit, t] &= bit | ACTIONS
        other[mixed.unit, t] &= ~bit
        on = mixed.weights @ (mixed.patterns[:, t] == MAY_ON)
        return (other, same) if bit != MAY_ON and on >= _ROUND_UP_WEIGHT else (same, other)
