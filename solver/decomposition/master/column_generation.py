"""Column generation, stabilised by the box step method (Marsten, Hogan and Blankenship, 1975)."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.decomposition.master import pool as pools
from solver.decomposition.master.coupling import CouplingRows
from solver.decomposition.master.cover import CoverCuts
from solver.decomposition.master.lp import Master, Mix
from solver.decomposition.records import AllowedStates
from solver.decomposition.responses import BestResponses, Oracle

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
    """Its prices and penalties are by coupling row, and then by cut."""

    def __init__(
        self, oracle: Oracle, coupling: CouplingRows, allowed: AllowedStates, typical_price: float
    ) -> None:
        self.oracle, self.coupling, self.allowed = oracle, coupling, allowed.copy()
        self.master = Master(oracle, coupling)
        self._typical_price, self._factor = typical_price, np.ones(len(coupling.rhs))
        self._parent = np.arange(len(coupling.rhs))  # the row itself, or the one that a cut serves
        self.passes, self.priced, self.strict = 0, 0, False
        self.on_pass: Callable[[], None] = lambda: None
        self._everyone = np.arange(len(allowed))
        self._cover = CoverCuts(coupling.cover, len(allowed), len(self.master.rows))
        self._scale_rows()
        units, places = self._cover.first()
        self._add_cuts(units, places, np.zeros(len(units)))

    def subgradient_warm_start(
        self, prices: Floats, share: float, rounds: int, deadline: float
    ) -> StabilityCentre:
        """Finds a first stability centre by subgradient steps.

        Each price moves by a step that grows while its row's imbalance keeps its sign, and shrinks when
        that turns. The first step is a share of the typical price. A row's first cut moves with it.
        """
        master, rows = self.master, len(prices)
        step, signs, low, high = (
            share * self.typical[:rows],
            np.zeros(rows),
            self.lowest[:rows],
            self.highest[:rows],
        )
        step[self.coupling.horizon :] *= 0.3
        bound, best_prices = -np.inf, prices
        for _ in range(rounds):
            if (value := self._dual_value(prices[self._parent], 0.0)) > bound:
                bound, best_prices = value, prices
            master.basis.key[:] = master.rows
            master.retire(4)
            short = np.bincount(
                self._parent, master.rhs - pools.total_supply(master.pool, master.cuts, master.rows)
            )
            kept, signs = signs * short, np.sign(short)
            moving = np.where(signs < 0.0, prices > low, prices < high)
            step *= np.where(kept < 0.0, 0.6, np.where((kept > 0.0) & moving, 1.2, 1.0))
            prices = np.clip(prices + step * signs, low, high)
            if time.perf_counter() > deadline:
                break
        box = np.maximum(2.0 * step[self._parent], _NARROWEST * self.typical)
        return StabilityCentre(best_prices[self._parent], box, bound, bound)

    def set_strict(self, rows: Flags | bool) -> None:
        """Raises the penalties of those coupling rows, and restores the others'."""
        self._factor[:], self.strict = np.where(rows, _STRICT, 1.0), bool(np.all(rows))
        self._scale_rows()

    def _scale_rows(self) -> None:
        coupling, parent = self.coupling, self._parent
        self.typical = self._typical_price * coupling.hours[parent]
        self.lowest, self.highest = (
            (self._factor * usd)[parent] for usd in (coupling.lowest, coupling.highest)
        )
        self.highest[len(coupling.rhs) :] *= 2.0  # so that the shortfall is booked in the row, not in its cut

    def _add_cuts(self, units: Ints, places: Ints, short: Floats) -> None:
        if len(units):
            self.master.add_rows(*self._cover.extend(self.master.cuts, units, places), short)
            self._parent = np.append(self._parent, self.coupling.cover.row[places])
            self._scale_rows()

    def _with_new_cuts(self, centre: StabilityCentre) -> StabilityCentre:
        """A new cut has a price of 0, and room to take over that of its row."""
        new = self._parent[len(centre.prices) :]
        if not len(new):
            return centre
        prices, box = centre.prices, centre.box
        return centre._replace(
            prices=np.append(prices, np.zeros(len(new))), box=np.append(box, box[new] + prices[new])
        )

    def value(self, mix: Mix) -> float:
        rows = len(mix.short)
        return float(
            mix.cost + mix.short @ np.where(mix.short > 0.0, self.highest[:rows], self.lowest[:rows])
        )

    def short(self, mix: Mix) -> Floats:
        """By coupling row. A cut that the mix breaks counts against its row."""
        rows = len(self.coupling.rhs)
        if len(mix.short) == rows:
            return mix.short
        worst = np.zeros(rows)
        np.maximum.at(worst, self._parent[rows : len(mix.short)], mix.short[rows:])
        return mix.short[:rows] + worst

    def restrict(self, allowed: AllowedStates, centre: StabilityCentre) -> bool:
        """Changes the allowed states, unless that leaves a unit no schedule."""
        changed, prices = np.flatnonzero((allowed != self.allowed).any(1)), self._with_new_cuts(centre).prices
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
        best_prices, box, bound, proven = self._with_new_cuts(centre)
        prices, box = best_prices.copy(), box.copy()
        margin = _MARGIN_SHARE * tolerance / max(1, len(self._everyone))
        while True:
            low, high = np.clip((best_prices - box, best_prices + box), self.lowest, self.highest)
            mix = self.master.solve(low, high, margin / 2.0, prices)
            if len(self.coupling.cover.row) and len(
                (broken := self._cover.broken(self.master.supply(mix)))[0]
            ):
                self._add_cuts(*broken)
                best_prices, box, *_ = self._with_new_cuts(StabilityCentre(best_prices, box, bound, proven))
                prices = best_prices.copy()
                continue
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
                    self.coupling.lacking(self.short(mix)),
                    StabilityCentre(best_prices, box, bound, proven),
                )

    def _unproven(self) -> float:
        responses = self.oracle.responses
        return float((responses.value - responses.bound).sum())

    def _price(self, which: Ints, prices: Floats, margin: float) -> BestResponses:
        """Adds the units' better schedules to the pool."""
        master, responses = self.master, self.oracle.responses
        pools.appraise(master.pool, master.cuts, which, master.basis.key, prices, responses.known)
        self.oracle.price(which, self.allowed, prices, margin, master.cuts)
        self.priced += len(which)
        master.add(which[responses.value[which] < responses.known[which]], responses.found)
        return responses

    def _dual_value(self, prices: Floats, margin: float) -> float:
        self.passes += 1
        self.on_pass()
        master, units = self.master, self._price(self._everyone, prices, margin).bound.sum()
        blocks = pools.price_blocks(master.pool, master.cuts, master.units, prices, master.rows)
        return float(self.coupling.sunk_usd + units + blocks + prices @ master.rhs)
