"""A demand file's series as the JSON of a forecast."""

from datetime import datetime, timedelta
from math import ceil
from typing import Any

from rruc.formats.results import Series
from solver.arrays import MINUTE_TOLERANCE, Floats


def forecast_document(
    series: Series, start: datetime | None = None, hours: float | None = None
) -> dict[str, Any]:
    """The steps that overlap those hours from `start`; by default, all of them.

    If `start` lies outside the series, its first or last step stands in, for `to_forecast` to refuse.
    """
    past = (start - series.start).total_seconds() / 60 if start else 0.0
    first = min(max(0, int((past + MINUTE_TOLERANCE) // series.step_minutes)), len(series.demand_mw) - 1)
    end = (
        None
        if hours is None
        else max(first + 1, ceil((past + hours * 60 - MINUTE_TOLERANCE) / series.step_minutes))
    )

    def cut(values: Floats) -> list[float]:
        return values[first:end].tolist()

    amounts = [{"id": product, "mw": cut(mw)} for product, mw in series.reserves_mw.items()]
    by_bus = [{"id": bus, "demand_mw": cut(mw)} for bus, mw in series.bus_demand_mw.items()]
    return {
        "start": (series.start + timedelta(minutes=first * series.step_minutes)).isoformat(),
        "step_minutes": series.step_minutes,
        "demand_mw": cut(series.demand_mw),
        "reserve_mw": None if series.reserve_mw is None else cut(series.reserve_mw),
        "available": [
            {"id": i, "min_mw": cut(low), "max_mw": cut(high)} for i, (low, high) in series.available.items()
        ],
        **({"reserves": amounts} if amounts else {}),
        **({"bus_demand": by_bus} if by_bus else {}),
    }
