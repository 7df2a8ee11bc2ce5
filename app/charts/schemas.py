"""What a chart asks for, and what it gets."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from app.units.schemas import Search
from rruc.schema.fleet import Stage
from rruc.schema.plan import PlanCost, PlanObjective
from rruc.schema.times import Time

MAX_HOURS = 31 * 24


class Window(BaseModel):
    hours: float = Field(24, gt=0, le=MAX_HOURS, description="How far back from `end`.")
    end: Time | None = Field(None, description="By default the end of the latest period.")
    points: int = Field(336, ge=1, le=2016, description="The most steps. Each is a whole number of periods.")


class Rows(Search):
    limit: int = Field(50, ge=1, le=500, description="The units that switch most, then the largest.")


class TimelineQuery(Window, Rows):
    pass


class Steps(BaseModel):
    fleet: str
    start: datetime | None = Field(description="When the first step begins; null before the first period.")
    step_minutes: list[float] = Field(description="The length of each step.")


class Curves(Steps):
    """Each list has the mean over each step, or null where no period is stored."""

    demand_mw: list[float | None]
    price_usd_per_mwh: list[float | None]
    output_by_fuel_mw: dict[str, list[float | None]] = Field(
        description="Past twelve fuels, the smallest are added up as `(the rest)`."
    )
    degraded: list[bool] = Field(description="Whether any part of the step is.")


class History(Curves):
    price_min_usd_per_mwh: list[float | None]
    price_max_usd_per_mwh: list[float | None]
    units_by_state: dict[Stage, list[float | None]]
    periods: int = Field(description="The stored periods in the window. The totals below are theirs.")
    degraded_periods: int
    starts: int
    cost_usd: float


class Run(BaseModel):
    state: Stage
    first_step: int = Field(description="From 0.")
    steps: int


class TimelineRow(BaseModel):
    id: str
    runs: list[Run] = Field(description="No run covers a step with no period, or before the unit joined.")


class UnitRows(BaseModel):
    total: int = Field(description="The units that match the search.")
    units: list[TimelineRow] = Field(description="In the fleet's order.")


class Timeline(Steps, UnitRows):
    """A step shows the states of the last period in it."""


class PlannedStart(BaseModel):
    id: str
    fuel: str
    p_max_mw: float
    start_at: datetime = Field(description="The beginning of the step in which it starts.")
    on_at: datetime | None = Field(description="Null if that is after the plan's end.")


class Outlook(Curves, UnitRows):
    revision: int = Field(description="Of the fleet, when the plan was made.")
    source: Literal["request", "steering"]
    made_at: datetime
    status: Literal["ok", "degraded"]
    cost: PlanCost
    objective: PlanObjective
    worst_shortfall: dict[str, float] = Field(
        description="The largest of each `shortfall` in any step. `reserve_mw` includes the products'."
    )
    warnings: list[str]
    start_count: int = Field(description="The starts to come among the units that match the search.")
    starts: list[PlannedStart] = Field(description="The first 500 of them.")


class PlanOverview(BaseModel):
    plan: Outlook | None = Field(description="Null until the fleet has a plan.")
