"""What the objective charges for a start or a stop, when no plan prices the future."""

import math

import numpy as np

from solver.fleet import Fleet, Units, best_output, running_cost, start_after
from solver.jit import leaf
from solver.period.options import Options
from solver.results import FREE, Shortfall
from solver.settings import AT_ONCE, Settings

EFFICIENCY_BIAS = 0.001  # the paper's β
SMOOTHING_MINUTES = 360.0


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


def next_smoothed_price(settings: Settings, smoothed: float, price: float, short: Shortfall) -> float:
    """A penalty is no price of energy: an hour of one would misjudge every start for a day."""
    penalised = not -0.5 * settings.surplus_usd_per_mwh < price < 0.5 * settings.unserved_usd_per_mwh
    if penalised or short.unserved_mw or short.surplus_mw:
        return smoothed
    return smoothed - math.expm1(-settings.period_minutes / SMOOTHING_MINUTES) * (price - smoothed)


@leaf
def _charge(units: Units, options: Options, per_hour: float, slow: bool, price: float) -> None:
    for i in range(len(units.p_max_mw)):
        if options.inside[i] == options.was_in[i] and options.held_by[i] != FREE:
            continue
        loss = 0.0  # $/h of running at the smoothed price; a switch binds the unit for its minimum time
        if not np.isnan(price):
            mw = best_output(units, i, price)
            loss = running_cost(units, i, mw) - price * mw
        # The start that applies to a running unit is the one it would make straight after stopping.
        start = start_after(units, i, 0.0 if options.was_in[i] else options.minutes[i])
        penalty = 0.5 * per_hour * (units.start_cost_usd[start] + units.stop_cost_usd[i])
        if options.was_in[i]:
            options.out_usd[i] += penalty + max(-loss, 0.0) * (
                1.0 + units.min_down_minutes[i] / SMOOTHING_MINUTES
            )
            continue
        options.in_usd[i] += penalty + loss + max(loss, 0.0) * units.min_up_minutes[i] / SMOOTHING_MINUTES
        typical = (4.0 * units.p_max_mw[i] + units.p_min_mw[i]) / 5.0
        if slow and typical > 0.0:
            options.in_usd[i] += EFFICIENCY_BIAS * running_cost(units, i, typical) / typical
