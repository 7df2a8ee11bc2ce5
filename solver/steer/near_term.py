"""The near-term plan: a look-ahead commitment and dispatch, of which only the first step binds.

Its steps have coupling rows. After them each unit goes on alone at the long plan's prices, which is how a
start that pays off tomorrow gets its due.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import MINUTE_TOLERANCE, Flags, Floats
from solver.decomposition.master.column_generation import Relaxation
from solver.decomposition.records import MAY_OFF, MAY_ON, STAGE_BITS
from solver.decomposition.search.fractional import ACTIONS
from solver.decomposition.search.optimise import Outcome, Start, optimise
from solver.decomposition.search.state import Aim, Clock
from solver.fleet import Fleet
from solver.inputs import Overrides
from solver.network.prices import RowPrices
from solver.plan.assemble import assemble, read_dispatch
from solver.plan.instance import Beyond, Instance, set_up
from solver.plan.job import row_prices
from solver.plan.problem.series import Series
from solver.plan.result import Plan
from solver.state import ON, State
from solver.steer.forecast import step_means, whole_hour
from solver.steer.guide import Guide
from solver.steer.intervals import tail_edges

GAP = 0.001
PRECISION = 1e-4
# At convex-hull prices the marginal units are indifferent, and only the long plan's rounding tells them
# apart. So a unit earns this share of the typical price more where that plan has it on, and less elsewhere.
PREMIUM_SHARE = 0.1
EFFORT_SECONDS = 1.0  # counted: the search gives up after a twenty-fifth of this without a gain
# The last period's prices are nearly right, so a few short subgradient steps are enough.
_WARM_ROUNDS, _WARM_SHARE = 3, 0.01


class NearTerm(NamedTuple):
    plan: Plan
    prices: Floats  # by step, with the rows of `Guide.prices`
    outcome: Outcome
    instance: Instance


def plan_near_term(
    fleet: Fleet,
    state: State,
    series: Series,
    overrides: Overrides,
    guide: Guide,
    age_minutes: float,
    forecast_minutes: float,
    hourly_reserve: bool,
) -> NearTerm:
    """Its work is counted and never timed, so the same input gives the same plan."""
    ends, edges, long_prices = np.cumsum(series.step_minutes), guide.edge_minutes - age_minutes, guide.prices
    middle = np.sort(np.abs(guide.energy_price))[len(guide.energy_price) // 2]
    typical = float(max(middle, 0.3 * _typical_cost(fleet)))
    tail = tail_edges(ends[-1], min(edges[-1], forecast_minutes), whole_hour(fleet))
    on = step_means((guide.stage == ON)[~fleet.units.renewable], edges, tail)
    premium = PREMIUM_SHARE * typical * (2.0 * on - 1.0)
    if guide.congestion_price.size:
        premium += step_means(guide.congestion_price, edges, tail)
    beyond = Beyond(np.diff(tail), step_means(long_prices, edges, tail), premium, hourly_reserve)
    instance = set_up(fleet, state, series, overrides, 1, beyond)

    # A shortfall now is certain, and one later is not: the period's own counts as if it lasted an hour.
    coupling, weight = instance.coupling, np.ones(len(ends))
    weight[0] = max(60.0 / ends[0], 1.0)
    weighted = coupling.weighted(weight)

    hour = np.searchsorted(edges[1:-1], ends - 0.5 * series.step_minutes)
    first, lines = long_prices[:, hour], RowPrices.of(guide.line_prices).at(hour)
    if (last := state.carried).prices.shape[0] == len(first) and len(last.end_minutes):
        known = ends <= last.end_minutes[-1]
        first[:, known] = [np.interp(ends[known], last.end_minutes, row) for row in last.prices]
        if fleet.network:
            lately = RowPrices.of(last.line_prices).at(
                np.searchsorted(last.end_minutes, ends[known] - MINUTE_TOLERANCE)
            )
            lines = RowPrices._make(map(np.append, lately, lines.where(~known[lines.step])))
    start = Start(coupling.by_step(first[instance.kinds]), _WARM_SHARE, _WARM_ROUNDS, lines)
    scale = typical * float(np.abs(series.demand_mw - series.most_mw.sum(0)) @ series.step_minutes) / 60.0
    aim = Aim(GAP, max(scale, 1.0), 1e-9 if instance.allowed.size <= 200 else PRECISION)
    relaxation = Relaxation(instance.pricer, weighted, instance.allowed, typical)
    outcome = optimise(relaxation, start, aim, Clock(0.0, np.inf, EFFORT_SECONDS))
    dispatch = read_dispatch(fleet, series, instance, outcome)
    prices = np.clip(outcome.prices, coupling.lowest, coupling.highest)
    plan = assemble(fleet, series, instance, dispatch, -np.inf, prices, outcome.ending, outcome.grid_prices)
    return NearTerm(plan, row_prices(fleet, plan), outcome, instance)


def reduced_costs(fleet: Fleet, near: NearTerm, free: Flags) -> Floats:
    """By unit, in $/h at the plan's prices: its best schedule that is in now, less its best that is out."""
    instance, values = near.instance, np.zeros((2, len(fleet)))
    pricer, which = instance.pricer, np.flatnonzero(free[instance.thermal])
    prices = np.append(near.prices[instance.kinds].ravel() * instance.coupling.hours, near.outcome.cut_prices)
    was_on = pricer.problem.units["origin_on"]
    inside = np.where(was_on, MAY_ON, STAGE_BITS & ~MAY_OFF).astype(np.uint8)
    for row, bits in zip(values, (inside | ACTIONS, ~inside), strict=True):
        allowed, pricer.responses.known[:] = instance.allowed.copy(), np.inf
        allowed[:, 0] &= bits
        row[instance.thermal[which]] = pricer.price(which, allowed, prices, 0.0, near.outcome.cuts).value[
            which
        ]
    values[:, np.isinf(values).any(0)] = 0.0  # an order for later leaves it no choice
    return (values[0] - values[1]) * 60.0 / fleet.settings.period_minutes


def _typical_cost(fleet: Fleet) -> float:
    """In $/MWh, of the thermal units at full output."""
    units = fleet.units
    return (
        float(
            np.abs(units.point_usd[units.point_at[1:] - 1]).sum()
            / max(units.p_max_mw[~units.renewable].sum(), 1e-9)
        )
        or 1.0
    )
