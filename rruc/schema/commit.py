"""The JSON of a call for one period, and of its answer."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationInfo, field_validator

from rruc.schema.bus_demand import BusDemand, absent, total_demand
from rruc.schema.fleet import MAX_LIMIT, MAX_MW, MAX_UNITS, Megawatts, Stage
from rruc.schema.network import MAX_BUSES
from rruc.schema.network_answer import BusAnswer, ConstraintAnswer, LinkAnswer
from rruc.schema.plan import ForecastSpec, PlanCost
from rruc.schema.reserves import MAX_PRODUCTS, Award, ReserveAmount, ReserveAnswer
from rruc.schema.strict_json import Strict
from rruc.schema.times import Time

DemandMw = Annotated[float, Field(ge=0, le=MAX_LIMIT)]
NetDemandMw = Annotated[float, Field(ge=-MAX_LIMIT, le=MAX_LIMIT)]  # renewables can exceed the demand


class Availability(Strict):
    id: str = Field(description="A renewable unit.")
    min_mw: Megawatts = Field(0.0, description="What must be taken.")
    max_mw: Megawatts


class Reading(Strict):
    id: str
    online: bool
    power_mw: float | None = Field(None, ge=-MAX_MW, le=MAX_MW, description="If it was measured.")


class CommitRequest(Strict):
    fleet: str | None = Field(None, description="May be left out while there is one fleet.")
    period_start: Time | None = Field(None, description="By default the next period.")
    bus_demand: list[BusDemand] | None = Field(
        None, min_length=1, max_length=MAX_BUSES, description="In place of the network's load shares."
    )
    demand_mw: DemandMw = Field(
        default_factory=absent,
        validate_default=True,
        description="Required, unless it is the sum of `bus_demand`.",
    )
    demand_max_72h_mw: NetDemandMw | None = Field(None, description="Required, unless there is a forecast.")
    demand_min_72h_mw: NetDemandMw | None = Field(None, description="Required, unless there is a forecast.")
    demand_sigma_mw: DemandMw = Field(0.0, description="The standard deviation of the forecast's error.")
    available: list[Availability] = Field(
        [], max_length=MAX_UNITS, description="A renewable that is not named gives nothing."
    )
    telemetry: list[Reading] = Field(
        [], max_length=MAX_UNITS, description="Readings that replace the stored state."
    )
    reserves: list[ReserveAmount] | None = Field(
        None, max_length=MAX_PRODUCTS, description="Amounts that replace the fleet's in this period."
    )
    forecast: ForecastSpec | None = Field(None, description="Turns look-ahead on.")
    realign: bool = Field(
        False, description="Moves the grid of periods to a later `period_start`, or else on to the clock."
    )
    dry_run: bool = Field(False, description="Give the same answer, and store nothing.")

    @field_validator("demand_mw", mode="before")
    @classmethod
    def _total(cls, given: object, info: ValidationInfo) -> object:
        return total_demand(given, info)


class Objective(BaseModel):
    value: float
    bound: float = Field(description="Proven: no answer has a lower value.")
    gap: float


class Shortfall(BaseModel):
    unserved_mw: float
    surplus_mw: float
    peak_mw: float
    trough_mw: float
    reserve_mw: float | None = Field(None, description="Over all products, if the fleet has any.")
    overload_mw: float | None = Field(
        None, description="The sum of each line's and interface's worst excess, if the fleet has a network."
    )


class Margin(BaseModel):
    """How far each rule is from being broken; negative if it is."""

    peak_mw: float
    trough_mw: float | None = Field(description="Null in a steered period, or a model with no trough rule.")


class RulePrices(BaseModel):
    """What one more MW of margin is worth for an hour."""

    peak_usd_per_mwh: float
    trough_usd_per_mwh: float


class Period(BaseModel):
    fleet: str
    sequence: int = Field(description="Counts the fleet's stored periods from 1.")
    period_start: datetime
    period_minutes: int
    revision: int = Field(description="Of the fleet.")
    missed_periods: int = Field(description="Between the period before and this one.")
    status: Literal["ok", "degraded"]
    steered: bool = Field(description="Whether the period is the first step of a near-term plan.")
    demand_mw: float
    output_mw: float
    price_usd_per_mwh: float
    marginal_price_usd_per_mwh: float | None = Field(
        None, description="With the commitments fixed, if the fleet has a network."
    )
    rule_prices: RulePrices
    cost: PlanCost
    objective: Objective
    shortfall: Shortfall
    margin: Margin
    reserves: list[ReserveAnswer] | None = Field(None, description="If the fleet has products.")
    starts: int
    stops: int
    units_by_state: dict[Stage, int]
    output_by_fuel_mw: dict[str, float] = Field(description="Units with no fuel: `renewable` or `other`.")
    warnings: list[str]
    solve_ms: float


class UnitAnswer(BaseModel):
    id: str
    state: Stage
    power_mw: float
    action: Literal["start", "stop"] | None
    held_by: str | None = Field(description="The rule that left the unit no choice.")
    reserves: list[Award] | None = Field(None, description="Its awards, if the fleet has products.")


class ComingInterval(BaseModel):
    """The figures are those of the interval's last period."""

    start: datetime
    minutes: float
    demand_mw: float
    price_usd_per_mwh: float
    unserved_mw: float
    surplus_mw: float
    reserve_short_mw: float = Field(description="Over all kinds of reserve.")


class ComingStart(BaseModel):
    id: str
    at: datetime


class NearTermOutlook(BaseModel):
    """What the near-term plan expects after this period. None of it binds."""

    intervals: list[ComingInterval]
    starts: list[ComingStart] = Field(description="Soonest first.")


class CommitAnswer(Period):
    outlook: NearTermOutlook | None = Field(None, description="If the period is steered.")
    buses: list[BusAnswer] | None = Field(None, description="If the fleet has a network.")
    constraints: list[ConstraintAnswer] | None = Field(None, description="If the fleet has a network.")
    links: list[LinkAnswer] | None = Field(None, description="If the fleet has a network.")
    units: list[UnitAnswer]


class CommitSummary(Period):
    made_by: str
    made_at: datetime


class CommitPage(BaseModel):
    commits: list[CommitSummary]
    next: str | None = Field(description="The path of the next page.")


class Rerun(BaseModel):
    same: bool = Field(description="Whether the new answer equals the stored one, `solve_ms` aside.")
    differences: list[str] = Field(description="The fields that differ.")
    answer: CommitAnswer
