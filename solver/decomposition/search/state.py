"""What diving and branching share: the relaxation, the incumbent, the bound and the clock."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import Codes, Floats
from solver.decomposition.master.column_generation import Relaxation, Relaxed, StabilityCentre
from solver.decomposition.progress import Phase, Progress
from solver.decomposition.records import BIT_OF_STAGE, AllowedStates, Schedules
from solver.decomposition.search.fractional import ACTIONS, NO_CHANGE, Fractional, fractional_units

PEER_SHARE = 0.7  # a unit this large, or larger, could stand in for another


class Node(NamedTuple):
    allowed: AllowedStates
    relaxed: Relaxed
    mixed: list[Fractional]
    stage: Codes  # of the units that are not mixed


class Incumbent(NamedTuple):
    relaxed: Relaxed
    schedules: Schedules
    blocks: Floats  # the supply of each


class Aim(NamedTuple):
    """How near to the bound a search must come."""

    gap: float
    scale_usd: float = 0.0  # what the gap is a share of; 0 for the bound itself
    precision: float = 0.0  # of prices and outputs, as such a share; 0 to suit the gap and the problem's size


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
        self, relaxation: Relaxation, aim: Aim, clock: Clock, progress: Callable[[Progress], None] | None
    ) -> None:
        self.relaxation, self.aim, self.clock = relaxation, aim, clock
        self.allowed = relaxation.allowed.copy()  # before any rounding
        self.size = relaxation.oracle.size_mw
        before_origin = np.arange(self.allowed.shape[1]) < relaxation.oracle.origins[:, None]
        self._unfixed = np.where(before_origin, NO_CHANGE, ACTIONS)
        self.incumbent: Incumbent | None = None
        self.bound, self.deadline, self.nodes = -np.inf, clock.at(1.0), 0
        self.work_limit = np.inf
        self.by_value_alone = False  # otherwise a plan with no shortfall beats any with one
        self.phase: Phase = "price"
        if progress:
            relaxation.on_pass = lambda: progress(self.report())

    def report(self) -> Progress:
        value, relaxation = np.inf, self.relaxation
        if self.incumbent:
            mix = self.incumbent.relaxed.mix
            value = relaxation.coupling.value(mix.cost, relaxation.short(mix))
        return Progress(self.phase, self.clock.elapsed, self.bound, value)

    @property
    def value(self) -> float:
        """Of the incumbent, under the present penalties."""
        return self.relaxation.value(self.incumbent.relaxed.mix) if self.incumbent else np.inf

    @property
    def scale(self) -> float:
        return max(self.aim.scale_usd or abs(self.bound), 1e-3)

    @property
    def gap_usd(self) -> float:
        """The gap, in dollars."""
        return max(self.aim.gap, 1e-8) * self.scale

    @property
    def near_enough(self) -> bool:
        return self.value - self.bound <= self.gap_usd and not self.seeking

    @property
    def seeking(self) -> bool:
        """Whether a plan without a shortfall is still sought, whatever it costs."""
        return self.relaxation.strict and self.incumbent is not None and self.incumbent.relaxed.short

    @property
    def over(self) -> bool:
        return self.near_enough or self.clock.past() or self.work > self.work_limit

    @property
    def work(self) -> float:
        """In seconds of a typical core, but counted, so that the answer does not depend on the clock."""
        units, steps = self.allowed.shape
        each_us = 200.0 + (100.0 + 1.3 * units) * steps / 48
        relaxation, siting = self.relaxation, self.relaxation.coupling.siting
        surveys_us = relaxation.surveys * (200.0 + 0.02 * siting.fixed_mw.size) if siting else 0.0
        return ((self.nodes + relaxation.passes) * each_us + relaxation.master.work_us + surveys_us) / 1e6

    def fixed_to(self, stage: Codes) -> AllowedStates:
        """The fixings that leave every unit only those stages."""
        return self.allowed & (BIT_OF_STAGE[stage] | self._unfixed)

    def hold_peers(self, at: Node, units: list[Fractional], steps: list[np.ndarray]) -> AllowedStates:
        """Fixes, in those steps, every settled unit that could stand in for the fractional one.

        Otherwise the relaxation answers a rounding by mixing a like unit instead, and nothing is decided.
        """
        fixings, least = self.fixed_to(at.stage), np.full(at.allowed.shape[1], np.inf)
        for mixed in at.mixed:
            fixings[mixed.unit, mixed.fractionality > 0.0] = NO_CHANGE
        for mixed, where in zip(units, steps, strict=True):
            least[where] = np.minimum(least[where], PEER_SHARE * self.size[mixed.unit])
        return np.where(self.size[:, None] >= least, at.allowed & fixings, at.allowed)

    def solve_node(
        self,
        allowed: AllowedStates,
        centre: StabilityCentre,
        tolerance: float,
        cutoff: float = np.inf,
        passes: int = 300,
    ) -> Node | None:
        """Solves the relaxation, and updates the incumbent. None if a unit is left no schedule."""
        relaxation, self.nodes = self.relaxation, self.nodes + 1
        if not relaxation.restrict(allowed, centre):
            return None
        relaxed = relaxation.solve(centre, tolerance, cutoff, passes, self.deadline)
        pool, stage = relaxation.master.pool, np.empty(allowed.shape, np.int8)
        stage[pool.owner[relaxed.mix.rows]] = pool.stage[relaxed.mix.rows]
        mixed = fractional_units(pool, relaxed.mix)
        if not mixed and self._beats_incumbent(relaxed):
            master = relaxation.master
            blocks = master.supply(relaxed.mix)[master.units : -1].copy()
            self.incumbent = Incumbent(relaxed, master.blend(relaxed.mix), blocks)
        return Node(allowed, relaxed, mixed, stage)

    def _beats_incumbent(self, relaxed: Relaxed) -> bool:
        if self.incumbent is None:
            return True
        if self.by_value_alone or relaxed.short == self.incumbent.relaxed.short:
            return relaxed.value < self.value
        return not relaxed.short
