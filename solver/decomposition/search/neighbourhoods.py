"""Large-neighbourhood search: free a part of the incumbent, fix the rest, and branch. Draws are seeded."""

import numpy as np

from solver.arrays import Flags, Floats
from solver.decomposition.search.branch import Tree
from solver.decomposition.search.state import Node, Search
from solver.state import ON

_FEW_UNITS = 20  # few enough for the whole tree to be worth a try
_STALL_SHARE = 1 / 25  # of the time limit: the work without a gain after which the search gives up
_NODES = 30  # for one neighbourhood: more search it further, and leave time for fewer
_GROWTH = 1.15  # of a neighbourhood's size, each time that its tree is finished


class _Neighbourhoods:
    """Draws parts to free, mostly where the plan departs from the relaxation. Each kind of part grows while
    its trees are finished, and shrinks while they are not."""

    def __init__(self, search: Search, relaxed_on: Floats, rng: np.random.Generator) -> None:
        self._search, self._relaxed_on, self._rng = search, relaxed_on, rng
        self._kind, self._sizes = 0, np.full(4, 12.0)

    def draw(self) -> Flags:
        assert self._search.incumbent is not None
        departs = (
            np.abs(self._relaxed_on - (self._search.incumbent.schedules.stage == ON))
            * self._search.size[:, None]
        )
        self._kind = (self._kind + 1) % 4
        size, free = self._sizes[self._kind], np.zeros(departs.shape, np.bool_)
        if self._kind < 2:  # a window of steps; then also a few units throughout
            middle, half = (
                self._pick(departs.sum(0), 0.5, 1)[0],
                int(size * self._rng.uniform(0.35, 0.65)) + 1,
            )
            free[:, max(0, middle - half) : middle + half] = True
        if self._kind in (1, 2):
            free[self._pick(np.sqrt(departs.sum(1)), 0.2, int(size) + 1 if self._kind == 2 else 4)] = True
        if self._kind == 3:  # every departure, and any units
            free = (departs > 1e-6) | (self._rng.random(len(free)) < size / 60.0)[:, None]
        return free

    def learn(self, finished: bool) -> None:
        self._sizes[self._kind] = np.clip(
            self._sizes[self._kind] * _GROWTH ** (1 if finished else -1), 2.0, 500.0
        )

    def _pick(self, weights: Floats, even_share: float, count: int) -> np.ndarray:
        weights = weights + even_share * weights.mean() + 1e-9
        return self._rng.choice(
            len(weights), min(count, len(weights)), replace=False, p=weights / weights.sum()
        )


def improve(search: Search, root: Node, relaxed_on: Floats) -> None:
    """Until the gap is met, the time is up, the whole tree is searched, or a long stretch brings no gain."""
    rng = np.random.default_rng(0)
    parts = _Neighbourhoods(search, relaxed_on, rng)
    centre = root.relaxed.centre._replace(box=0.1 * search.relaxation.typical[: len(root.relaxed.centre.box)])
    whole = Tree(search, search.allowed, centre) if len(search.size) <= _FEW_UNITS else None
    mark, search.work_limit = search.value, search.work + _patience(search)
    while not search.over:
        assert search.incumbent is not None
        tolerance = 0.2 * search.gap_usd
        if whole:
            whole.explore(2 * _NODES, tolerance)
            search.bound = max(search.bound, whole.bound)
            if whole.done:
                break
        tree = Tree(
            search,
            np.where(parts.draw(), search.allowed, search.fixed_to(search.incumbent.schedules.stage)),
            centre,
            rng,
        )
        tree.explore(_NODES, max(tolerance, 0.02 * min(search.value - search.bound, 0.02 * search.scale)))
        parts.learn(tree.done)
        search.nodes += 1  # a tree can be closed at its root, with none
        if abs(mark - search.value) > 0.1 * (mark - search.bound):
            mark, search.work_limit = search.value, search.work + _patience(search)
    search.work_limit = np.inf


def _patience(search: Search) -> float:
    """Less, the nearer the plan is to the gap."""
    excess = 1.0 if search.seeking else (search.value - search.bound) / search.gap_usd - 1.0
    return _STALL_SHARE * search.clock.effort * min(1.0, 0.03 + 1.5 * excess * excess)
