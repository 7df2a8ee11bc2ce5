"""The checker's reading of a forecast, of a plan, and of the overrides in each step."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.check.network.model import total_demand
from solver.check.records import MINUTE_TOLERANCE, MW_TOLERANCE, STATES, as_time
from solver.check.table import Table

Document = Mapping[str, Any]


class ShapeError(ValueError):
    """The documents do not fit together, so no rule can be judged."""


@dataclass(frozen=True, eq=False)
class Steps:
    minutes: np.ndarray
    demand: np.ndarray
    reserve: np.ndarray | None  # None: the default
    amounts: np.ndarray  # a row for each reserve product
    available: dict[str, tuple[np.ndarray, np.ndarray]]
    bus_demand: np.ndarray | None = None  # a row for each bus; None: by load share
    tolerance_mw: float = MW_TOLERANCE

    def sum_tolerance_mw(self, units: int) -> float:
        """Each term of a sum over the units may have been rounded."""
        return 2 * MW_TOLERANCE + (self.tolerance_mw - MW_TOLERANCE) * units


@dataclass(frozen=True, eq=False)
class Orders:
    """One unit's overrides, by step."""

    outage: np.ndarray
    must_off: np.ndarray
    must_run: np.ndarray
    cap: np.ndarray
    fixed: np.ndarray  # NaN where there is none
    count: int


def read_steps(table: Table, forecast: Document, plan: Document) -> Steps:
    """The part of the forecast that lies after the plan's start."""
    demand, by_bus = total_demand(forecast), None
    if table.network and (entries := forecast.get("bus_demand")) is not None:
        by_bus = table.network.read_demand(entries, len(demand))
    lengths = np.broadcast_to(np.array(forecast.get("step_minutes", 60), float), demand.shape)
    past = 0.0
    if forecast.get("start") and plan.get("start"):
        past = (as_time(plan["start"]) - as_time(forecast["start"])).total_seconds() / 60
    minutes = np.minimum(lengths, np.cumsum(lengths) - past)
    kept = minutes > MINUTE_TOLERANCE
    if past < -MINUTE_TOLERANCE or not kept.any():
        raise ShapeError("the plan does not begin within the forecast")
    if "step_minutes" in plan and not np.allclose(
        series(plan["step_minutes"], kept.sum(), "step_minutes"), minutes[kept]
    ):
        raise ShapeError("the plan's steps are not the forecast's")
    reserve = forecast.get("reserve_mw")
    if reserve is not None:
        reserve = series(reserve, len(demand), "reserve_mw")[kept]
    amounts = np.repeat(table.products.mw[:, None], len(demand), axis=1)
    for entry in forecast.get("reserves") or ():
        if (p := table.products.position.get(entry["id"])) is None:
            raise ShapeError(f"the forecast has {entry['id']}, no product of the fleet")
        amounts[p] = series(entry["mw"], len(demand), f"mw of {entry['id']}")
    available = {}
    for entry in forecast.get("available") or ():
        most = series(entry["max_mw"], len(demand), f"max_mw of {entry['id']}")
        least = series(entry.get("min_mw") or 0 * most, len(demand), f"min_mw of {entry['id']}")
        available[entry["id"]] = least[kept], most[kept]
    by_bus = None if by_bus is None else by_bus[:, kept]
    return Steps(minutes[kept], demand[kept], reserve, amounts[:, kept], available, by_bus)


def read_schedules(table: Table, plan: Document, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """States, outputs and reserves, in the fleet's order."""
    rows = {unit["id"]: unit for unit in plan["units"]}
    if odd := rows.keys() ^ set(table.ids):
        raise ShapeError(f"the fleet and the plan do not both have {', '.join(sorted(odd)[:5])}")
    if len(rows) < len(plan["units"]):
        raise ShapeError("the plan has a unit twice")
    codes = {name: code for code, name in enumerate(STATES)}
    state, power, reserve = np.zeros((3, len(rows), count))
    for i, unit_id in enumerate(table.ids):
        row = rows[unit_id]
        state[i] = series([codes.get(name, np.nan) for name in row["state"]], count, f"state of {unit_id}")
        power[i] = series(row["power_mw"], count, f"power_mw of {unit_id}")
        reserve[i] = series(row.get("reserve_mw", [0] * count), count, f"reserve_mw of {unit_id}")
    return state.astype(int), power, reserve


def series(values: Any, count: int, name: str) -> np.ndarray:
    array = np.array(values, float)
    if array.shape != (count,) or not np.isfinite(array).all():
        raise ShapeError(f"{name} needs a valid entry for each of {count} steps")
    return array


def read_orders(
    overrides: Iterable[Document], p_min: float, minutes: np.ndarray, start: str | None
) -> Orders:
    outage, must_off, must_run = np.zeros((3, len(minutes)), bool)
    cap, fixed, count = np.full(len(minutes), np.inf), np.full(len(minutes), np.nan), 0
    for override in overrides:
        held = held_steps(override, minutes, start)
        kind, count = override["kind"], count + int(held.any())
        if kind == "derate":
            cap[held] = np.minimum(cap[held], override["mw"])
        elif kind == "fixed_output":
            must_run[held], fixed[held] = True, override["mw"]
        else:
            {"outage": outage, "must_off": must_off, "must_run": must_run}[kind][held] = True
    outage |= cap < p_min - MW_TOLERANCE
    must_run &= ~outage & ~must_off
    return Orders(outage, must_off, must_run, cap, np.where(must_run, fixed, np.nan), int(count))


def held_steps(override: Document, minutes: np.ndarray, start: str | None) -> np.ndarray:
    """By step, whether it overlaps the override's window."""
    first, last = _clock(override.get("start"), start, -np.inf), _clock(override.get("end"), start, np.inf)
    ends = np.cumsum(minutes)
    return (first < ends - MINUTE_TOLERANCE) & (last > ends - minutes + MINUTE_TOLERANCE)


def _clock(value: Any, start: str | None, default: float) -> float:
    if value is None or isinstance(value, int | float):
        return default if value is None else value
    if start is None:
        raise ShapeError("an override has a time, but the plan has no start")
    return (as_time(value) - as_time(start)).total_seconds() / 60
