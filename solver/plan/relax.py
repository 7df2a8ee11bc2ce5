"""Step 2: column generation. The master's prices are kept in a box around the best so far."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.plan import pool as pools
from solver.plan.market import Market
from solver.plan.master import Master, Mix
from solver.plan.price import Offers, Pricer
from solver.plan.records import Permits

_STRICT = 1000.0  # times the penalties: so that a plan without a shortfall beats any with one
_NARROWEST, _WIDEST = 0.002, 0.3  # a box's half width as a solve begins, in typical prices
_MARGIN_SHARE = 0.05  # of the tolerance: what all units together may fall short of their best schedules
_PATIENCE = 12  # passes for which an unused column is kept


class Footing(NamedTuple):
    """Where a solve begins, and what it leaves for those under narrower permits."""

    centre: Floats  # the best prices so far
    width: Floats
    bound: float  # their dual value
    proven: float  # a bound that holds under the true penalties too


class Node(NamedTuple):
    """The relaxation under some permits."""

    mix: Mix
    value: float  # of the mix, with its penalties
    lacking: Flags  # by row of the market
    footing: Footing

    @property
    def short(self) -> bool:
        return bool(self.lacking.any())


class Relaxation:
    def __init__(self, pricer: Pricer, market: Market, permits: Permits, typical_price: float) -> None:
        self.pricer, self.market, self.permits = pricer, market, permits.copy()
        self.master = Master(pricer.problem, market)
        self.typical = typical_price * market.hours
        self.lowest, self.highest = market.lowest, market.highest
        self.passes, self.strict = 0, False
        self.on_pass: Callable[[], None] = lambda: None
        self._everyone = np.arange(len(permits))

    def feel_out(self, prices: Floats, share: float, rounds: int, deadline: float) -> Footing:
        """Step 1. Each price moves by a step that grows while its row's imbalance keeps its sign, and shrinks
        when that turns. The first step is a share of the typical price."""
        master, step, signs = self.master, share * self.typical, np.zeros(len(prices))
        step[len(prices) // 2 :] *= 0.3
        bound, centre = -np.inf, prices
        for _ in range(rounds):
            if (value := self._dual_value(prices, 0.0)) > bound:
                bound, centre = value, prices
            master.basis.key[: master.units] = master.rows
            master.retire(4)
            short = self.market.shortage(pools.total_supply(master.pool, master.rows), prices)
            kept, signs = signs * short, np.sign(short)
            moving = np.where(signs < 0.0, prices > self.lowest, prices < self.highest)
            step *= np.where(kept < 0.0, 0.6, np.where((kept > 0.0) & moving, 1.2, 1.0))
            prices = np.clip(prices + step * signs, self.lowest, self.highest)
            if time.perf_counter() > deadline:
                break
        return Footing(centre, np.maximum(2.0 * step, _NARROWEST * self.typical), bound, bound)

    def set_strict(self, rows: Flags | bool) -> None:
        """Raises the penalties of those rows, and restores the others'."""
        factor, self.strict = np.where(rows, _STRICT, 1.0), bool(np.all(rows))
        self.lowest, self.highest = factor * self.market.lowest, factor * self.market.highest

    def value(self, mix: Mix) -> float:
        return float(mix.cost + mix.short @ np.where(mix.short > 0.0, self.highest, self.lowest))

    def permit(self, permits: Permits, prices: Floats) -> bool:
        """Takes other permits, unless they leave a unit no schedule."""
        changed = np.flatnonzero((permits != self.permits).any(1))
        for attempt in (permits[changed], self.permits[changed]):
            self.permits[changed] = attempt
            bare = self.master.bar(changed, self.permits)
            if not len(bare) or self._price(bare, prices, 0.0).value[bare].max() < np.inf:
                break
        return np.array_equal(self.permits[changed], permits[changed])

    def solve(self, footing: Footing, tolerance: float, cutoff: float, passes: int, deadline: float) -> Node:
        """Until the mix is within `tolerance` dollars of the bound, or the bound reaches the cutoff."""
        centre, width, bound, proven = footing
        prices, width = centre.copy(), width.copy()
        margin = _MARGIN_SHARE * tolerance / max(1, len(self._everyone))
        while True:
            low, high = np.clip((centre - width, centre + width), self.lowest, self.highest)
            mix = self.master.solve(low, high, margin / 2.0, prices)
            hit = ((mix.short > 0.0) & (high < self.highest)) | ((mix.short < 0.0) & (low > self.lowest))
            room = mix.cost + mix.short @ np.where(mix.short > 0.0, high, low) - bound  # within this box
            if room > tolerance:
                self.master.retire(_PATIENCE)
                value = self._dual_value(prices, margin)
                width *= np.where(
                    hit, 1.5 if value - bound > 0.1 * room else 1.0, 1.0 if value > bound else 0.8
                )
                if value > bound:
                    room, bound, centre = room - (value - bound), value, prices.copy()
                    proven = value if self.market.within_penalties(prices) else proven
                # Units whose search ran out of room leave a part of the gap that no pass can close.
                room -= self._unproven()
            if room <= tolerance:
                width[hit] = 4.0 * width[hit] + (0.0 if passes > 12 else self.typical[hit])
            np.clip(width, _NARROWEST * self.typical, self.highest - self.lowest, out=width)
            passes -= 1
            settled = room <= tolerance and not hit.any()
            if settled or bound >= cutoff or passes <= 0 or time.perf_counter() > deadline:
                width = np.minimum(width, _WIDEST * self.typical + np.abs(centre))
                return Node(
                    mix,
                    self.value(mix),
                    self.market.lacking(mix.short),
                    Footing(centre, width, bound, proven),
                )

    def _unproven(self) -> float:
        offers = self.pricer.offers
        return float((offers.value - offers.bound).sum())

    def _price(self, which: Ints, prices: Floats, margin: float) -> Offers:
        """Adds the units' better schedules to the pool."""
        master, offers = self.master, self.pricer.offers
        pools.appraise(master.pool, which, master.basis.key, prices, offers.known)
        self.pricer.price(which, self.permits, prices, margin)
        master.add(which[offers.value[which] < offers.known[which]], offers.found)
        return offers

    def _dual_value(self, prices: Floats, margin: float) -> float:
        self.passes += 1
        self.on_pass()
        return self.market.dual_value(prices, self._price(self._everyone, prices, margin).bound)
