"""The JSON of reserve products: in a fleet, in a call or a forecast, and in an answer or a plan."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field

from rruc.schema.strict_json import Name, Strict

MAX_PRODUCTS = 16
Amount = Annotated[float, Field(ge=0, le=1e9)]
Duration = Annotated[float, Field(gt=0, le=10_080)]


class ProductSpec(Strict):
    id: Name
    direction: Literal["up", "down"] = "up"
    response_minutes: Duration | None = Field(None, description="If left out, only a unit's range limits it.")
    mw: Amount = Field(0.0, description="What must be held, unless a call or a forecast says otherwise.")
    cover_largest_unit: bool = Field(
        False, description="Adds the output of any one thermal unit, whose own reserve then does not count."
    )
    sustain_minutes: Duration | None = Field(None, description="For how long an award must be deliverable.")
    zone: Name | None = Field(None, description="Only units at the buses of this zone may give it.")
    units: list[Name] | None = Field(None, description="Who may give it; by default every unit.")
    offline: bool = Field(False, description="Admits units that are off, and can start in time.")
    counts_toward: list[Name] = Field([], description="Products that its awards meet too.")
    shortfall_usd_per_mwh: float | None = Field(
        None, gt=0, le=1e9, description="By default the fleet's `peak_usd_per_mwh`."
    )


class ReserveAmount(Strict):
    id: str = Field(description="A reserve product.")
    mw: Amount


class ReserveAnswer(BaseModel):
    id: str
    required_mw: float
    held_mw: float
    price_usd_per_mwh: float


class Award(BaseModel):
    id: str = Field(description="A reserve product.")
    mw: float


class PlanReserve(BaseModel):
    id: str
    required_mw: list[float]
    held_mw: list[float]
    price_usd_per_mwh: list[float]


class PlanAward(BaseModel):
    id: str = Field(description="A reserve product.")
    mw: list[float]
