"""Demand, output by fuel and price over a window, from the periods' summaries."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import orjson

from app.charts.grid import load_grid
from app.charts.schemas import Window
from app.fleets.store import find
from app.storage.tables import periods
from app.workers import context
from solver.arrays import Floats
from solver.state import STAGES

MAX_FUELS = 12
REST = "(the rest)"


def history_document(name: str, window: Window) -> bytes:
    with context.database.read() as connection:
        grid = load_grid(connection, find(connection, name), window, periods.c.summary)
    summaries = [orjson.loads(stored.summary) for stored in grid.stored]
    fuels, output = by_fuel([summary["output_by_fuel_mw"] for summary in summaries])
    counts = _table([summary["units_by_state"] for summary in summaries], STAGES)
    demand, price = listed(grid.means(_table(summaries, ("demand_mw", "price_usd_per_mwh"))))
    prices = [summary["price_usd_per_mwh"] for summary in summaries]
    degraded, spans = [summary["status"] == "degraded" for summary in summaries], grid.spans()
    document = {
        **grid.head(name),
        "demand_mw": demand,
        "price_usd_per_mwh": price,
        "price_min_usd_per_mwh": [min(prices[span], default=None) for span in spans],
        "price_max_usd_per_mwh": [max(prices[span], default=None) for span in spans],
        "output_by_fuel_mw": dict(zip(fuels, listed(grid.means(output)), strict=True)),
        "units_by_state": dict(zip(STAGES, listed(grid.means(counts)), strict=True)),
        "degraded": [any(degraded[span]) for span in spans],
        "periods": len(summaries),
        "degraded_periods": sum(degraded),
        "starts": sum(summary["starts"] for summary in summaries),
        "cost_usd": sum(summary["cost"]["total_usd"] for summary in summaries),
    }
    return orjson.dumps(document)


def by_fuel(outputs: Sequence[Mapping[str, float]]) -> tuple[list[str], Floats]:
    """The fuels to show, and a row of their outputs for each entry."""
    totals: Counter[str] = Counter()
    for output in outputs:
        totals.update(output)
    if len(totals) <= MAX_FUELS:
        return sorted(totals), _table(outputs, sorted(totals))
    del totals[REST]
    largest = sorted(fuel for fuel, _ in totals.most_common(MAX_FUELS - 1))
    table = _table(outputs, largest)
    rest = [sum(output.values()) for output in outputs] - table.sum(axis=1)
    return [*largest, REST], np.column_stack([table, rest])


def listed(table: Floats) -> list[list[float]]:
    """Its columns, at the precision of a chart. orjson writes NaN as null."""
    return table.T.round(3).tolist()


def _table(rows: Sequence[Mapping[str, Any]], names: Sequence[str]) -> Floats:
    return np.array([[row.get(name, 0) for name in names] for row in rows], float).reshape(
        len(rows), len(names)
    )
