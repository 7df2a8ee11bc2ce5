"""A fleet at the edge. These models check one field at a time; `rules.parse_fleet` checks the rest."""

from typing import Annotated, Any, Literal

from pydantic import Field

from rruc.schema.network import NetworkSpec
from rruc.schema.reserves import MAX_PRODUCTS, ProductSpec
from rruc.schema.strict_json import WHOLE, Name, Strict
from solver.settings import Engine, Model, Settings, StartPricing

MAX_UNITS = 200_000
MAX_POINTS = 100
MAX_STARTS = 24
# Far beyond any real unit, and small enough that sums over a fleet keep the solvers' tolerances.
MAX_MW = 1_000_000
MAX_USD_PER_MWH = 1_000_000
MAX_USD = 1_000_000_000_000
MAX_MINUTES = 10_000_000
MAX_LIMIT = 1_000_000_000

Megawatts = Annotated[float, Field(ge=0, le=MAX_MW)]
Limit = Annotated[float, Field(ge=0, le=MAX_LIMIT)]
Minutes = Annotated[float, Field(ge=0, le=MAX_MINUTES)]
Dollars = Annotated[float, Field(ge=0, le=MAX_USD)]
DollarsPerHour = Annotated[float, Field(ge=-MAX_USD, le=MAX_USD)]
Penalty = Annotated[float, Field(gt=0, le=MAX_LIMIT)]
Sigmas = Annotated[float, Field(ge=0, le=100)]
PeriodMinutes = Annotated[int, Field(ge=1, le=60), WHOLE]
Stage = Literal["off", "preparing", "ramping_up", "on", "ramping_down"]


class SettingsSpec(Strict):
    model: Model = Field(Settings.model, description="Which rules the units obey.")
    period_minutes: PeriodMinutes = Field(int(Settings.period_minutes), description="Length of a period.")
    engine: Engine = Field(Settings.engine, description="What solves the relaxation.")
    start_pricing: StartPricing = Field(Settings.start_pricing, description="How a slow start is valued.")
    peak_sigmas: Sigmas = Field(Settings.peak_sigmas, description="Margin above the 72-hour maximum.")
    trough_sigmas: Sigmas = Field(Settings.trough_sigmas, description="Margin below the 72-hour minimum.")
    cover_largest_unit: bool = Field(
        Settings.cover_largest_unit, description="Whether the peak rule covers the loss of the largest unit."
    )
    switch_payback_minutes: float = Field(
        Settings.switch_payback_minutes,
        ge=1,
        le=MAX_MINUTES,
        description="The time in which a start or stop must pay for itself.",
    )
    unserved_usd_per_mwh: Penalty = Field(Settings.unserved_usd_per_mwh, description="Demand not served.")
    surplus_usd_per_mwh: Penalty = Field(Settings.surplus_usd_per_mwh, description="Output above demand.")
    peak_usd_per_mwh: Penalty = Field(Settings.peak_usd_per_mwh, description="Missing the peak rule.")
    trough_usd_per_mwh: Penalty = Field(Settings.trough_usd_per_mwh, description="Missing the trough rule.")
    overload_usd_per_mwh: Penalty | None = Field(
        None, description=f"A flow above its limit. By default {Settings.overload_usd_per_mwh:,.0f}."
    )
    ipopt_time_limit_seconds: float = Field(
        Settings.ipopt_time_limit_seconds, gt=0, le=86_400, description="For one period, with `ipopt`."
    )
    max_jump_minutes: Minutes | None = Field(
        None, description="The service refuses a call that skips more than this. By default it refuses none."
    )
    on_implausible: Literal["warn", "refuse"] | None = Field(
        None, description="For a quantity far outside what the fleet could mean. By default `warn`."
    )


class PointSpec(Strict):
    mw: Megawatts
    usd_per_hour: DollarsPerHour = Field(description="The whole running cost at this output.")


class CostSpec(Strict):
    """Running cost in $/h: either aP² + bP + c, or a convex line through points."""

    a: float | None = Field(None, ge=0, le=MAX_USD_PER_MWH, description="$/MW²h")
    b: float | None = Field(None, ge=-MAX_USD_PER_MWH, le=MAX_USD_PER_MWH, description="$/MWh")
    c: DollarsPerHour | None = Field(None, description="$/h")
    points: list[PointSpec] | None = Field(
        None, min_length=1, max_length=MAX_POINTS, description="By rising output, covering the unit's range."
    )


class StartSpec(Strict):
    after_off_minutes: Minutes = Field(0.0, description="It applies once the unit has been off this long.")
    cost_usd: Dollars = 0.0
    prepare_minutes: Minutes = Field(0.0, description="From the order to start until output begins.")


class InitialSpec(Strict):
    """The state at the end of the period before the first."""

    state: Stage
    power_mw: Megawatts | None = Field(
        None, description="By default the minimum if `on` or `ramping_down`, or else 0."
    )
    minutes_in_state: float | None = Field(
        None, ge=0, description="By default longer than any rule counts, or 0 on a trajectory."
    )


class UnitSpec(Strict):
    """A thermal unit needs `id`, `p_min_mw`, `p_max_mw` and `cost`. A limit that is left out is no limit."""

    id: Name
    kind: Literal["thermal", "renewable"] = "thermal"
    fuel: Name | None = Field(None, description="A label for reports.")
    bus: Name | None = Field(None, description="Required if the fleet has a network.")
    p_min_mw: Megawatts | None = None
    p_max_mw: Megawatts
    cost: CostSpec | None = None
    ramp_up_mw_per_min: Limit | None = None
    ramp_down_mw_per_min: Limit | None = None
    start_limit_mw: Limit | None = Field(None, description="Most output in the first period on (`step`).")
    stop_limit_mw: Limit | None = Field(None, description="Most output in the last period on (`step`).")
    min_up_minutes: Minutes | None = None
    min_down_minutes: Minutes | None = None
    max_starts_per_day: Annotated[int, Field(ge=1, le=MAX_LIMIT), WHOLE] | None = None
    starts: list[StartSpec] | None = Field(None, max_length=MAX_STARTS, description="By rising time off.")
    stop_cost_usd: Dollars | None = None
    must_run: bool = False
    initial: InitialSpec | None = None


class FleetSpec(Strict):
    settings: SettingsSpec = Field(default_factory=lambda: SettingsSpec.model_validate({}))
    units: list[UnitSpec] = Field(min_length=1, max_length=MAX_UNITS)
    reserves: list[ProductSpec] | None = Field(None, max_length=MAX_PRODUCTS, description="Reserve products.")
    network: NetworkSpec | None = Field(None, description="Without one, the fleet is a single bus.")

    def as_json(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)
