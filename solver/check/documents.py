"""Requests and answers in the service's JSON, as arrays."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from solver.check.network.model import total_demand
from solver.check.records import ACTIONS, MINUTE_TOLERANCE, STATES, Answered, Asked, as_time
from solver.check.requirements import Reported
from solver.check.table import Table
from solver.check.violation import Findings

Document = Mapping[str, Any]


def read_request(table: Table, request: Document, due: datetime | None = None) -> Asked:
    """`due` is when the next period begins, if that is known."""
    low, high = np.zeros((2, len(table.ids)))
    for entry in request.get("available") or ():
        i = table.position[entry["id"]]
        low[i], high[i] = entry.get("min_mw") or 0.0, entry["max_mw"]
    stated = {} if request.get("forecast") else request  # a forecast stands in for the extremes
    start = as_time(request["period_start"]) if request.get("period_start") else None
    amounts, unnamed = _read_needs(table, request, start or due)
    entries = request.get("bus_demand")
    by_bus = table.network.read_demand(entries, 1)[:, 0] if table.network and entries is not None else None
    return Asked(
        demand_mw=float(total_demand(request)),
        max_72h_mw=stated.get("demand_max_72h_mw"),
        min_72h_mw=stated.get("demand_min_72h_mw"),
        sigma_mw=request.get("demand_sigma_mw") or 0.0,
        available_min_mw=low[table.renewables],
        available_max_mw=high[table.renewables],
        start=start,
        telemetry=request.get("telemetry") or (),
        reserves_mw=amounts,
        reserve_mw=unnamed,
        realign=bool(request.get("realign")),
        bus_demand_mw=by_bus,
    )


def _read_needs(table: Table, request: Document, start: datetime | None) -> tuple[np.ndarray, float | None]:
    """The products' amounts, and the reserve without a name."""
    forecast, past = request.get("forecast") or {}, 0.0
    if start and forecast.get("start"):
        past = (start - as_time(forecast["start"])).total_seconds() / 60
    step = max(int((past + MINUTE_TOLERANCE) // (forecast.get("step_minutes") or 60)), 0)
    amounts = np.full(len(table.products), np.nan)
    for entry in forecast.get("reserves") or ():
        amounts[table.products.position[entry["id"]]] = entry["mw"][min(step, len(entry["mw"]) - 1)]
    for entry in request.get("reserves") or ():
        amounts[table.products.position[entry["id"]]] = entry["mw"]
    unnamed = forecast.get("reserve_mw")
    return amounts, unnamed[min(step, len(unnamed) - 1)] if unnamed else None


def read_answer(table: Table, answer: Document, found: Findings) -> Answered:
    """A unit that is missing or unreadable is reported, and judged as off."""
    n = len(table.ids)
    state, action, power, seen = [0] * n, [0] * n, [0.0] * n, np.zeros(n, bool)
    for entry in answer["units"]:
        i = table.position.get(entry["id"])
        if i is None or seen[i]:
            found.add("units", "is not in the fleet" if i is None else "is listed twice", entry["id"])
            continue
        seen[i] = True
        mw = entry.get("power_mw")
        if entry.get("state") in STATES and entry.get("action") in ACTIONS and isinstance(mw, int | float):
            state[i], action[i], power[i] = (
                STATES.index(entry["state"]),
                ACTIONS.index(entry.get("action")),
                mw,
            )
        else:
            found.add("units", "has no readable state, action or power_mw", entry["id"])
    found.add_units("units", ~seen, lambda i: "is missing")
    steered, said = bool(answer.get("steered")), _read_reported(table, answer, found)
    award = _read_awards(table, answer, found)
    # The first release had no outlook and no products.
    current = answer.get("outlook") is not None if steered else "outlook" in answer
    return Answered(
        state=np.array(state, np.int8),
        power_mw=np.array(power, float),
        action=np.array(action, np.int8) if any("action" in entry for entry in answer["units"]) else None,
        status=answer.get("status"),
        cost=answer.get("cost") or {},
        shortfall=answer.get("shortfall") or {},
        objective=answer.get("objective") or {},
        steered=steered,
        award_mw=award,
        required_mw=said.required_mw,
        held_mw=said.held_mw,
        reserve_price_usd_per_mwh=said.price_usd_per_mwh,
        legacy=not (current or table.products or table.network),
        network=answer if table.network else None,
    )


def _read_awards(table: Table, answer: Document, found: Findings) -> np.ndarray:
    award = np.zeros((len(table.products), len(table.ids)))
    for unit in answer["units"]:
        if unit.get("reserves") and (i := table.position.get(unit["id"])) is not None:
            for p, entry in _by_product(table, unit["reserves"], found, unit["id"]).items():
                award[p, i] = _number(entry.get("mw"))
    return award


def _read_reported(table: Table, answer: Document, found: Findings) -> Reported:
    """A product that is missing from the list reads as NaN, which fits nothing."""
    if answer.get("reserves") is None:
        return Reported(None, None, None)
    values = np.full((len(Reported._fields), len(table.products)), np.nan)
    for p, entry in _by_product(table, answer["reserves"], found).items():
        values[:, p] = [_number(entry.get(key)) for key in Reported._fields]
    return Reported(*values)


def _by_product(
    table: Table, entries: Sequence[Document], found: Findings, unit: str | None = None
) -> dict[int, Document]:
    known: dict[int, Document] = {}
    for entry in entries:
        p = table.products.position.get(entry["id"])
        if p is None or p in known:
            detail = "is no product of the fleet" if p is None else "is listed twice"
            found.add("reserve" if unit is None else "award", f"{entry['id']} {detail}", unit)
        else:
            known[p] = entry
    return known


def _number(value: object) -> float:
    return value if isinstance(value, int | float) else np.nan
