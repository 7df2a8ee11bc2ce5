"""The JSON of demand by bus, in a call and in a forecast."""

from math import fsum
from typing import Annotated, Any

from pydantic import Field, ValidationInfo
from pydantic_core import PydanticKnownError

from rruc.schema.strict_json import Strict

MAX_DEMAND_MW = 1e9
BusMw = Annotated[float, Field(ge=-MAX_DEMAND_MW, le=MAX_DEMAND_MW)]


class BusDemand(Strict):
    id: str = Field(description="A bus.")
    demand_mw: BusMw


def absent() -> Any:
    """The default of a `demand_mw` that `total_demand` fills in."""
    return None


def total_demand(given: object, info: ValidationInfo, by_step: bool = False) -> object:
    """`demand_mw`, or else the sum of `bus_demand`, whose errors are left to `bus_demand_rules`."""
    if given is not None:
        return given
    if (entries := info.data.get("bus_demand", [])) is None:
        raise PydanticKnownError("missing")
    rows = [entry.demand_mw if by_step else [entry.demand_mw] for entry in entries] or [[0.0]]
    steps = zip(*(row for row in rows if len(row) == len(rows[0])), strict=True)
    totals = [min(max(fsum(step), 0.0), MAX_DEMAND_MW) for step in steps]
    return totals if by_step else totals[0]
