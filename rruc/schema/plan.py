"""The JSON of a forecast, of a request for a plan, and of the plan."""

from typing import Annotated, Literal

from pydantic import AwareDatetime, BaseModel, Field, ValidationInfo, field_validator

from rruc.schema.bus_demand import BusMw, absent, total_demand
from rruc.schema.network import MAX_BUSES
from rruc.schema.network_answer import PlanBus, PlanConstraint, PlanLink
from rruc.schema.reserves import MAX_PRODUCTS, PlanAward, PlanReserve
from rruc.schema.strict_json import Strict
from rruc.schema.times import Time
from solver.decomposition.progress import Ending
from solver.plan.result import DEFAULT_GAP, DEFAULT_TIME_LIMIT_SECONDS

MAX_STEPS = 2016  # a week at five minutes
MAX_HORIZON_MINUTES = 7 * 24 * 60
MAX_TIME_LIMIT_SECONDS = 600

Megawatts = Annotated[list[Annotated[float, Field(ge=0, le=1e9)]], Field(min_length=1, max_length=MAX_STEPS)]


class AvailableSeries(Strict):
    id: str = Field(description="A renewable unit.")
    min_mw: Megawatts | None = Field(None, description="What must be taken in each step; 0 if left out.")
    max_mw: Megawatts


class ReserveSeries(Strict):
    id: str = Field(description="A reserve product.")
    mw: Megawatts


class BusSeries(Strict):
    id: str = Field(description="A bus.")
    demand_mw: list[BusMw] = Field(min_length=1, max_length=MAX_STEPS)


class ForecastSpec(Strict):
    start: Time | None = Field(
        None, description="When the first step begins; the fleet's next period if left out."
    )
    step_minutes: float = Field(60, ge=1, le=60)
    bus_demand: list[BusSeries] | None = Field(
        None, min_length=1, max_length=MAX_BUSES, description="In place of the network's load shares."
    )
    demand_mw: Megawatts = Field(
        default_factory=absent,
        validate_default=True,
        description="The mean demand of each step. Required, unless it is the sum of `bus_demand`.",
    )
    reserve_mw: Megawatts | None = Field(
        None, description="Spinning reserve; if left out, `peak_sigmas`·σ plus the largest unit."
    )
    available: list[AvailableSeries] = Field([], description="A renewable that is not named gives nothing.")
    reserves: list[ReserveSeries] | None = Field(
        None, max_length=MAX_PRODUCTS, description="Amounts that replace the fleet's."
    )

    @field_validator("demand_mw", mode="before")
    @classmethod
    def _total(cls, given: object, info: ValidationInfo) -> object:
        return total_demand(given, info, by_step=True)


class PlanRequest(Strict):
    fleet: str | None = Field(None, description="May be left out while there is one fleet.")
    forecast: ForecastSpec
    demand_sigma_mw: float = Field(0, ge=0, le=1e9, description="σ of the default reserve.")
    gap: float = Field(DEFAULT_GAP, ge=0, le=1, description="Stop this near the bound; 0.001 is 0.1%.")
    time_limit_seconds: float = Field(DEFAULT_TIME_LIMIT_SECONDS, gt=0, le=MAX_TIME_LIMIT_SECONDS)
    open_end: bool = Field(False, description="Let the plan leave the fleet unable to serve the next day.")


class PlanCost(BaseModel):
    total_usd: float
    running_usd: float
    start_usd: float
    stop_usd: float


class PlanObjective(BaseModel):
    value: float = Field(description="Dollars: the cost, and the penalties of any shortfall.")
    bound: float = Field(description="Proven: no plan has a lower value.")
    gap: float


class PlanShortfall(BaseModel):
    unserved_mw: list[float]
    surplus_mw: list[float]
    reserve_mw: list[float]
    overload_mw: list[float] | None = Field(None, description="If the fleet has a network.")


class PlanUnit(BaseModel):
    id: str
    state: list[Literal["off", "preparing", "ramping_up", "on", "ramping_down"]]
    power_mw: list[float]
    reserve_mw: list[float]
    reserves: list[PlanAward] | None = Field(None, description="Its awards, if the fleet has products.")


class PlanAnswer(BaseModel):
    fleet: str | None = None
    start: AwareDatetime | None = Field(description="When the first step begins, if that is known.")
    step_minutes: list[float] = Field(description="The length of each step; the first may be cut short.")
    status: Literal["ok", "degraded"]
    stopped_by: Ending
    cost: PlanCost
    objective: PlanObjective
    price_usd_per_mwh: list[float]
    marginal_price_usd_per_mwh: list[float] | None = Field(
        None, description="With the commitments fixed, if the fleet has a network."
    )
    reserve_price_usd_per_mwh: list[float]
    reserve_required_mw: list[float]
    reserves: list[PlanReserve] | None = Field(None, description="If the fleet has products.")
    shortfall: PlanShortfall
    warnings: list[str]
    solve_ms: float
    buses: list[PlanBus] | None = Field(None, description="If the fleet has a network.")
    constraints: list[PlanConstraint] | None = Field(None, description="If the fleet has a network.")
    links: list[PlanLink] | None = Field(None, description="If the fleet has a network.")
    units: list[PlanUnit]
