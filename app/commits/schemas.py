"""A call as the service gives it back. What a caller may leave out is then filled in."""

from pydantic import Field

from rruc.schema.commit import CommitRequest, DemandMw
from rruc.schema.plan import ForecastSpec, Megawatts


class FilledForecast(ForecastSpec):
    demand_mw: Megawatts = Field(description="The mean demand of each step.")


class StoredRequest(CommitRequest):
    demand_mw: DemandMw
    forecast: FilledForecast | None = Field(None, description="Turns look-ahead on.")
