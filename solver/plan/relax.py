"""Step 2: column generation. The master's prices are kept in a box around the best so far."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.plan import pool as pools
from solver.plan.market import Market
from solver.plan.master import Master, Mix
from solver.plan.price import Offers, Pricer
from solver.plan.records import Permits
from solver.plan.tune import K

_STRICT = 1000.0  # times the penalties: so that a plan without a shortfall beats any with one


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
    short: bool
    footing: Footing


class Relaxation:
    def __init__(self, pricer: Pricer, market: Market, permits: Permits, typical_price: float) -> None:
        self.pricer, self.market, self.permits = pricer, market, permits.copy()
        self.master = Master(pricer.problem, market)
        self.everyone = np.arange(len(permits))
        self.typical = typical_price * market.hours
        self.lowest, self.highest = market.lowest, market.highest
        self.bound, self.prices = (
            -np.inf,
            np.zeros(len(market.need)),
        )  # the best under the first permits and the true penalties
        self.at_root, self.lazy, self.work = True, False, 0
        self.passes, self.patience = 0, K["patience"]
        self.on_pass: Callable[[], None] = lambda: None

    def feel_out(self, prices: Floats, share: float, rounds: int, deadline: float) -> Footing:
        """Moves each price by a step that grows while its row's imbalance keeps its sign, and shrinks when it turns."""
        master, horizon = self.master, len(self.market.spare_mw)
        step, signs = share * self.typical, np.zeros(len(prices))
        step[horizon:] *= K["rstep"]
        for k in range(rounds):
            self._price_all(prices, 0.0)
            master.basis.key[: master.units] = master.rows
            master.retire(K["fkeep"])
            short = self.market.shortage(pools.total_supply(master.pool, master.rows), prices)
            turned, signs = signs * short, np.sign(short)
            moved = np.clip(prices + step * signs, self.lowest, self.highest) != prices
            step *= np.where(turned < 0.0, K["shrink"], np.where((turned > 0.0) & moved, K["grow"], 1.0))
            prices = np.clip(prices + step * signs, self.lowest, self.highest)
            if k and time.perf_counter() > deadline:
                break
        master.restart()
        return Footing(
            self.prices, np.maximum(K["w0"] * step, K["wmin"] * self.typical), self.bound, self.bound
        )

    def set_strict(self, strict: bool) -> None:
        factor = _STRICT if strict else 1.0
        self.lowest, self.highest = factor * self.market.lowest, factor * self.market.highest

    def penalty(self, short: Floats) -> float:
        return float(short @ np.where(short > 0.0, self.highest, self.lowest))

    def permit(self, which: Ints, permits: Permits, prices: Floats) -> bool:
        """Gives those units other permits. False if that leaves one of them no schedule."""
        self.permits[which], self.at_root = permits, self.at_root and not len(which)
        bare = self.master.bar(which, self.permits)
        return not len(bare) or bool(self._price(bare, prices, 0.0).value[bare].max() < np.inf)

    def solve(
        self, footing: Footing, tolerance: float, deadline: float, cutoff: float = np.inf, passes: int = 1000
    ) -> Node:
        """Until the mix is within `tolerance` dollars of the bound, or the bound reaches the cutoff."""
        centre, width, bound, proven = footing
        prices, width = centre.copy(), width.copy()
        margin = K["margin"] * tolerance / max(1, len(self.everyone))
        while True:
            low, high = np.maximum(centre - width, self.lowest), np.minimum(centre + width, self.highest)
            mix = self.master.solve(low, high, margin / 2.0, prices)
            hit = ((mix.short > 0.0) & (high < self.highest)) | ((mix.short < 0.0) & (low > self.lowest))
            room = mix.cost + mix.short @ np.where(mix.short > 0.0, high, low) - bound
            if room > tolerance:
                self.master.retire(self.patience)
                value = self._price_all(prices, margin)
                if K["log"]:
                    print(
                        f"  piv {self.master.pivots} cols {(self.master.pool.owner >= 0).sum()} model {room + bound:.2f} val {value - room - bound:.2f} room {room:.2f} hit {hit.sum()} w {np.median(width / self.typical):.4f}"
                    )
                if value - bound > K["good"] * room:
                    width[hit] *= K["widen"]
                if value > bound:
                    room, bound, centre = room - (value - bound), value, prices.copy()
                    proven = value if self._within_penalties(prices) else proven
                else:
                    width[~hit] *= K["narrow"]
            if room <= tolerance:
                width[hit] *= K["widen2"]
            np.clip(width, K["wmin"] * self.typical, self.highest - self.lowest, out=width)
            passes -= 1
            late = passes <= 0 or time.perf_counter() > deadline
            if (room <= tolerance and not hit.any()) or bound >= cutoff or late:
                short = bool(mix.short.max() > 0.0 or mix.short[: len(self.market.spare_mw)].min() < 0.0)
                width = np.minimum(width, K["wmax"] * self.typical + np.abs(centre))
                return Node(
                    mix, mix.cost + self.penalty(mix.short), short, Footing(centre, width, bound, proven)
                )

    def _within_penalties(self, prices: Floats) -> bool:
        return bool(np.all((prices >= self.market.lowest) & (prices <= self.market.highest)))

    def _price(self, which: Ints, prices: Floats, margin: float) -> Offers:
        """Adds the units' better schedules to the pool."""
        master, offers = self.master, self.pricer.offers
        pools.appraise(master.pool, which, master.basis.key, prices, offers.known)
        self.pricer.price(which, self.permits, prices, margin)
        better = offers.value[which] < offers.known[which]
        master.add(which[better], offers.found)
        self.work += len(which)
        return offers

    def _price_all(self, prices: Floats, margin: float) -> float:
        """The dual value. It is only an estimate if settled units are skipped."""
        value = self.market.dual_value(prices, self._price(self.everyone, prices, margin).bound)
        self.passes += 1
        if self.at_root and value > self.bound and self._within_penalties(prices):
            self.bound, self.prices = value, prices.copy()
        self.on_pass()
        return value
