"""From the thermal units' schedules to a plan for the whole fleet."""

import numpy as np

from solver.arrays import MW_TOLERANCE, Codes, Flags, Floats
from solver.fleet import Fleet
from solver.plan.instance import Instance
from solver.plan.pricing.pricer import blank_schedules
from solver.plan.problem.records import LANDING, Schedules
from solver.plan.problem.series import Series
from solver.plan.result import Plan
from solver.plan.search.optimise import Outcome
from solver.results import Cost, Objective
from solver.state import OFF, ON, RAMPING_DOWN


def schedules_of(instance: Instance, stage: Codes, power_mw: Floats) -> Schedules:
    """The thermal units' part of a plan's stages and outputs, which may run on past the instance's end."""
    schedules, horizon = blank_schedules(*instance.allowed.shape), instance.allowed.shape[1]
    free = np.arange(horizon) >= instance.pricer.problem.units["origin"][:, None]
    schedules.stage[:] = stage[instance.thermal, :horizon] * free
    schedules.supply[:, :horizon] = power_mw[instance.thermal, :horizon] * free
    return schedules


def assemble(fleet: Fleet, forecast: Series, instance: Instance, outcome: Outcome) -> Plan:
    """Costs and shortfalls are worked out afresh from the outputs."""
    schedules, bound, prices, ending = outcome
    horizon, coupling = len(forecast.demand_mw), instance.coupling
    running, starting, stopping = instance.pricer.account(instance.allowed, schedules).tolist()
    running += coupling.sunk_usd
    stage, supply = np.zeros((len(fleet), horizon), np.int8), np.zeros((len(fleet), 2 * horizon))
    stage[instance.thermal] = (
        np.where(schedules.stage == LANDING, RAMPING_DOWN, schedules.stage) + instance.lead.stage
    )
    supply[instance.thermal] = schedules.supply + instance.lead.supply
    power, reserve = supply[:, :horizon].copy(), supply[:, horizon:].copy()
    stage[fleet.renewables] = np.where(instance.most_mw > 0.0, ON, OFF)
    power[fleet.renewables] = _share_out(
        instance.least_mw, instance.most_mw, forecast.demand_mw - power.sum(0)
    )

    lacking = forecast.demand_mw - power.sum(0)
    unserved, surplus, short = (
        np.where(mw > MW_TOLERANCE, mw, 0.0)
        for mw in (lacking, -lacking, forecast.reserve_mw - reserve.sum(0))
    )
    cost = Cost(running + starting + stopping, running, starting, stopping)
    value = cost.total_usd + float(
        np.append(unserved, short) @ coupling.highest - surplus @ coupling.lowest[:horizon]
    )
    warnings = tuple(
        _shortfall(name, mw)
        for name, mw in (
            ("Demand is unserved", unserved),
            ("Output exceeds demand", surplus),
            ("Reserve is short", short),
        )
        if mw.any()
    )
    if warnings and ending == "time_limit":
        warnings += ("The time ran out, so a longer limit may leave less of a shortfall",)
    hourly = prices / coupling.hours + 0.0  # no negative zero
    return Plan(
        status="degraded" if warnings else "ok",
        cost=cost,
        objective=_objective(value, bound),
        step_minutes=forecast.step_minutes,
        energy_price=hourly[:horizon],
        reserve_price=hourly[horizon:],
        reserve_required_mw=forecast.reserve_mw,
        unserved_mw=unserved,
        surplus_mw=surplus,
        reserve_short_mw=short,
        stage=stage,
        power_mw=power,
        reserve_mw=reserve,
        warnings=warnings,
        stopped_by=ending,
        solve_ms=0.0,
    )


def _objective(value: float, bound: float) -> Objective:
    bound = min(bound, value)  # rounding errors can put it above
    return Objective(value, bound, (value - bound) / max(abs(value), 1e-9))


def _share_out(least: Floats, most: Floats, left: Floats) -> Floats:
    """Renewables give what the thermal units leave, each the same share of its range."""
    spare = (most - least).sum(0)
    share = np.clip((left - least.sum(0)) / np.where(spare > 0.0, spare, 1.0), 0.0, 1.0)
    return np.minimum(least + share * (most - least), most)


def _shortfall(what: str, mw: Floats) -> str:
    return f"{what} by up to {mw.max():.6g} MW, in {_steps(mw > 0.0)}"


def _steps(hit: Flags) -> str:
    """Such as "steps 3 to 5, 9", counted from 1."""
    edges = np.flatnonzero(np.diff(hit, prepend=False, append=False)).reshape(-1, 2)
    spans = [f"{first + 1} to {last}" if last > first + 1 else f"{last}" for first, last in edges]
    return f"step{'s' if hit.sum() > 1 else ''} {', '.join(spans)}"
