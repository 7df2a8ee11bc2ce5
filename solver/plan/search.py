"""What rounding and improving share: the relaxation, the best plan so far, the bound and the clock."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import Codes, Floats
from solver.plan.mixed import ACTIONS, NO_CHANGE, Mixed, mixed_units
from solver.plan.records import BIT_OF_STAGE, Permits, Schedules
from solver.plan.relax import Footing, Node, Relaxation
from solver.plan.result import Phase, Progress

PEER_SHARE = 0.7  # a unit this large, or larger, could stand in for another


class Visit(NamedTuple):
    permits: Permits
    node: Node
    mixed: list[Mixed]
    stage: Codes  # of the units that are not mixed


class Candidate(NamedTuple):
    node: Node
    schedules: Schedules


class Clock(NamedTuple):
    began: float
    seconds: float
    effort: float  # in seconds too, but independent of how long anything took

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    def at(self, share: float) -> float:
        """When that share of the time is spent."""
        return self.began + share * self.seconds

    def past(self, share: float = 1.0) -> bool:
        return time.perf_counter() > self.at(share)

    def rest(self, share: float = 1.0) -> "Clock":
        """A clock for that share of the time that is left."""
        now = time.perf_counter()
        return Clock(now, share * max(self.at(1.0) - now, 0.0), share * self.effort)


class Search:
    def __init__(
        self, relaxation: Relaxation, gap: float, clock: Clock, progress: Callable[[Progress], None] | None
    ) -> None:
        self.relaxation, self.gap, self.clock = relaxation, gap, clock
        self.permits = relaxation.permits.copy()  # before any rounding
        units = relaxation.pricer.problem.units
        self.size: Floats = units["p_max"].copy()
        before_origin = np.arange(self.permits.shape[1]) < units["origin"][:, None]
        self._unpinned = np.where(before_origin, NO_CHANGE, ACTIONS)
        self.best: Candidate | None = None
        self.bound, self.deadline, self.visits = -np.inf, clock.at(1.0), 0
        self.work_limit = np.inf
        self.phase: Phase = "price"
        if progress:
            relaxation.on_pass = lambda: progress(self.report())

    def report(self) -> Progress:
        value = (
            self.relaxation.market.value(self.best.node.mix.cost, self.best.node.mix.short)
            if self.best
            else np.inf
        )
        return Progress(self.phase, self.clock.elapsed, self.bound, value)

    @property
    def value(self) -> float:
        """Of the best plan, under the present penalties."""
        return self.relaxation.value(self.best.node.mix) if self.best else np.inf

    @property
    def scale(self) -> float:
        return max(abs(self.bound), 1e-3)

    @property
    def allowed(self) -> float:
        """The gap, in dollars."""
        return max(self.gap, 1e-8) * self.scale

    @property
    def near_enough(self) -> bool:
        return self.value - self.bound <= self.allowed and not self.seeking

    @property
    def seeking(self) -> bool:
        """Whether a plan without a shortfall is still sought, whatever it costs."""
        return self.relaxation.strict and self.best is not None and self.best.node.short

    @property
    def over(self) -> bool:
        return self.near_enough or self.clock.past() or self.work > self.work_limit

    @property
    def work(self) -> float:
        """In seconds of a typical core, but counted, so that the answer does not depend on the clock."""
        units, steps = self.permits.shape
        each_us = 200.0 + (100.0 + 1.3 * units) * steps / 48
        return ((self.visits + self.relaxation.passes) * each_us + self.relaxation.master.work_us) / 1e6

    def pinned(self, stage: Codes) -> Permits:
        """The permits that leave every unit only those stages."""
        return self.permits & (BIT_OF_STAGE[stage] | self._unpinned)

    def hold_peers(self, at: Visit, units: list[Mixed], steps: list[np.ndarray]) -> Permits:
        """Pins, in those steps, every settled unit that could stand in for the mixed one.

        Otherwise the relaxation answers a rounding by mixing a like unit instead, and nothing is decided.
        """
        pinned, least = self.pinned(at.stage), np.full(at.permits.shape[1], np.inf)
        for mixed in at.mixed:
            pinned[mixed.unit, mixed.doubt > 0.0] = NO_CHANGE
        for mixed, where in zip(units, steps, strict=True):
            least[where] = np.minimum(least[where], PEER_SHARE * self.size[mixed.unit])
        return np.where(self.size[:, None] >= least, at.permits & pinned, at.permits)

    def visit(
        self, permits: Permits, footing: Footing, tolerance: float, cutoff: float = np.inf, passes: int = 300
    ) -> Visit | None:
        """The relaxation under those permits; None if they leave a unit no schedule. Keeps the best plan."""
        relaxation, self.visits = self.relaxation, self.visits + 1
        if not relaxation.permit(permits, footing.centre):
            return None
        node = relaxation.solve(footing, tolerance, cutoff, passes, self.deadline)
        pool, stage = relaxation.master.pool, np.empty(permits.shape, np.int8)
        stage[pool.owner[node.mix.rows]] = pool.stage[node.mix.rows]
        mixed = mixed_units(pool, node.mix)
        if not mixed and (self.best is None or (node.short, node.value) < (self.best.node.short, self.value)):
            self.best = Candidate(node, relaxation.master.blend(node.mix))
        return Visit(permits, node, mixed, stage)
