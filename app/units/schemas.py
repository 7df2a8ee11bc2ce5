"""The table of units, and the explanation of one."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from rruc.schema.fleet import MAX_UNITS, Stage, UnitSpec

SortKey = Literal[
    "id", "fuel", "state", "power_mw", "p_min_mw", "p_max_mw", "minutes_in_state", "held_by", "arrives_at"
]


class Search(BaseModel):
    search: str = Field("", max_length=200, description="A part of the id or the fuel, in any case.")


class UnitQuery(Search):
    state: Literal[Stage, "moving"] | None = Field(
        None, description="`moving`: on the way up or down, or started or stopped in the latest period."
    )
    sort: SortKey | None = Field(None, description="By default the fleet's own order.")
    order: Literal["asc", "desc"] = "asc"
    offset: int = Field(0, ge=0, le=MAX_UNITS)
    limit: int = Field(100, ge=1, le=10_000)


class UnitRow(BaseModel):
    id: str
    fuel: str
    state: Stage | Literal["unknown"]
    power_mw: float
    p_min_mw: float
    p_max_mw: float
    minutes_in_state: float = Field(description="1e9 stands for longer than any rule counts.")
    action: Literal["start", "stop"] | None
    held_by: str | None
    arrives_at: datetime | None = Field(description="On a trajectory: when it will be `on`, or `off`.")


class UnitPage(BaseModel):
    fleet: str
    sequence: int = Field(description="Of the latest period; 0 before the first.")
    capacity_mw: float = Field(description="Of the whole fleet.")
    total: int = Field(description="The units that match.")
    units: list[UnitRow]


class Why(BaseModel):
    fleet: str
    sequence: int = Field(description="The period explained: the latest.")
    period_start: datetime | None
    unit: UnitRow
    sentence: str = Field(description="Why the unit is in its state.")
    notes: list[str] = Field(description="What else bears on it, such as a derate.")
    until: datetime | None = Field(
        description="The first period that the rule in `held_by` may leave free; null if it has no end."
    )
    override: int | None = Field(description="The id of the override that holds it.")
    gain_usd_per_hour: float | None = Field(
        description="For a free thermal unit: what running gains over not running at the period's prices,"
        " those of the rules and reserves and the charge for switching included; in a steered period, over"
        " the near-term plan and at its prices. Negative is a loss."
    )
    energy_margin_usd_per_hour: float | None = Field(
        description="Its output at the energy price, less its running cost; if not `on`, at its best output."
    )
    limits: UnitSpec = Field(description="The unit as the fleet describes it.")
