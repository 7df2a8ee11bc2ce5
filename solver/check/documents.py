"""Requests and answers in the service's JSON, as arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solver.check.records import ACTIONS, STATES, Answered, Asked, as_time
from solver.check.table import Table
from solver.check.violation import Findings

Document = Mapping[str, Any]


def read_request(table: Table, request: Document) -> Asked:
    low, high = np.zeros((2, len(table.ids)))
    for entry in request.get("available") or ():
        i = table.position[entry["id"]]
        low[i], high[i] = entry.get("min_mw") or 0.0, entry["max_mw"]
    stated = {} if request.get("forecast") else request  # a forecast stands in for the extremes
    return Asked(
        demand_mw=request["demand_mw"],
        max_72h_mw=stated.get("demand_max_72h_mw"),
        min_72h_mw=stated.get("demand_min_72h_mw"),
        sigma_mw=request.get("demand_sigma_mw") or 0.0,
        available_min_mw=low[table.renewables],
        available_max_mw=high[table.renewables],
        start=as_time(request["period_start"]) if request.get("period_start") else None,
        telemetry=request.get("telemetry") or (),
    )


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
    return Answered(
        state=np.array(state, np.int8),
        power_mw=np.array(power, float),
        action=np.array(action, np.int8) if any("action" in entry for entry in answer["units"]) else None,
        status=answer.get("status"),
        cost=answer.get("cost") or {},
        shortfall=answer.get("shortfall") or {},
        objective=answer.get("objective") or {},
        steered=bool(answer.get("steered")),
    )
