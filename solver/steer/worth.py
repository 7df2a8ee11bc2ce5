"""What it costs a free unit to depart from the plan, at the plan's prices. This replaces the penalty K."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Codes, Floats
from solver.fleet import Units, best_output, running_cost, start_after
from solver.jit import inner, kernel
from solver.period.options import Options
from solver.results import FREE
from solver.settings import AT_ONCE, Rules
from solver.state import ON, PREPARING, RAMPING_UP
from solver.steer.guide import RENEW_MINUTES, Guide
from solver.trajectory import lead_periods, whole_periods

# At convex-hull prices the marginal units are indifferent, and only the plan's rounding tells them apart.
# So a departure costs at least this share of the mean price for each MW.
LOYALTY = 0.25
LATE_MINUTES = 30.0  # a planned stop is still made if the restart would be no later than this


class Outlook(NamedTuple):
    """The plan, with times counted from now."""

    edges: Floats
    energy_sum: Floats  # the integral of the price up to each edge
    reserve_sum: Floats
    stage: Codes
    renewal_due: bool


@kernel
def charge_departures(units: Units, rules: Rules, options: Options, guide: Guide, age_minutes: float) -> None:
    """Add to the options' costs, so that at the plan's price they differ by the cost of departing."""
    steps = len(guide.energy_price)
    due = age_minutes + 1.5 * rules.period_minutes > RENEW_MINUTES
    plan = Outlook(
        guide.edge_minutes - age_minutes, np.zeros(steps + 1), np.zeros(steps + 1), guide.stage, due
    )
    for t in range(steps):
        length = plan.edges[t + 1] - plan.edges[t]
        plan.energy_sum[t + 1] = plan.energy_sum[t] + length * guide.energy_price[t]
        plan.reserve_sum[t + 1] = plan.reserve_sum[t] + length * guide.reserve_price[t]
    now = step_at(plan.edges, 0.0)
    price = guide.energy_price[now] - guide.reserve_price[now]  # a period prices reserve by its peak rule
    loyalty = LOYALTY * np.median(np.abs(guide.energy_price))
    _charge(units, rules, options, plan, price, loyalty)


@inner
def _charge(
    units: Units, rules: Rules, options: Options, plan: Outlook, price: float, loyalty: float
) -> None:
    for i in range(len(units.p_max_mw)):
        if options.held_by[i] != FREE or units.renewable[i]:
            continue
        if options.was_in[i]:
            inside, usd = _when_on(units, rules, plan, i)
        else:
            inside, usd = _when_off(units, rules, plan, i, options.minutes[i])
        departure = max(usd, 0.0) * 60.0 / rules.period_minutes + loyalty * units.p_max_mw[i]
        mw, net = options.low_mw[i], options.in_usd[i] - options.out_usd[i]
        if options.high_mw[i] > mw:
            mw = min(max(best_output(units, i, price), mw), options.high_mw[i])
            net += running_cost(units, i, mw) - running_cost(units, i, options.low_mw[i])
        net -= price * (mw - options.out_mw[i])
        # Only the option against the plan is charged, so the objective stays near the running cost.
        if inside:
            options.out_usd[i] += net + departure
        else:
            options.in_usd[i] += departure - net


@inner
def step_at(edges: Floats, minutes: float) -> int:
    t = 0
    while t + 2 < len(edges) and edges[t + 1] <= minutes:
        t += 1
    return t


@inner
def next_run(edges: Floats, stage: Codes, i: int, minutes: float) -> tuple[float, float]:
    """Beginning and end of the unit's planned run that is not over by then. Infinite if there is none."""
    t, steps = step_at(edges, minutes), len(edges) - 1
    while t < steps and stage[i, t] != ON:
        t += 1
    if t == steps or minutes >= edges[steps]:
        return np.inf, np.inf
    begin = edges[t]
    while t < steps and stage[i, t] == ON:
        t += 1
    return begin, edges[t]


@inner
def _under_way(plan: Outlook, i: int, period: float) -> bool:
    return plan.stage[i, step_at(plan.edges, 0.5 * period)] in (PREPARING, RAMPING_UP)


@inner
def _loss(units: Units, plan: Outlook, i: int, begin: float, end: float) -> float:
    """What running over that stretch loses, in dollars, at its mean prices."""
    end = min(end, plan.edges[-1])
    if end <= begin:
        return 0.0
    energy = reserve = 0.0
    for minutes, sign in ((begin, -1.0), (end, 1.0)):
        t = step_at(plan.edges, minutes)
        share = (minutes - plan.edges[t]) / (plan.edges[t + 1] - plan.edges[t])
        energy += sign * (plan.energy_sum[t] + share * (plan.energy_sum[t + 1] - plan.energy_sum[t]))
        reserve += sign * (plan.reserve_sum[t] + share * (plan.reserve_sum[t + 1] - plan.reserve_sum[t]))
    mw = best_output(units, i, (energy - reserve) / (end - begin))
    spare = min(units.p_max_mw[i] - mw, 60.0 * units.ramp_up_mw_per_min[i])
    return (running_cost(units, i, mw) * (end - begin) - energy * mw - reserve * spare) / 60.0


@inner
def _when_off(units: Units, rules: Rules, plan: Outlook, i: int, off_minutes: float) -> tuple[bool, float]:
    """Whether the plan wants a start now, and the dollars that the other choice costs."""
    period, start = rules.period_minutes, start_after(units, i, off_minutes)
    ready = period * lead_periods(units, rules, i, units.start_prepare_minutes[start])
    begin = next_run(plan.edges, plan.stage, i, ready + 0.5 * period)[0]
    # Waiting one more period may mean a colder start, with a longer lead.
    colder = start_after(units, i, off_minutes + period)
    later = period * (1.0 + lead_periods(units, rules, i, units.start_prepare_minutes[colder]))
    # A plan rounds each stage up to its own steps. If the next plan finds the unit off, it begins them again,
    # and a quick unit would be put off for ever.
    if begin < later - 0.5 * period or (plan.renewal_due and _under_way(plan, i, period)):
        return True, -_loss(units, plan, i, ready, later)
    up = period * whole_periods(rules, units.min_up_minutes[i] if rules.runtime else 0.0)
    own_run = units.start_cost_usd[start] + units.stop_cost_usd[i] + _loss(units, plan, i, ready, ready + up)
    if begin == np.inf:
        return False, own_run
    early = _loss(units, plan, i, ready, begin)
    return False, min(early, own_run) if ready + up + _cycle(units, rules, i)[0] <= begin else early


@inner
def _when_on(units: Units, rules: Rules, plan: Outlook, i: int) -> tuple[bool, float]:
    """Whether the plan wants the unit to stay on, and the dollars that the other choice costs."""
    period = rules.period_minutes
    begin, end = next_run(plan.edges, plan.stage, i, 0.5 * period)
    away, cycle_usd = _cycle(units, rules, i)
    if begin > 0.5 * period and away <= begin + LATE_MINUTES and not _under_way(plan, i, period):
        return False, _loss(units, plan, i, 0.0, period)
    back_later = cycle_usd - _loss(units, plan, i, 0.0, away)
    return True, back_later if end >= plan.edges[-1] else min(back_later, -_loss(units, plan, i, 0.0, end))


@inner
def _cycle(units: Units, rules: Rules, i: int) -> tuple[float, float]:
    """The least minutes from a stop to being on again, and what that stop and start cost."""
    down = whole_periods(rules, units.min_down_minutes[i] if rules.runtime else 0.0)
    start = start_after(units, i, down * rules.period_minutes)
    periods = down + lead_periods(units, rules, i, units.start_prepare_minutes[start])
    if rules.trajectory != AT_ONCE:
        periods += whole_periods(rules, units.p_min_mw[i] / units.ramp_down_mw_per_min[i])
    return periods * rules.period_minutes, units.start_cost_usd[start] + units.stop_cost_usd[i]
