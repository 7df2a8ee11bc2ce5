"""Judges a plan from the JSON documents alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from solver.check.awards import Standing
from solver.check.ledger import opening_ledger
from solver.check.network.model import NetworkError
from solver.check.plan_reserves import judge_products
from solver.check.plan_steps import (
    Document,
    Orders,
    ShapeError,
    Steps,
    held_steps,
    read_orders,
    read_schedules,
    read_steps,
    series,
)
from solver.check.plan_thermal import Course
from solver.check.plan_unit import Unit
from solver.check.records import MW_TOLERANCE, OFF, ON, STATES
from solver.check.table import Table
from solver.check.violation import Violation

_SHORTFALLS = {  # the setting that prices each, and its rule
    "unserved_mw": ("unserved_usd_per_mwh", "balance"),
    "surplus_mw": ("surplus_usd_per_mwh", "balance"),
    "reserve_mw": ("peak_usd_per_mwh", "reserve"),
    "overload_mw": ("overload_usd_per_mwh", "overload"),
}


class Lack(NamedTuple):
    """A shortfall by step."""

    mw: np.ndarray
    slack_mw: np.ndarray | None = None  # None: that of a sum over the units
    where: Sequence[str] = ()


def check_plan(
    fleet: Document,
    forecast: Document,
    plan: Document,
    overrides: Iterable[Document] = (),
    *,
    sigma_mw: float = 0.0,
    state: Mapping[str, Document] | None = None,
    tolerance_mw: float = MW_TOLERANCE,
) -> list[Violation]:
    """Every broken rule, and every figure of the plan that is not what its schedules come to.

    An override is {"unit", "kind", "start", "end", "mw"}, with times in RFC 3339, or in minutes from the
    plan's start, or None. `state` replaces units' `initial` by id, and an entry may also have the
    `prepare_minutes` of a start under way and the `start_ages_minutes` of the last day's starts.
    The forecast's `step_minutes` may be a list. A violation's period is the step, from 1. The override of a
    line or link has "line" in place of "unit".
    """
    state = state or {}
    table = Table(
        {**fleet, "units": [{**u, "initial": state.get(u["id"], u.get("initial"))} for u in fleet["units"]]}
    )
    try:
        steps = read_steps(table, forecast, plan)
        steps = replace(steps, tolerance_mw=tolerance_mw)
        return list(_judge(table, steps, plan, overrides, sigma_mw))
    except (ShapeError, NetworkError) as error:
        return [Violation("shape", None, None, str(error))]


def _judge(
    table: Table, steps: Steps, plan: Document, overrides: Iterable[Document], sigma_mw: float
) -> Iterator[Violation]:
    states, power, reserve = read_schedules(table, plan, len(steps.minutes))
    by_unit, of_lines, ledger = defaultdict(list), [], opening_ledger(table)
    for override in overrides:
        if override.get("line") is None:
            by_unit[override["unit"]].append(override)
        else:
            of_lines.append((override, held_steps(override, steps.minutes, plan.get("start")).tolist()))
    no_orders, switching = read_orders((), 0.0, steps.minutes, None), np.zeros((2, 2))
    floor, ceiling = np.zeros((2, *power.shape))
    startable, away, fixed = np.zeros((3, *power.shape), bool)
    # Beside products, the reserve without a name is judged as one of them.
    spinning = np.zeros_like(reserve) if table.products else reserve
    for i, unit_id in enumerate(table.ids):
        own = by_unit.get(unit_id)
        orders = read_orders(own, table.p_min[i], steps.minutes, plan.get("start")) if own else no_orders
        away[i], fixed[i] = orders.outage | orders.must_off, ~np.isnan(orders.fixed)
        if not table.thermal[i]:
            floor[i], ceiling[i] = _availability(unit_id, steps, orders)
            yield from _judge_renewable(
                unit_id, steps, floor[i], ceiling[i], states[i], power[i], spinning[i]
            )
            continue
        floor[i], ceiling[i] = table.p_min[i], np.minimum(table.p_max[i], orders.cap)
        initial = table.units[i]["initial"] or {}
        starts = tuple(-age for age in initial.get("start_ages_minutes", ()))
        prepare = initial.get("prepare_minutes", ledger.prepare[i])
        unit = Unit(
            table,
            i,
            int(ledger.state[i]),
            float(ledger.minutes[i]),
            float(ledger.power[i]),
            prepare,
            starts,
            steps.tolerance_mw,
        )
        course = Course(unit, not ledger.unknown[i], orders, steps.minutes.tolist())
        for t, rule, detail in course.follow(states[i].tolist(), power[i].tolist(), spinning[i].tolist()):
            yield Violation(rule, t + 1, unit_id, detail)
        switching += course.start_usd, course.stop_usd
        startable[i] = course.startable
    hourly = [
        np.where(state == ON, table.hourly_cost(mw), table.trajectory_price * mw)[table.thermal].sum()
        for state, mw in zip(states.T, power.T, strict=True)
    ]
    yield from _judge_cost(plan, float(steps.minutes @ hourly / 60), switching)
    lacking, required = np.zeros((0, len(steps.minutes))), steps.reserve
    if table.products:
        running = (states == ON) | ~table.thermal[:, None]
        standing = Standing(power, floor, ceiling, running, startable, away | fixed)
        found, lacking = judge_products(table, steps, plan, standing, reserve)
        yield from found
    elif plan.get("reserves"):
        raise ShapeError("the plan has reserve products, but the fleet has none")
    if required is None:
        required = _default_reserve(table, np.where(away, 0.0, ceiling), sigma_mw)
    excess = power.sum(0) - steps.demand
    lacks = Lack(-excess), Lack(excess), Lack(required - reserve.sum(0)), Lack(0 * excess)
    if judge := table.network_judge:
        demand = judge.network.spread(steps.demand, steps.bus_demand)
        judged = judge.judge(demand, power, of_lines, plan, steps.sum_tolerance_mw(len(table.ids)))
        yield from (Violation(rule, t + 1, None, detail) for t, rule, detail in judged.broken)
        overload = Lack(judged.overload_mw, judged.overload_slack_mw, judged.worst)
        lacks = Lack(judged.unserved_mw), Lack(judged.surplus_mw), lacks[2], overload
    yield from _judge_shortfalls(table, steps, plan, lacks, lacking)


def _default_reserve(table: Table, ceiling: np.ndarray, sigma_mw: float) -> np.ndarray:
    if table.products:
        return np.zeros(ceiling.shape[1])
    largest = ceiling[table.thermal].max(axis=0, initial=0.0)
    return table.settings["peak_sigmas"] * sigma_mw + largest * table.settings["cover_largest_unit"]


def _availability(unit_id: str, steps: Steps, orders: Orders) -> tuple[np.ndarray, np.ndarray]:
    least, most = steps.available.get(unit_id, (0.0, 0.0))
    high = np.fmin(np.minimum(most, np.where(orders.outage | orders.must_off, 0.0, orders.cap)), orders.fixed)
    return np.where(np.isnan(orders.fixed), np.minimum(least, high), high), high


def _judge_renewable(
    unit_id: str,
    steps: Steps,
    low: np.ndarray,
    high: np.ndarray,
    state: np.ndarray,
    power: np.ndarray,
    reserve: np.ndarray,
) -> Iterator[Violation]:
    for t in np.flatnonzero(
        (power < low - steps.tolerance_mw) | (power > high + steps.tolerance_mw)
    ).tolist():
        yield Violation(
            "availability", t + 1, unit_id, f"gives {power[t]:.9g} MW, outside {low[t]:.9g} to {high[t]:.9g}"
        )
    for t in np.flatnonzero(
        ~(((state == ON) & (high > 0)) | ((state == OFF) & (high <= MW_TOLERANCE)))
    ).tolist():
        yield Violation("sequence", t + 1, unit_id, f"is {STATES[state[t]]} with {high[t]:.9g} MW available")
    for t in np.flatnonzero(np.abs(reserve) > steps.tolerance_mw).tolist():
        yield Violation("reserve", t + 1, unit_id, "is a renewable, and holds no reserve")


def _within(value: float, least: float, most: float) -> bool:
    slack = 1e-6 + 1e-8 * max(abs(least), abs(most))
    return least - slack <= value <= most + slack


def _judge_cost(plan: Document, running: float, switching: np.ndarray) -> Iterator[Violation]:
    said = plan.get("cost") or {}
    due = {"running_usd": (running, running), "start_usd": switching[0], "stop_usd": switching[1]}
    parts: list[Any] = [said.get(name) for name in due]
    due["total_usd"] = running + switching.sum(0) if None in parts else (sum(parts), sum(parts))
    for name, (least, most) in due.items():
        if said.get(name) is not None and not _within(said[name], least, most):
            span = f"{least:.10g}" if least == most else f"{least:.10g} to {most:.10g}"
            yield Violation("cost", None, None, f"{name} is {said[name]:.10g}, but comes to {span}")


def _judge_shortfalls(
    table: Table, steps: Steps, plan: Document, lacks: Sequence[Lack], products: np.ndarray
) -> Iterator[Violation]:
    """A shortfall breaks no rule if the plan declares it. `products` has those of the reserve products."""
    slack = steps.sum_tolerance_mw(len(table.ids))
    penalty, degraded = float(table.products.shortfall_usd @ products @ steps.minutes) / 60, False
    # A product's shortfall is a difference of sums, so one within the tolerance may or may not be charged.
    rounding = float(table.products.shortfall_usd @ (products > 0) @ steps.minutes) / 60 * slack
    for (name, (setting, rule)), (mw, own, where) in zip(_SHORTFALLS.items(), lacks, strict=True):
        declared = (plan.get("shortfall") or {}).get(name)
        said = series([0] * len(mw) if declared is None else declared, len(mw), name)
        for t in np.flatnonzero(
            np.abs(said - np.maximum(mw, 0.0)) > (slack if own is None else own)
        ).tolist():
            detail = f"shortfall {name} is {said[t]:.9g}, but comes to {max(mw[t], 0.0):.9g}"
            yield Violation(rule, t + 1, None, f"{detail}: {where[t]}" if where and where[t] else detail)
        penalty += table.settings[setting] * float(said @ steps.minutes) / 60
        degraded |= bool(said.max() > 0)
    worst = products.max(initial=0.0)
    due = "degraded" if degraded or worst > slack else "ok"
    if plan.get("status") not in (None, due, "degraded" if worst > MW_TOLERANCE / 2 else due):
        yield Violation("status", None, None, f"is {plan['status']}; {due} is due")
    objective, total = plan.get("objective") or {}, (plan.get("cost") or {}).get("total_usd")
    value, bound = objective.get("value"), objective.get("bound")
    if (
        value is not None
        and total is not None
        and not _within(value, total + penalty - rounding, total + penalty + rounding)
    ):
        yield Violation(
            "objective", None, None, f"is {value:.10g}, but cost and penalties come to {total + penalty:.10g}"
        )
    if value is not None and bound is not None and bound > value:
        yield Violation("objective", None, None, f"its bound, {bound:.10g}, is above its value, {value:.10g}")
