"""What the objective charges for a start or a stop, when no plan prices the future."""

import numpy as np

from solver.fleet import Fleet, Units, running_cost, start_after
from solver.jit import leaf
from solver.period.options import Options
from solver.settings import AT_ONCE

EFFICIENCY_BIAS = 0.001  # the paper's β


def charge_switching(fleet: Fleet, options: Options, smoothed_price: float) -> None:
    """Add the penalties to the options' costs."""
    settings = fleet.settings
    if settings.model != "basic":
        slow = settings.rules.trajectory != AT_ONCE
        price = smoothed_price if slow and settings.start_pricing == "anticipated" else np.nan
        _charge(fleet.units, options, 60.0 / settings.switch_payback_minutes, slow, price)


def merit_order_price(fleet: Fleet, net_demand_mw: float) -> float:
    """The cost per MWh at full output of the last unit needed. It stands in until there are prices."""
    units = fleet.units
    thermal = np.flatnonzero(~units.renewable & (units.p_max_mw > 0.0))
    if len(thermal) == 0:
        return 0.0
    size = units.p_max_mw[thermal]
    price = units.point_usd[units.point_at[thermal + 1] - 1] / size
    order = np.argsort(price, kind="stable")
    last = np.searchsorted(np.cumsum(size[order]), net_demand_mw)
    return float(price[order[min(int(last), len(order) - 1)]])


@leaf
def _charge(units: Units, options: Options, per_hour: float, slow: bool, price: float) -> None:
    for i in range(len(units.p_max_mw)):
        if options.was_in[i]:
            # The start that now applies to a running unit is the one it would make straight after stopping.
            options.out_usd[i] += (
                0.5 * per_hour * (units.start_cost_usd[units.start_at[i]] + units.stop_cost_usd[i])
            )
            continue
        start = units.start_cost_usd[start_after(units, i, options.minutes[i])]
        options.in_usd[i] += 0.5 * per_hour * (start + units.stop_cost_usd[i])
        typical = (4.0 * units.p_max_mw[i] + units.p_min_mw[i]) / 5.0
        if slow and typical > 0.0:
            options.in_usd[i] += EFFICIENCY_BIAS * running_cost(units, i, typical) / typical
        if not np.isnan(price):
            options.in_usd[i] += net_cost(units, i, price)


@leaf
def net_cost(units: Units, i: int, price: float) -> float:
    """The least f(P) - price·P over the unit's whole range, in $/h."""
    first, a = units.point_at[i], units.curvature[i]
    best = units.point_usd[first] - price * units.point_mw[first]
    for k in range(first, units.point_at[i + 1] - 1):
        margin = price - units.point_slope[k]
        if margin <= 0.0:
            break
        mw = (
            min(units.point_mw[k + 1] - units.point_mw[k], margin / (2.0 * a))
            if a > 0.0
            else units.point_mw[k + 1] - units.point_mw[k]
        )
        best += mw * (a * mw - margin)
    return best
