"""From the thermal units' schedules to a plan for the whole fleet."""

from typing import NamedTuple

import numpy as np

from solver.arrays import MW_TOLERANCE, Codes, Flags, Floats
from solver.decomposition.held import read_awards, reserve_short_mw, settle_reserves, share_out
from solver.decomposition.progress import Ending
from solver.decomposition.records import LANDING
from solver.decomposition.responses import blank_schedules
from solver.decomposition.search.optimise import Outcome
from solver.fleet import Fleet
from solver.plan.instance import Instance
from solver.plan.problem.series import Series
from solver.plan.result import Plan
from solver.results import Cost, Objective
from solver.state import OFF, ON, RAMPING_DOWN


class Dispatch(NamedTuple):
    """The whole fleet's, by unit and step."""

    stage: Codes
    power_mw: Floats
    award_mw: Floats  # first by kind: the reserve without a name, then the fleet's products

    @classmethod
    def of(cls, plan: Plan, steps: int) -> "Dispatch":
        """The first steps of a plan."""
        awards = [plan.reserve_mw[None], *([plan.reserves.award_mw] if plan.reserves else [])]
        return cls(plan.stage[:, :steps], plan.power_mw[:, :steps], np.concatenate(awards)[..., :steps])


def read_dispatch(fleet: Fleet, forecast: Series, instance: Instance, outcome: Outcome) -> Dispatch:
    horizon, thermal, lead = len(forecast.demand_mw), instance.thermal, instance.lead
    (least, most, _), products, schedules = instance.renewables, instance.products, outcome.schedules
    stage, supply = (
        np.zeros((len(fleet), horizon), np.int8),
        np.zeros((len(fleet), len(instance.kinds), horizon)),
    )
    stage[thermal] = np.where(schedules.stage == LANDING, RAMPING_DOWN, schedules.stage) + lead.stage
    stage[fleet.renewables] = np.where(most > 0.0, ON, OFF)
    supply[thermal] = schedules.supply.reshape(len(thermal), *supply.shape[1:])
    supply[thermal, 0] += lead.supply[:, :horizon]
    award = np.zeros((1 + len(forecast.required_mw), len(fleet), horizon))
    if products is None:
        supply[fleet.renewables, 0] = share_out(least, most, forecast.demand_mw - supply[:, 0].sum(0))
        return Dispatch(stage, supply[:, 0].copy(), award)
    problem, (low, high) = instance.pricer.problem, np.zeros((2, len(fleet), horizon))
    low[thermal] = np.maximum(
        problem.units["p_min"][:, None], problem.low_mw[problem.units["limits"], :horizon]
    )
    high[thermal] = np.minimum(
        problem.units["p_max"][:, None], problem.high_mw[problem.units["limits"], :horizon]
    )
    power, award[instance.kinds[1:] - 1] = read_awards(
        fleet, products, instance.renewables, supply, outcome.blocks, forecast.demand_mw, (low, high)
    )
    return Dispatch(stage, power, award)


def assemble(
    fleet: Fleet,
    forecast: Series,
    instance: Instance,
    dispatch: Dispatch,
    bound: float,
    prices: Floats,
    ending: Ending,
) -> Plan:
    """Costs and shortfalls are worked out afresh from the outputs. `prices` are by coupling row."""
    (stage, power, award), coupling, thermal = dispatch, instance.coupling, instance.thermal
    horizon, settings, reserve = len(forecast.demand_mw), fleet.settings, award[0].copy()
    schedules = blank_schedules(len(thermal), horizon)
    free = np.arange(horizon) >= instance.pricer.origins[:, None]
    schedules.stage[:], schedules.supply[:, :horizon] = stage[thermal] * free, power[thermal] * free
    running, starting, stopping = instance.pricer.account(instance.allowed, schedules).tolist()
    running += coupling.sunk_usd
    if instance.products is None:
        reserve[thermal] = (schedules.supply + instance.lead.supply)[:, horizon:]
    hourly = np.zeros((len(award) + 1, horizon))
    hourly[instance.kinds] = (prices / coupling.hours).reshape(-1, horizon) + 0.0  # no negative zero

    curtailed = instance.renewables.most_mw.sum(0) - power[fleet.renewables].sum(0)
    required = np.maximum(forecast.reserve_mw - forecast.curtailed_share * curtailed, 0.0)
    lacking = forecast.demand_mw - power.sum(0)
    unserved, surplus, short = (
        np.where(mw > MW_TOLERANCE, mw, 0.0) for mw in (lacking, -lacking, required - reserve.sum(0))
    )
    shortfalls = [
        ("Demand is unserved", unserved, settings.unserved_usd_per_mwh),
        ("Output exceeds demand", surplus, settings.surplus_usd_per_mwh),
        ("Reserve is short", short, settings.peak_usd_per_mwh),
    ]
    reserves = None
    if products := fleet.products:
        reserves = settle_reserves(
            products, forecast.required_mw, award[1:], power, ~fleet.units.renewable, hourly[2:]
        )
        names = [f'Reserve "{name}" is short' for name in products.ids]
        shortfalls += zip(names, reserve_short_mw(reserves), products.shortfall_usd_per_mwh, strict=True)
    cost = Cost(running + starting + stopping, running, starting, stopping)
    value = cost.total_usd + float(sum(usd * mw @ forecast.step_minutes for _, mw, usd in shortfalls)) / 60.0
    warnings = tuple(_shortfall(name, mw) for name, mw, _ in shortfalls if mw.any())
    if warnings and ending == "time_limit":
        warnings += ("The time ran out, so a longer limit may leave less of a shortfall",)
    return Plan(
        status="degraded" if warnings else "ok",
        cost=cost,
        objective=_objective(value, bound),
        step_minutes=forecast.step_minutes,
        energy_price=hourly[0],
        reserve_price=hourly[1],
        reserve_required_mw=required,
        unserved_mw=unserved,
        surplus_mw=surplus,
        reserve_short_mw=short,
        stage=np.ascontiguousarray(stage),
        power_mw=np.ascontiguousarray(power),
        reserve_mw=reserve,
        warnings=warnings,
        stopped_by=ending,
        solve_ms=0.0,
        reserves=reserves,
    )


def _objective(value: float, bound: float) -> Objective:
    bound = min(bound, value)  # rounding errors can put it above
    return Objective(value, bound, (value - bound) / max(abs(value), 1e-9))


def _shortfall(what: str, mw: Floats) -> str:
    return f"{what} by up to {mw.max():.6g} MW, in {_steps(mw > 0.0)}"


def _steps(hit: Flags) -> str:
    """Such as "steps 3 to 5, 9", counted from 1."""
    edges = np.flatnonzero(np.diff(hit, prepend=False, append=False)).reshape(-1, 2)
    spans = [f"{first + 1} to {last}" if last > first + 1 else f"{last}" for first, last in edges]
    return f"step{'s' if hit.sum() > 1 else ''} {', '.join(spans)}"
