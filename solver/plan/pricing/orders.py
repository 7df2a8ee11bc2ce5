"""Each unit's allowed states by step, under its own `must_run` and the overrides.

An order holds as soon, and as far, as the unit's own rules allow. So orders are granted in turn, outages
first and then by step, each only if the unit is left a schedule. What is granted binds the plan.
"""

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.decomposition.records import (
    ANYTHING,
    CUT,
    MAY_LAND,
    MAY_OFF,
    MAY_ON,
    MAY_PASS,
    MAY_START,
    MAY_STOP,
    NO_AWARD,
    STAGE_BITS,
    AllowedStates,
    Problem,
)
from solver.decomposition.reserve import NO_PRODUCTS
from solver.plan.pricing.pricer import Pricer
from solver.plan.problem.windows import Windows
from solver.state import ON

_PULL = 1e12  # $/MW: a price that outweighs every cost


def allowed_states(problem: Problem, must_run: Flags, rows: Ints, windows: Windows) -> AllowedStates:
    """`must_run` and `rows` are by thermal unit. Narrows the problem's output limits too."""
    units = problem.units
    allowed = np.full((len(units), windows.outage.shape[1]), ANYTHING, np.uint8)
    plain = must_run & (units["origin_on"] > 0) & (rows == 0)
    allowed[plain] = MAY_ON
    if ordered := np.flatnonzero((must_run & ~plain) | (rows > 0)).tolist():
        pricer = Pricer(problem._replace(reserve=NO_PRODUCTS), 1)
        for j in ordered:
            _Orders(pricer, allowed, j).grant(bool(must_run[j]), windows, rows[j])
    return allowed


class _Orders:
    """One unit's."""

    def __init__(self, pricer: Pricer, allowed: AllowedStates, j: int) -> None:
        self.pricer, self.allowed, self.j = pricer, allowed, j
        self.unit, self.own = pricer.problem.units[j], allowed[j]
        self.low, self.high = (
            table[self.unit["limits"]] for table in (pricer.problem.low_mw, pricer.problem.high_mw)
        )
        self.free = np.arange(len(self.own)) >= self.unit["origin"]

    def grant(self, always: bool, windows: Windows, row: int) -> None:
        outage, off, run, fixed = (
            t[row] for t in (windows.outage, windows.must_off, windows.must_run, windows.fixed_mw)
        )
        self.own[off] &= ~np.uint8(MAY_START)
        self.own[run] &= ~np.uint8(MAY_STOP)
        self.own[outage] = MAY_OFF | MAY_STOP | CUT
        self.own[off | ~np.isnan(fixed)] |= NO_AWARD
        onsets = np.flatnonzero(outage & ~np.append(False, outage[:-1])).tolist()
        abrupt = [t for t in onsets if not self._try_keeping(t, ANYTHING)]
        wanted = np.where(off, MAY_OFF, np.where((run | always) & ~outage, MAY_ON, 0)) * self.free
        steps = np.flatnonzero(wanted)
        for k, t in enumerate(steps.tolist()):
            if self._try_keeping(steps[k:], wanted[steps[k:]] | ~STAGE_BITS):
                break
            if not self._try_keeping(t, wanted[t] | ~STAGE_BITS):
                self._come_near(t, wanted[t])
        for t in np.flatnonzero(
            self.free & (self.own & STAGE_BITS == MAY_ON) & (off | ~np.isnan(fixed))
        ).tolist():
            self._aim(t, 0.0 if off[t] else fixed[t])
        for t in abrupt:
            self._fall_before(t, outage)

    def _fall_before(self, onset: int, outage: Flags) -> None:
        """A unit that cannot stop before an outage comes as low as it can, so that less is lost at once."""
        t = onset - 1
        if t < self.unit["origin"] or outage[t] or not self._try_keeping(t, MAY_ON | ~STAGE_BITS):
            return
        if np.isfinite(self.unit["down_rate"]):
            self._aim(t, 0.0)

    def _come_near(self, t: int, wanted: int) -> None:
        """A unit that cannot yet be on, or off, is at least on its way."""
        if not self._try_keeping(t, MAY_PASS | MAY_LAND | ~STAGE_BITS):
            self._try_keeping(t, (MAY_ON if wanted == MAY_OFF else MAY_OFF) | ~STAGE_BITS)

    def _aim(self, t: int, mw: float) -> None:
        """Pins the output of step t as near to `mw` as it can get."""
        low, high = self.low[t], self.high[t]
        mw = min(max(mw, self.unit["p_min"]), self.unit["p_max"], high)
        reached = []
        for pull in (_PULL, -_PULL):
            self.low[t], self.high[t] = (low, mw) if pull > 0.0 else (mw, high)
            prices = np.zeros(2 * len(self.own))
            prices[t] = pull
            found = self.pricer.responses.found
            if self._has_schedule(prices) and found.stage[self.j, t] == ON:
                reached.append(found.supply[self.j, t])
                if reached[-1] == mw:
                    break
        self.low[t] = self.high[t] = min(reached, key=lambda other: abs(other - mw))

    def _try_keeping(self, steps: Ints | int, bits: Ints | int) -> bool:
        """Keeps only those bits of the steps' allowed states, unless that leaves no schedule."""
        before = self.own.copy()
        self.own[steps] &= np.asarray(bits).astype(np.uint8)
        if self._has_schedule(np.zeros(2 * len(self.own))):
            return True
        self.own[:] = before
        return False

    def _has_schedule(self, prices: Floats) -> bool:
        self.pricer.responses.known[self.j] = np.inf
        return bool(self.pricer.price(np.array([self.j]), self.allowed, prices, 0.0).value[self.j] < np.inf)
