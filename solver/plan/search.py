"""What rounding and improving share: the relaxation, the best plan so far, and when to stop."""

import time
from typing import NamedTuple

import numpy as np

from solver.arrays import Codes, Floats
from solver.plan.mixed import ACTIONS, Mixed, mixed_units
from solver.plan.records import BIT_OF_STAGE, Permits, Schedules
from solver.plan.relax import Footing, Node, Relaxation
from solver.plan.tune import K


class Visit(NamedTuple):
    permits: Permits
    node: Node
    mixed: list[Mixed]
    stage: Codes  # of the units that are not mixed


class Candidate(NamedTuple):
    node: Node
    schedules: Schedules


class Search:
    def __init__(self, relaxation: Relaxation, gap: float, deadline: float) -> None:
        self.relaxation, self.gap, self.deadline = relaxation, gap, deadline
        self.permits = relaxation.permits.copy()  # before any rounding
        units = relaxation.pricer.problem.units
        self.size: Floats = units["p_max"].copy()
        before_origin = np.arange(self.permits.shape[1]) < units["origin"][:, None]
        self._unpinned = np.where(before_origin, np.uint8(255), ACTIONS)
        self.best: Candidate | None = None
        self.nodes = 0

    @property
    def late(self) -> bool:
        return time.perf_counter() > self.deadline

    @property
    def value(self) -> float:
        """Of the best plan, under the present penalties."""
        return (
            self.best.node.mix.cost + self.relaxation.penalty(self.best.node.mix.short)
            if self.best
            else np.inf
        )

    @property
    def allowed(self) -> float:
        """The gap, in dollars."""
        return max(self.gap, 1e-8) * max(abs(self.relaxation.bound), 1e-3)

    @property
    def near_enough(self) -> bool:
        return self.value - self.relaxation.bound <= self.allowed

    def pinned(self, stage: Codes) -> Permits:
        """The permits that leave every unit only those stages."""
        return self.permits & (BIT_OF_STAGE[stage] | self._unpinned)

    def visit(
        self, permits: Permits, footing: Footing, tolerance: float, cutoff: float = np.inf, passes: int = 300
    ) -> Visit | None:
        """The relaxation under those permits; None if they leave a unit no schedule."""
        relaxation = self.relaxation
        self.nodes += 1
        changed = np.flatnonzero((permits != relaxation.permits).any(1))
        before = relaxation.permits[changed]
        if not relaxation.permit(changed, permits[changed], footing.centre):
            relaxation.permit(changed, before, footing.centre)
            return None
        node = relaxation.solve(footing, tolerance, self.deadline, cutoff, passes)
        mixed = mixed_units(relaxation.master.pool, node.mix)
        if not mixed and (self.best is None or (node.short, node.value) < (self.best.node.short, self.value)):
            self.best = Candidate(node, relaxation.master.blend(node.mix))
        pool, stage = relaxation.master.pool, np.empty(permits.shape, np.int8)
        stage[pool.owner[node.mix.rows]] = pool.stage[node.mix.rows]
        return Visit(permits, node, mixed, stage)
