"""The peak and trough rules of a steered period: only until another unit could be brought on."""

import numpy as np

from solver.arrays import Floats
from solver.fleet import Fleet, Units, start_after
from solver.inputs import Demand, Forecast
from solver.jit import inner, kernel
from solver.period.needs import needs_of
from solver.period.options import Needs, Options
from solver.results import FREE
from solver.settings import AT_ONCE, LINEAR, Rules
from solver.state import ON, RAMPING_UP, State
from solver.steer.forecast import net_demand
from solver.steer.guide import Guide
from solver.trajectory import lead_periods, rise_minutes, whole_periods

RESERVE_MINUTES = 60.0  # reserve is what can be delivered within a plan's hourly step
# A plan meets an hour's mean demand. Looking further ahead than half of it would overrule every plan.
WINDOW_MINUTES = RESERVE_MINUTES / 2
KEPT_SHARE = 0.5


def near_term_needs(
    fleet: Fleet,
    state: State,
    options: Options,
    demand: Demand,
    forecast: Forecast,
    guide: Guide,
    age_minutes: float,
) -> Needs:
    """The needs. Changes the options so that a unit counts only for what it can give within the hour."""
    settings, renewables = fleet.settings, fleet.renewables
    step = guide.edge_minutes[1:-1].searchsorted(age_minutes, side="right")
    reserve = guide.reserve_mw[step] if forecast.reserve_mw is None else forecast.reserve_mw[0]
    window = _count_near_term(fleet.units, settings.rules, state, options, float(reserve))
    period = float(settings.period_minutes)
    rise = _change(
        net_demand(forecast, forecast.available_max_mw), forecast.step_minutes, period, window, 1.0
    )
    fall = _change(
        net_demand(forecast, forecast.available_min_mw), forecast.step_minutes, period, window, -1.0
    )
    net = demand.demand_mw - options.high_mw[renewables].sum()
    # No stop may eat into the plan's reserve. But the reserve is there to be drawn on: the next plan refills
    # it at least cost, and a period starts whatever is quickest only once part of it is gone.
    whole = min(net, guide.net_demand_mw[step]) + reserve
    peak = max(min(whole, options.peak_mw[options.inside].sum()), net + rise + KEPT_SHARE * reserve)
    trough = (
        demand.demand_mw - options.low_mw[renewables].sum() - fall - settings.trough_sigmas * demand.sigma_mw
    )
    return needs_of(settings, demand.demand_mw, peak, np.inf if settings.model == "basic" else trough, False)


@kernel
def _count_near_term(units: Units, rules: Rules, state: State, options: Options, reserve_mw: float) -> float:
    """Returns the minutes within which idle units as large as the reserve could be on."""
    period = rules.period_minutes
    hour, longest = int(RESERVE_MINUTES // period), int(WINDOW_MINUTES // period)
    idle = np.zeros(longest + 1)
    for i in range(len(units.p_max_mw)):
        if units.renewable[i] or (options.held_by[i] != FREE and not options.inside[i]):
            continue
        lead, rising = _periods_to_go(units, rules, state, options, i)
        if lead >= hour and lead > 0.0:
            share = max(0.0, 1.0 - (lead - hour) / rising)
            reach = units.p_min_mw[i] * (share if rules.trajectory == LINEAR else share * share)
            options.peak_mw[i] = options.trough_mw[i] = reach
        elif rules.ramps:
            reach, left = options.high_mw[i] if lead == 0.0 else units.p_min_mw[i], hour - max(lead, 1.0)
            reach += units.ramp_up_mw_per_min[i] * period * left if left > 0.0 else 0.0
            options.peak_mw[i] = min(options.peak_mw[i], reach)
        if lead <= longest and not options.was_in[i]:
            idle[int(lead)] += options.peak_mw[i]
    total = 0.0
    for periods in range(longest):
        total += idle[periods]
        if total >= reserve_mw and total > 0.0:
            return periods * period
    return 0.0 if rules.trajectory == AT_ONCE else longest * period


@inner
def _periods_to_go(units: Units, rules: Rules, state: State, options: Options, i: int) -> tuple[float, float]:
    """Until the unit is `on`, if it is in from now; and the whole length of its `ramping_up`."""
    if options.in_stage[i] == ON:
        return 0.0, 1.0
    prepare, spent = state.prepare_minutes[i], options.minutes[i]
    if not options.was_in[i]:
        prepare, spent = units.start_prepare_minutes[start_after(units, i, spent)], 0.0
    rise = rise_minutes(units, rules, i, prepare)
    if options.in_stage[i] == RAMPING_UP:
        return whole_periods(rules, rise - spent), whole_periods(rules, rise)
    return lead_periods(units, rules, i, prepare - spent), whole_periods(rules, rise)


@kernel
def _change(mw: Floats, step_minutes: Floats, period: float, window: float, sign: float) -> float:
    """The largest rise (sign 1) or fall (-1) from this period on, along a line through the steps' middles."""
    if window == 0.0 or len(mw) == 1:
        return 0.0
    t, middle, now, most = 0, 0.5 * step_minutes[0], 0.0, 0.0
    for k in range(int(window / period + 0.5) + 1):
        minutes = (k + 0.5) * period
        while t + 2 < len(mw) and minutes > middle + 0.5 * (step_minutes[t] + step_minutes[t + 1]):
            middle += 0.5 * (step_minutes[t] + step_minutes[t + 1])
            t += 1
        share = min((minutes - middle) / (0.5 * (step_minutes[t] + step_minutes[t + 1])), 1.0)
        value = mw[t] + share * (mw[t + 1] - mw[t])
        now = value if k == 0 else now
        most = max(most, sign * (value - now))
    return most
