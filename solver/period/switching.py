"""What the objective charges for a start or a stop, when no plan prices the future."""

import numpy as np

from solver.fleet import Fleet, Units, best_output, running_cost, start_after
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
            mw = best_output(units, i, price)
            options.in_usd[i] += running_cost(units, i, mw) - price * mw
