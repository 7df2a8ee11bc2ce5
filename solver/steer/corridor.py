"""Slow units begin to move before the price tells them to, so that they are where the plan needs them."""

import numpy as np

from solver.fleet import Units, running_cost
from solver.jit import kernel
from solver.period.options import Options
from solver.settings import AT_ONCE, Rules
from solver.state import ON
from solver.steer.guide import Guide
from solver.steer.worth import step_at

GIVEN_UP = 0.7  # at most this share of the fleet's room to move, up or down, goes to the corridors


@kernel
def narrow(
    units: Units, rules: Rules, options: Options, guide: Guide, age_minutes: float, demand_mw: float
) -> None:
    """Narrow each running unit's range toward the outputs from which it can still meet its plan."""
    n, period, edges = len(units.p_max_mw), rules.period_minutes, guide.edge_minutes
    first = step_at(edges, age_minutes + 0.5 * period)
    lift, drop = np.zeros(n), np.zeros(n)
    room_down, room_up, lifts, drops = demand_mw, -demand_mw, 0.0, 0.0
    for i in range(n):
        low, high = options.low_mw[i], options.high_mw[i]
        room_down -= low if options.inside[i] else options.out_mw[i]
        room_up += high if options.inside[i] else options.out_mw[i]
        if not options.was_in[i] or options.in_stage[i] != ON or units.renewable[i] or high <= low:
            continue
        rise, fall = units.ramp_up_mw_per_min[i], units.ramp_down_mw_per_min[i]
        span, least, most = units.p_max_mw[i] - units.p_min_mw[i], low, high
        for t in range(first, guide.power_mw.shape[1]):
            if guide.stage[i, t] != ON:
                stop_mw = units.p_min_mw[i] + fall * period
                stop_mw = min(stop_mw, units.stop_limit_mw[i]) if rules.trajectory == AT_ONCE else stop_mw
                left = edges[t] - age_minutes - period
                most = min(most, stop_mw + fall * left if left > 0.0 else stop_mw)
                break
            left = edges[t + 1] - age_minutes - period
            if left * min(rise, fall) >= span:
                break
            if t > first:
                least = max(least, guide.power_mw[i, t] - rise * left)
                most = min(most, guide.power_mw[i, t] + fall * left)
        most = max(most, low)
        lift[i], drop[i] = min(least, most) - low, high - most
        lifts, drops = lifts + lift[i], drops + drop[i]
    up = min(1.0, GIVEN_UP * max(room_down, 0.0) / lifts) if lifts > 0.0 else 0.0
    down = min(1.0, GIVEN_UP * max(room_up, 0.0) / drops) if drops > 0.0 else 0.0
    for i in range(n):
        if lift[i] > 0.0:
            options.low_mw[i] += up * lift[i]
            options.in_usd[i] = running_cost(units, i, options.low_mw[i])
        if drop[i] > 0.0:
            options.high_mw[i] = max(options.high_mw[i] - down * drop[i], options.low_mw[i])
