"""A fleet as flat arrays. Durations are minutes and ramps MW per minute, whatever the period."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.arrays import MINUTE_TOLERANCE, Flags, Floats, Ints
from solver.jit import leaf
from solver.network.model import Network
from solver.products import Products
from solver.settings import Settings


class Units(NamedTuple):
    """One entry for each unit, renewables too. A limit that is left out is infinite.

    Unit i owns points `point_at[i]:point_at[i + 1]`: at least one, rising from p_min_mw to p_max_mw. From
    point k on, f(P) = point_usd[k] + point_slope[k]·x + curvature[i]·x², with x = P - point_mw[k]. A
    quadratic has its two ends as points, offer points have no curvature, and a renewable costs nothing.

    Unit i owns starts `start_at[i]:start_at[i + 1]`: at least one, by rising time off.
    """

    renewable: Flags
    must_run: Flags
    p_min_mw: Floats
    p_max_mw: Floats
    ramp_up_mw_per_min: Floats
    ramp_down_mw_per_min: Floats
    start_limit_mw: Floats
    stop_limit_mw: Floats
    min_up_minutes: Floats
    min_down_minutes: Floats
    max_starts_per_day: Floats
    stop_cost_usd: Floats
    curvature: Floats
    point_at: Ints
    point_mw: Floats
    point_usd: Floats  # $/h
    point_slope: Floats  # $/MWh just above the point; at a unit's last point, any finite number
    start_at: Ints
    start_after_off_minutes: Floats
    start_cost_usd: Floats
    start_prepare_minutes: Floats


@dataclass(frozen=True, eq=False)
class Fleet:
    ids: tuple[str, ...]
    fuels: tuple[str | None, ...]
    units: Units
    settings: Settings
    products: Products | None = None
    network: Network | None = None

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def position(self) -> dict[str, int]:
        return {unit_id: i for i, unit_id in enumerate(self.ids)}

    @cached_property
    def renewables(self) -> Ints:
        """Positions of the renewable units. Availability is given in this order."""
        return np.flatnonzero(self.units.renewable)


@leaf
def running_cost(units: Units, i: int, mw: float) -> float:
    """f(mw) in $/h, for an output within the unit's range."""
    k = units.point_at[i]
    while k + 2 < units.point_at[i + 1] and units.point_mw[k + 1] <= mw:
        k += 1
    x = mw - units.point_mw[k]
    return units.point_usd[k] + x * (units.point_slope[k] + units.curvature[i] * x)


@leaf
def best_output(units: Units, i: int, price: float) -> float:
    """The lowest output at which the marginal cost reaches the price, within the unit's range."""
    k, last, a = units.point_at[i], units.point_at[i + 1] - 1, units.curvature[i]
    while k < last and units.point_slope[k] < price:
        k += 1
    if a > 0.0 and k > units.point_at[i]:
        return min(units.point_mw[k], units.point_mw[k - 1] + (price - units.point_slope[k - 1]) / (2.0 * a))
    return units.point_mw[k]


@leaf
def trajectory_cost(units: Units, i: int, mw: float) -> float:
    """$/h on the way up or down: energy costs what it does at the minimum."""
    p_min = units.p_min_mw[i]
    return mw * units.point_usd[units.point_at[i]] / p_min if p_min > 0.0 else 0.0


@leaf
def start_after(units: Units, i: int, off_minutes: float) -> int:
    """Index of the start that applies after that long off; the first if none does."""
    k = units.start_at[i]
    while (
        k + 1 < units.start_at[i + 1]
        and units.start_after_off_minutes[k + 1] <= off_minutes + MINUTE_TOLERANCE
    ):
        k += 1
    return k
