"""From a file to the `forecast` of a request."""

from typing import Any

import orjson
from pydantic import BaseModel, Field

from app.commits.schemas import FilledForecast
from app.fleets.revise import READING_SECONDS
from app.workers import context
from rruc.formats import SeriesOptions, read_series
from rruc.formats.cases.case import UNDATED
from rruc.schema.times import stamp


class ForecastFile(BaseModel):
    forecast: FilledForecast = Field(description="The whole file, which may be longer than a plan takes.")
    notes: list[dict[str, Any]] = Field(description="What was assumed, left unused or ignored.")


def forecast_document(data: bytes, options: SeriesOptions) -> bytes:
    context.allow(READING_SECONDS)
    series = read_series(data, options)
    forecast = {
        "start": None if series.start == UNDATED else stamp(series.start),
        "step_minutes": float(series.step_minutes),
        "demand_mw": series.demand_mw.tolist(),
        "reserve_mw": None if series.reserve_mw is None else series.reserve_mw.tolist(),
        "available": [
            {"id": unit, "min_mw": least.tolist(), "max_mw": most.tolist()}
            for unit, (least, most) in series.available.items()
        ],
    }
    if series.reserves_mw:
        forecast["reserves"] = [{"id": name, "mw": mw.tolist()} for name, mw in series.reserves_mw.items()]
    if series.bus_demand_mw:
        by_bus = series.bus_demand_mw.items()
        forecast["bus_demand"] = [{"id": bus, "demand_mw": mw.tolist()} for bus, mw in by_bus]
    return orjson.dumps({"forecast": forecast, "notes": [note.as_json() for note in series.notes]})
