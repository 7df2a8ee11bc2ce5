"""Column generation, stabilised by the box step method (Marsten, Hogan and Blankenship, 1975)."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.plan.master import pool as pools
from solver.plan.master.coupling import CouplingRows
from solver.plan.master.lp import Master, Mix
from solver.plan.pricing.pricer import BestResponses, Pricer
from solver.plan.problem.records import AllowedStates

_STRICT = 1000.0  # times the penalties: so that a plan without a shortfall beats any with one
_NARROWEST, _WIDEST = 0.002, 0.3  # a box's half width as a solve begins, in typical prices
_MARGIN_SHARE = 0.05  # of the tolerance: what all units together may fall short of their best schedules
_PATIENCE = 12  # passes for which an unused column is kept: fewer regenerate it, more slow each pivot


class StabilityCentre(NamedTuple):
    """The prices around which the master's duals are boxed. A node hands it down to its children."""

    prices: Floats  # the best so far
    box: Floats  # how far each price may move in one pass
    bound: float  # their dual value
    proven: float  # a bound that holds under the true penalties too


class Relaxed(NamedTuple):
    """The relaxation solved under some fixings."""

    mix: Mix
    value: float  # of the mix, with its penalties
    lacking: Flags  # by coupling row
    centre: StabilityCentre

    @property
    def short(self) -> bool:
        return bool(self.lacking.any())


class Relaxation:
    def __init__(
        self, pricer: Pricer, coupling: CouplingRows, allowed: AllowedStates, typical_price: float
    ) -> None:
        self.pricer, self.coupling, self.allowed = pricer, coupling, allowed.copy()
        self.master = Master(pricer.problem, coupling)
        self.typical = typical_price * coupling.hours
        self.lowest, self.highest = coupling.lowest, coupling.highest
        self.passes, self.strict = 0, False
        self.on_pass: Callable[[], None] = lambda: None
        self._everyone = np.arange(len(allowed))

    def subgradient_warm_start(
        self, prices: Floats, share: float, rounds: int, deadline: float
    ) -> StabilityCentre:
        """Finds a first stability centre by subgradient steps.

        Each price moves by a step that grows while its row's imbalance keeps its sign, and shrinks when
        that turns. The first step is a share of the typical price.
        """
        master, step, signs = self.master, share * self.typical, np.zeros(len(prices))
        step[len(prices) // 2 :] *= 0.3
        bound, best_prices = -np.inf, prices
        for _ in range(rounds):
            if (value := self._dual_value(prices, 0.0)) > bound:
                bound, best_prices = value, prices
            master.basis.key[: master.units] = master.rows
            master.retire(4)
            short = self.coupling.shortage(pools.total_supply(master.pool, master.rows), prices)
            kept, signs = signs * short, np.sign(short)
            moving = np.where(signs < 0.0, prices > self.lowest, prices < self.highest)
            step *= np.where(kept < 0.0, 0.6, np.where((kept > 0.0) & moving, 1.2, 1.0))
            prices = np.clip(prices + step * signs, self.lowest, self.highest)
            if time.perf_counter() > deadline:
                break
        return StabilityCentre(best_prices, np.maximum(2.0 * step, _NARROWEST * self.typical), bound, bound)

    def set_strict(self, rows: Flags | bool) -> None:
        """Raises the penalties of those rows, and restores the others'."""
        factor, self.strict = np.where(rows, _STRICT, 1.0), bool(np.all(rows))
        self.lowest, self.highest = factor * self.coupling.lowest, factor * self.coupling.highest

    def value(self, mix: Mix) -> float:
        return float(mix.cost + mix.short @ np.where(mix.short > 0.0, self.highest, self.lowest))

    def restrict(self, allowed: AllowedStates, prices: Floats) -> bool:
        """Changes the allowed states, unless that leaves a unit no schedule."""
        changed = np.flatnonzero((allowed != self.allowed).any(1))
        for attempt in (allowed[changed], self.allowed[changed]):
            self.allowed[changed] = attempt
            bare = self.master.bar(changed, self.allowed)
            if not len(bare) or self._price(bare, prices, 0.0).value[bare].max() < np.inf:
                break
        return np.array_equal(self.allowed[changed], allowed[changed])

    def solve(
        self, centre: StabilityCentre, tolerance: float, cutoff: float, passes: int, deadline: float
    ) -> Relaxed:
        """Until the mix is within `tolerance` dollars of the bound, or the bound reaches the cutoff."""
        best_prices, box, bound, proven = centre
        prices, box = best_prices.copy(), box.copy()
        margin = _MARGIN_SHARE * tolerance / max(1, len(self._everyone))
        while True:
            low, high = np.clip((best_prices - box, best_prices + box), self.lowest, self.highest)
            mix = self.master.solve(low, high, margin / 2.0, prices)
            hit = ((mix.short > 0.0) & (high < self.highest)) | ((mix.short < 0.0) & (low > self.lowest))
            room = mix.cost + mix.short @ np.where(mix.short > 0.0, high, low) - bound  # within this box
            if room > tolerance:
                self.master.retire(_PATIENCE)
                value = self._dual_value(prices, margin)
                box *= np.where(
                    hit, 1.5 if value - bound > 0.1 * room else 1.0, 1.0 if value > bound else 0.8
                )
                if value > bound:
                    room, bound, best_prices = room - (value - bound), value, prices.copy()
                    proven = value if self.coupling.within_penalties(prices) else proven
                # Units whose search ran out of room leave a part of the gap that no pass can close.
                room -= self._unproven()
            if room <= tolerance:
                box[hit] = 4.0 * box[hit] + (0.0 if passes > 12 else self.typical[hit])
            np.clip(box, _NARROWEST * self.typical, self.highest - self.lowest, out=box)
            passes -= 1
            settled = room <= tolerance and not hit.any()
            if settled or bound >= cutoff or passes <= 0 or time.perf_counter() > deadline:
                box = np.minimum(box, _WIDEST * self.typical + np.abs(best_prices))
                return Relaxed(
                    mix,
                    self.value(mix),
                    self.coupling.lacking(mix.short),
                    StabilityCentre(best_prices, box, bound, proven),
                )

    def _unproven(self) -> float:
        responses = self.pricer.responses
        return float((responses.value - responses.bound).sum())

    def _price(self, which: Ints, prices: Floats, margin: float) -> BestResponses:
        """Adds the units' better schedules to the pool."""
        master, responses = self.master, self.pricer.responses
        pools.appraise(master.pool, which, master.basis.key, prices, responses.known)
        self.pricer.price(which, self.allowed, prices, margin)
        master.add(which[responses.value[which] < responses.known[which]], responses.found)
        return responses

    def _dual_value(self, prices: Floats, margin: float) -> float:
        self.passes += 1
        self.on_pass()
        return self.coupling.dual_value(prices, self._price(self._everyone, prices, margin).bound)
