"""How a replay is run."""

from pydantic import Field

from rruc.schema.strict_json import Strict


class ReplayOptions(Strict):
    warm_up_hours: float = Field(0, ge=0, description="Solved and checked, but left out of the summary.")
    hours: float | None = Field(None, gt=0, description="Stop after this long, the warm-up included.")
    sigma_mw: float = Field(0, ge=0, le=1e9, description="σ of the demand, before scaling.")
    demand_scale: float = Field(1, gt=0, le=1e6, description="Multiplies the demand, reserve and σ.")
    copies: float = Field(1, gt=0, description="Grow the fleet and the demand that many times.")
    seed: int = Field(0, ge=0, description="Of the copies, and of the forecast's errors.")
    lookahead: bool = Field(False, description="Let a plan steer every period.")
    horizon_hours: int = Field(36, ge=1, le=168, description="How far each forecast reaches.")
    fine_hours: float = Field(0, ge=0, le=24, description="Forecast each period of the first hours.")
    forecast_error: float = Field(0, ge=0, le=0.2, description="Relative standard deviation a day ahead.")
    reserve_mw: float | None = Field(None, ge=0, le=1e9, description="The plans' reserve, before scaling.")
    check: bool = Field(True, description="Pass every period through the checker.")
