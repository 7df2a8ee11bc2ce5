"""Column generation, stabilised by the box step method (Marsten, Hogan and Blankenship, 1975)."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.decomposition.master import pool as pools
from solver.decomposition.master.congestion import Congestion
from solver.decomposition.master.coupling import CouplingRows
from solver.decomposition.master.cover import CoverCuts
from solver.decomposition.master.lp import Master, Mix
from solver.decomposition.master.survey import Flows, survey, worst
from solver.decomposition.records import AllowedStates
from solver.decomposition.responses import BestResponses, Oracle
from solver.network.prices import GridPrices, RowPrices

_STRICT = 1000.0  # times the penalties: so that a plan without a shortfall beats any with one
_NARROWEST, _WIDEST = 0.002, 0.3  # a box's half width as a solve begins, in typical prices
_MARGIN_SHARE = 0.05  # of the tolerance: what all units together may fall short of their best schedules
_SURVEY_EVERY = 3  # passes, while rows are still being found
_MANY_ROWS, _LP_MARGINS = 200, (0.5, 5.0)  # beyond so many, a pass is cheaper than the last pivots
_PATIENCE = 12  # passes for which an unused column is kept: fewer regenerate it, more slow each pivot


class StabilityCentre(NamedTuple):
    """The prices around which the master's duals are boxed. A node hands it down to its children."""

    prices: Floats  # the best so far
    box: Floats  # how far each price may move in one pass
    bound: float  # their dual value
    proven: float  # a bound that holds under the true penalties too
    line_rows: int = 0  # how many had been added when it was made


class Relaxed(NamedTuple):
    """The relaxation solved under some fixings."""

    mix: Mix
    value: float  # of the mix, with its penalties
    lacking: Flags  # by coupling row
    centre: StabilityCentre
    flows: Flows | None  # if there is a network

    @property
    def short(self) -> bool:
        return bool(self.lacking.any())

    @property
    def overloaded(self) -> bool:
        return self.flows is not None and self.flows.overloaded


class Relaxation:
    """Its prices and penalties are by coupling row, and then by cut."""

    def __init__(
        self, oracle: Oracle, coupling: CouplingRows, allowed: AllowedStates, typical_price: float
    ) -> None:
        self.oracle, self.coupling, self.allowed = oracle, coupling, allowed.copy()
        self.master = Master(oracle, coupling)
        self._typical_price, self._factor = typical_price, np.ones(len(coupling.rhs))
        self._parent = np.arange(len(coupling.rhs))  # the row itself, or the one that a cut serves
        self._tied = self._parent  # the same, but a network's row stands alone
        self.passes, self.priced, self.surveys, self.strict = 0, 0, 0, False
        self.on_pass: Callable[[], None] = lambda: None
        self._everyone, self._kept = np.arange(len(allowed)), np.zeros(0, np.int64)
        self.congestion = Congestion(self.master, coupling.siting) if coupling.siting else None
        self._cover = CoverCuts(coupling.cover, len(allowed))
        self._scale_rows()
        self._add_cover(*self._cover.first())

    def subgradient_warm_start(
        self, prices: Floats, share: float, rounds: int, lines: RowPrices | None, deadline: float
    ) -> StabilityCentre:
        """Finds a first stability centre by subgradient steps, from those prices of coupling rows and lines.

        Each price moves by a step that grows while its row's imbalance keeps its sign, and shrinks when
        that turns. The first step is a share of the typical price. A row's first cut moves with it.
        """
        master, prices = self.master, prices[self._parent]
        if self.congestion and lines:
            cuts, line_prices = self.congestion.seed(lines)
            self._rescale(cuts)
            prices = np.append(prices, line_prices)
        step, signs, low, high = share * self.typical, np.zeros(len(prices)), self.lowest, self.highest
        step[self.coupling.horizon :] *= 0.3
        bound, best_prices = -np.inf, prices
        for _ in range(rounds):
            if (value := self._dual_value(prices, 0.0)[0]) > bound:
                bound, best_prices = value, prices
            master.basis.key[:] = master.rows
            master.retire(4)
            short = master.rhs - pools.total_supply(master.pool, master.cuts, master.rows)
            short[:] = np.bincount(self._tied, short, len(short))
            kept, signs = signs * short, np.sign(short)
            moving = np.where(signs < 0.0, prices > low, prices < high)
            step *= np.where(kept < 0.0, 0.6, np.where((kept > 0.0) & moving, 1.2, 1.0))
            prices = np.clip(prices + step * signs, low, high)[self._tied]
            if time.perf_counter() > deadline:
                break
        box = np.maximum(2.0 * step[self._tied], _NARROWEST * self.typical)
        return StabilityCentre(best_prices, box, bound, bound, self._line_rows)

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
        if self.congestion:
            self.congestion.set_penalties(self.lowest, self.highest)

    def _add_cover(self, units: Ints, places: Ints) -> None:
        if len(units):
            self._cover.add(self.master, units, places)
            rows = self.coupling.cover.row[places]
            self._parent, self._tied = np.append(self._parent, rows), np.append(self._tied, rows)
            self._scale_rows()

    def _add_lines(self, broken: RowPrices, prices: Floats) -> bool:
        """Rows with one of those prices stay."""
        assert self.congestion
        if not len(broken.step) or not len((chosen := worst(self.congestion.rows, broken)).step):
            return False
        kept = prices[len(self.coupling.rhs) :] != 0.0
        kept[self._kept] = True
        self._rescale(self.congestion.rows.add(*chosen[:4], kept))
        return True

    def _rescale(self, cuts: Ints) -> None:
        """After the network has written those cuts."""
        new = np.arange(len(self._parent), len(self.master.rhs))
        self._parent, self._tied = np.append(self._parent, new), np.append(self._tied, new)
        self._parent[len(self.coupling.rhs) + cuts] = self.master.cuts.first[cuts]
        self._scale_rows()

    @property
    def _line_rows(self) -> int:
        return self.congestion.rows.added if self.congestion else 0

    def up_to_date(self, centre: StabilityCentre) -> StabilityCentre:
        """A new cut has a price of 0, and room to take over that of its row."""
        new = self._parent[len(centre.prices) :]
        if not len(new) and centre.line_rows == self._line_rows:
            return centre
        prices = np.append(centre.prices, np.zeros(len(new)))
        box = np.append(centre.box, centre.box[new] + prices[new])
        if self.congestion:
            born = self.congestion.rows.table["born"]
            rows = len(self.coupling.rhs) + np.flatnonzero(born > centre.line_rows)
            prices[rows], box[rows] = 0.0, _WIDEST * self.typical[rows]
        return centre._replace(prices=prices, box=box, line_rows=self._line_rows)

    def keep_rows(self, centre: StabilityCentre) -> None:
        """The rows that have a price in it are never written over."""
        self._kept = np.flatnonzero(self.up_to_date(centre).prices[len(self.coupling.rhs) :])

    def grid_prices(self, centre: StabilityCentre) -> GridPrices:
        assert self.congestion
        prices, hours = self.up_to_date(centre).prices, self.coupling.hours[: self.coupling.horizon]
        return GridPrices(
            prices[: len(hours)] / hours, self.congestion.rows.priced(prices[len(self.coupling.rhs) :], hours)
        )

    def value(self, mix: Mix) -> float:
        rows = len(mix.short)
        return self._value(mix, self.lowest[:rows], self.highest[:rows])

    def _value(self, mix: Mix, low: Floats, high: Floats) -> float:
        value = float(mix.cost + mix.short @ np.where(mix.short > 0.0, high, low))
        return value + self.congestion.penalties_usd(mix) if self.congestion else value

    def short(self, mix: Mix) -> Floats:
        """By coupling row. A cut that the mix breaks counts against its row, unless it is the network's."""
        rows = len(self.coupling.rhs)
        if len(mix.short) == rows and not self.congestion:
            return mix.short
        most = np.zeros(len(mix.short))
        np.maximum.at(most, self._tied[rows : len(mix.short)], mix.short[rows:])
        if self.congestion:
            most[: self.coupling.horizon] = self.congestion.lacking_mw(mix)
        return mix.short[:rows] + most[:rows]

    def restrict(self, allowed: AllowedStates, centre: StabilityCentre) -> bool:
        """Changes the allowed states, unless that leaves a unit no schedule."""
        changed, prices = np.flatnonzero((allowed != self.allowed).any(1)), self.up_to_date(centre).prices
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
        best_prices, box, bound, proven, seen = self.up_to_date(centre)
        prices, box, unsurveyed = best_prices.copy(), box.copy(), 0
        margin, congestion = _MARGIN_SHARE * tolerance / max(1, len(self._everyone)), self.congestion
        two_way_bound = np.inf  # the bound before any link was held to one direction
        if congestion:
            congestion.unbar()
        while True:
            if len(best_prices) < len(self._parent) or seen < self._line_rows:
                centre = self.up_to_date(StabilityCentre(best_prices, box, bound, proven, seen))
                best_prices, box, prices, seen = (
                    centre.prices,
                    centre.box,
                    centre.prices.copy(),
                    centre.line_rows,
                )
            low, high = np.clip((best_prices - box, best_prices + box), self.lowest, self.highest)
            mix = self.master.solve(low, high, margin * _LP_MARGINS[len(low) > _MANY_ROWS], prices)
            if len(self.coupling.cover.row) and len(
                (broken := self._cover.broken(self.master.supply(mix)))[0]
            ):
                self._add_cover(*broken)
                continue
            mix = congestion.booked(mix) if congestion else mix
            hit = ((mix.short > 0.0) & (high < self.highest)) | ((mix.short < 0.0) & (low > self.lowest))
            room = self._value(mix, low, high) - bound  # within this box
            if room > tolerance:
                self.master.retire(_PATIENCE)
                value, true = self._dual_value(prices, margin)
                box *= np.where(
                    hit, 1.5 if value - bound > 0.1 * room else 1.0, 1.0 if value > bound else 0.8
                )
                if value > bound:
                    room, bound, best_prices = room - (value - bound), value, prices.copy()
                    proven = value if true and two_way_bound == np.inf else proven
                # Units whose search ran out of room leave a part of the gap that no pass can close.
                room -= self._unproven()
            if room <= tolerance:
                box[hit] = 4.0 * box[hit] + (0.0 if passes > 12 else self.typical[hit])
            np.clip(box, _NARROWEST * self.typical, self.highest - self.lowest, out=box)
            passes, unsurveyed, flows = passes - 1, unsurveyed + 1, None
            settled = room <= tolerance and not hit.any()
            ended = bound >= cutoff or passes <= 0 or time.perf_counter() > deadline
            if congestion and (settled or ended or unsurveyed >= _SURVEY_EVERY):
                found = survey(congestion.rows, mix)
                congestion.rows.age()
                self.surveys += 1
                if not ended and self._add_lines(found.broken, best_prices):
                    unsurveyed = 0
                    continue
                if settled and not ended and congestion.bar(found.wrong_way):
                    two_way_bound = min(two_way_bound, bound)
                    continue
                mix = mix._replace(
                    cost=mix.cost + found.unpaid_usd, unbalanced=mix.unbalanced + found.unbalanced_mw
                )
                flows, unsurveyed = found.flows, -2 * _SURVEY_EVERY
            if settled or ended:
                box = np.minimum(box, _WIDEST * self.typical + np.abs(best_prices))
                centre = StabilityCentre(best_prices, box, min(bound, two_way_bound), proven, seen)
                return Relaxed(mix, self.value(mix), self.coupling.lacking(self.short(mix)), centre, flows)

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

    def _dual_value(self, prices: Floats, margin: float) -> tuple[float, bool]:
        """And whether it holds under the true penalties. A network may first move the prices a little."""
        self.passes += 1
        self.on_pass()
        master, true = self.master, self.coupling.within_penalties(prices)
        if self.congestion:
            self.congestion.admit(prices)
            true &= self.congestion.price(prices)
        units = self._price(self._everyone, prices, margin).bound.sum()
        blocks = pools.price_blocks(master.pool, master.cuts, master.units, prices, master.rows)
        return float(self.coupling.sunk_usd + units + blocks + prices @ master.rhs), true
