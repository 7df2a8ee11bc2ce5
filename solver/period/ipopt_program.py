"""The paper's relaxation as a nonlinear program, with exact sparse derivatives.

    minimise  Σ y·f(P) + (1 - y)·out + K·(y - was)²  +  Σ f(P) over held units  +  penalties·slacks
    balance   Σ y·P + (1 - y)·out_mw + Σ P over held units + unserved - surplus = demand
    peak      Σ y·Pmax + slack ≥ need + R
    trough    Σ y·Pmin - slack ≤ need

Here y also stands for the paper's z: a slow start is a unit whose P is fixed.
The variables are P (free units, then held ones that have a range), y, and the four slacks.
"""

import time
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from solver.arrays import Floats, Ints
from solver.fleet import Fleet, Units
from solver.period.choose import free_units
from solver.period.options import Needs, Options
from solver.period.switching import charge_switching

_SLACK_ROWS, _SLACK_SIGNS = np.array([0, 0, 1, 2]), np.array([1.0, -1.0, 1.0, -1.0])
_NO_BOUND = 1e20
_FITS: WeakKeyDictionary[Fleet, tuple[Floats, Floats]] = WeakKeyDictionary()


class Program:
    """The methods from `objective` on are those that cyipopt calls."""

    def __init__(self, fleet: Fleet, options: Options, needs: Needs) -> None:
        self.free = free = free_units(fleet.units, options)
        self.deadline = np.inf
        held = np.ones(len(fleet), bool)
        held[free] = False
        held_in = held & options.inside
        ranging = held_in & (options.high_mw > options.low_mw)
        self.units = units = np.concatenate([free, np.flatnonzero(ranging)])
        self._k, self._m = len(free), len(units)

        if fleet not in _FITS:
            _FITS[fleet] = fit_quadratics(fleet.units)
        self._a, self._b = (coefficient[units] for coefficient in _FITS[fleet])
        self._was = options.was_in[free].astype(float)
        self._switch = _switching_penalty(fleet, options)[free]
        low, high = options.low_mw[units], options.high_mw[units]
        self._c = options.in_usd[units] - (self._a * low + self._b) * low
        self._c[: self._k] -= self._switch * (1 - self._was)
        self._out_usd = options.out_usd[free] - self._switch * self._was
        self._out_mw, self._peak, self._trough = (
            options.out_mw[free],
            options.peak_mw[free],
            options.trough_mw[free],
        )
        self._settled_usd = options.in_usd[held_in & ~ranging].sum() + options.out_usd[held & ~held_in].sum()
        self._penalties = np.array([needs.unserved_usd, needs.surplus_usd, needs.peak_usd, needs.trough_usd])

        # As published, R is the largest unit that could run.
        largest = options.peak_mw[held_in | ~held].max(initial=0.0) if needs.cover_largest else 0.0
        demand = (
            needs.demand_mw - options.low_mw[held_in & ~ranging].sum() - options.out_mw[held & ~held_in].sum()
        )
        peak = needs.peak_mw + largest - options.peak_mw[held_in].sum()
        trough = min(needs.trough_mw - options.trough_mw[held_in].sum(), _NO_BOUND)
        self.row_bounds = np.array([demand, peak, -_NO_BOUND]), np.array([demand, _NO_BOUND, trough])
        self.lower = np.concatenate([low, np.zeros(self._k + 4)])
        self.upper = np.concatenate([high, np.ones(self._k), np.full(4, _NO_BOUND)])
        self.start = np.concatenate([(low + high) / 2, np.full(self._k, 0.5), np.zeros(4)])

    def shares(self, x: Floats) -> Floats:
        return x[self._m : -4]

    def _split(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """P, y, and y padded with 1 for the held units."""
        y = self.shares(x)
        return x[: self._m], y, np.concatenate([y, np.ones(self._m - self._k)])

    def _running(self, power: Floats) -> Floats:
        return (self._a * power + self._b) * power + self._c

    def objective(self, x: Floats) -> float:
        power, y, weight = self._split(x)
        switching = self._switch @ (y - self._was) ** 2
        running = self._settled_usd + weight @ self._running(power) + (1 - y) @ self._out_usd
        return running + switching + self._penalties @ x[-4:]

    def gradient(self, x: Floats) -> Floats:
        power, y, weight = self._split(x)
        by_y = self._running(power)[: self._k] - self._out_usd + 2 * self._switch * (y - self._was)
        return np.concatenate([weight * (2 * self._a * power + self._b), by_y, self._penalties])

    def constraints(self, x: Floats) -> Floats:
        power, y, weight = self._split(x)
        rows = np.array([weight @ power + (1 - y) @ self._out_mw, y @ self._peak, y @ self._trough])
        return rows + np.bincount(_SLACK_ROWS, _SLACK_SIGNS * x[-4:])

    def jacobianstructure(self) -> tuple[Ints, Ints]:
        k, m = self._k, self._m
        y = np.arange(m, m + k)
        rows = np.concatenate([np.repeat([0, 1, 2], [m + k, k, k]), _SLACK_ROWS])
        return rows, np.concatenate([np.arange(m), y, y, y, m + k + np.arange(4)])

    def jacobian(self, x: Floats) -> Floats:
        power, _, weight = self._split(x)
        return np.concatenate(
            [weight, power[: self._k] - self._out_mw, self._peak, self._trough, _SLACK_SIGNS]
        )

    def hessianstructure(self) -> tuple[Ints, Ints]:
        """The lower triangle: the diagonal of P and y, then each free unit's (y, P)."""
        diagonal, free = np.arange(self._m + self._k), np.arange(self._k)
        return np.concatenate([diagonal, self._m + free]), np.concatenate([diagonal, free])

    def hessian(self, x: Floats, multipliers: Floats, factor: float) -> Floats:
        power, _, weight = self._split(x)
        mixed = factor * (2 * self._a * power + self._b)[: self._k] + multipliers[0]
        return np.concatenate([2 * factor * self._a * weight, 2 * factor * self._switch, mixed])

    def intermediate(self, *progress: float) -> bool:
        # Debian's Ipopt has no limit on wall time of its own.
        return time.perf_counter() <= self.deadline


def _switching_penalty(fleet: Fleet, options: Options) -> Floats:
    """K alone, which is all that `runtime` charges. It is squared; the rest of a start's price is not."""
    charged = options._replace(in_usd=np.zeros(len(fleet)), out_usd=np.zeros(len(fleet)))
    if fleet.settings.model != "basic":
        charge_switching(replace(fleet, settings=replace(fleet.settings, model="runtime")), charged, np.nan)
    return charged.in_usd + charged.out_usd


def fit_quadratics(units: Units) -> tuple[Floats, Floats]:
    """a and b of each unit's aP² + bP + c: its own, or the least-squares fit to its offer points."""
    first = units.point_at[:-1]
    a = units.curvature.copy()
    b = units.point_slope[first] - 2 * a * units.point_mw[first]
    for i in np.flatnonzero(np.diff(units.point_at) > 2):
        points = slice(units.point_at[i], units.point_at[i + 1])
        low = units.point_mw[points.start]
        a[i], slope, _ = np.polyfit(units.point_mw[points] - low, units.point_usd[points], 2)
        a[i] = max(a[i], 0.0)  # the points are convex, so only noise can be negative
        b[i] = slope - 2 * a[i] * low
    return a, b
