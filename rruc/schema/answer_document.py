"""From the solver's answer for one period to its JSON."""

from datetime import datetime
from typing import Any

import numpy as np

from rruc.schema.network_document import network_document
from rruc.schema.reserve_arrays import awards_document, reserves_document
from rruc.schema.times import MINUTE, stamp
from solver.arrays import MW_TOLERANCE
from solver.fleet import Fleet
from solver.results import ACTIONS, HOLDS, Answer, Outlook
from solver.state import STAGES


def answer_document(fleet: Fleet, answer: Answer, start: datetime) -> dict[str, Any]:
    """The answer of `POST /commit` for the period that begins at `start`, without the service's totals."""
    state = answer.state
    columns = (column.tolist() for column in (state.stage, state.power_mw, answer.action, answer.held_by))
    units = [
        {
            "id": unit,
            "state": STAGES[stage],
            "power_mw": mw,
            "action": ACTIONS[action],
            "held_by": HOLDS[hold],
        }
        for unit, stage, mw, action, hold in zip(fleet.ids, *columns, strict=True)
    ]
    if fleet.products and answer.reserves:
        for unit, awards in zip(
            units, awards_document(fleet.products, answer.reserves.award_mw), strict=True
        ):
            unit["reserves"] = awards
    grid = (
        network_document(fleet.network, answer.grid, by_step=False) if fleet.network and answer.grid else {}
    )
    return {
        "period_start": stamp(start),
        "status": answer.status,
        "steered": answer.steered,
        **figures_document(fleet, answer),
        "warnings": list(answer.warnings),
        **({"outlook": outlook_document(fleet, answer.outlook, start)} if answer.outlook else {}),
        **grid,
        "units": units,
    }


def figures_document(fleet: Fleet, answer: Answer) -> dict[str, Any]:
    """Prices, cost, objective, shortfalls, margins and, if the fleet has products, the reserves."""
    figures: dict[str, Any] = {
        "price_usd_per_mwh": answer.prices.energy,
        "rule_prices": {"peak_usd_per_mwh": answer.prices.peak, "trough_usd_per_mwh": answer.prices.trough},
        "cost": answer.cost._asdict(),
        "objective": answer.objective._asdict(),
        "shortfall": answer.shortfall._asdict(),
        "margin": {"peak_mw": answer.peak_margin_mw, "trough_mw": answer.trough_margin_mw},
    }
    if fleet.products and (reserves := answer.reserves):
        short_mw = reserves.required_mw - reserves.held_mw
        figures["shortfall"]["reserve_mw"] = float(short_mw[short_mw > MW_TOLERANCE].sum())
        figures["reserves"] = reserves_document(fleet.products, reserves)
    if answer.grid:
        figures["marginal_price_usd_per_mwh"] = answer.marginal_price
        figures["shortfall"]["overload_mw"] = float(answer.grid.overload_mw[0])
    return figures


def outlook_document(fleet: Fleet, outlook: Outlook, start: datetime) -> dict[str, Any]:
    """`start` is the beginning of the period that binds."""
    edges = np.append(float(fleet.settings.period_minutes), outlook.end_minutes)
    columns = {
        "start": [stamp(start + minutes * MINUTE) for minutes in edges[:-1].tolist()],
        "minutes": np.diff(edges).tolist(),
        "demand_mw": outlook.demand_mw.tolist(),
        "price_usd_per_mwh": outlook.price.tolist(),
        "unserved_mw": outlook.unserved_mw.tolist(),
        "surplus_mw": outlook.surplus_mw.tolist(),
        "reserve_short_mw": outlook.reserve_short_mw.tolist(),
    }
    start_minutes = outlook.start_minutes.tolist()
    times = {minutes: stamp(start + minutes * MINUTE) for minutes in set(start_minutes)}
    return {
        "intervals": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
        "starts": [
            {"id": fleet.ids[i], "at": times[minutes]}
            for i, minutes in zip(outlook.start_unit.tolist(), start_minutes, strict=True)
        ],
    }
