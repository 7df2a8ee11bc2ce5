"""From the thermal units' schedules to a plan for the whole fleet."""

from typing import NamedTuple

import numpy as np

from solver.arrays import MW_TOLERANCE, Codes, Flags, Floats
from solver.decomposition.grid_answer import read_grid
from solver.decomposition.held import read_awards, read_supply, reserve_short_mw, settle_reserves, share_out
from solver.decomposition.progress import Ending
from solver.decomposition.records import LANDING
from solver.decomposition.responses import blank_schedules
from solver.decomposition.search.optimise import Outcome
from solver.fleet import Fleet
from solver.network.account import operate
from solver.network.prices import GridPrices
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
    link_mw: Floats  # by link and step
    shed_mw: Floats  # by bus and step; it has no rows if no demand is shed at chosen buses

    @classmethod
    def of(cls, fleet: Fleet, plan: Plan, steps: int) -> "Dispatch":
        """The first steps of a plan."""
        awards = [plan.reserve_mw[None], *([plan.reserves.award_mw] if plan.reserves else [])]
        links = shed = np.zeros((0, len(plan.step_minutes)))
        if plan.grid and fleet.network:
            links, shed = plan.grid.link_mw, np.zeros((len(fleet.network.bus_ids), len(plan.step_minutes)))
            shed[plan.grid.unserved.bus, plan.grid.unserved.step] = plan.grid.unserved.mw
        return cls._make(
            part[..., :steps] for part in (plan.stage, plan.power_mw, np.concatenate(awards), links, shed)
        )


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
    links = shed = np.zeros((0, horizon))
    if outcome.grid:
        links, unserved, _ = outcome.grid.flows
        shed = shed if unserved is None else unserved
    elif products is None:
        supply[fleet.renewables, 0] = share_out(least, most, forecast.demand_mw - supply[:, 0].sum(0))
        return Dispatch(stage, supply[:, 0].copy(), award, links, shed)
    power = read_supply(fleet, instance.renewables, supply, outcome.blocks, forecast.demand_mw)
    if products is None:
        return Dispatch(stage, power, award, links, shed)
    problem, (low, high) = instance.pricer.problem, np.zeros((2, len(fleet), horizon))
    low[thermal] = np.maximum(
        problem.units["p_min"][:, None], problem.low_mw[problem.units["limits"], :horizon]
    )
    high[thermal] = np.minimum(
        problem.units["p_max"][:, None], problem.high_mw[problem.units["limits"], :horizon]
    )
    award[instance.kinds[1:] - 1] = read_awards(
        fleet, products, instance.renewables, supply, power, (low, high)
    )
    return Dispatch(stage, power, award, links, shed)


def assemble(
    fleet: Fleet,
    forecast: Series,
    instance: Instance,
    dispatch: Dispatch,
    bound: float,
    prices: Floats,
    ending: Ending,
    grid_prices: tuple[GridPrices, GridPrices] | None,
) -> Plan:
    """Costs and shortfalls are worked out afresh from the outputs. `prices` are by coupling row, and
    `grid_prices` are the convex-hull and the marginal ones."""
    (stage, power, award, links, shed), coupling, thermal = dispatch, instance.coupling, instance.thermal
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
    grid = None
    if coupling.siting and grid_prices:
        operation = operate(coupling.siting.grid, power, links, shed if len(shed) else None)
        grid = read_grid(fleet, coupling.siting, grid_prices, operation, stage == ON, power)
        unserved, surplus, hourly[0] = operation.unserved_mw.sum(0), operation.surplus_mw, grid.price[0]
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
    if grid:
        value += settings.overload_usd_per_mwh * float(grid.result.overload_mw @ forecast.step_minutes) / 60.0
        warnings += grid.overloads
    degraded = bool(warnings)
    if degraded and ending == "time_limit":
        warnings += ("The time ran out, so a longer limit may leave less of a shortfall",)
    return Plan(
        status="degraded" if degraded else "ok",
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
        warnings=warnings + (grid.left_out if grid else ()),
        stopped_by=ending,
        solve_ms=0.0,
        reserves=reserves,
        grid=grid.result if grid else None,
        grid_prices=grid_prices,
        marginal_price=grid.price[1] if grid else None,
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
