"""How a replay is run."""

from pydantic import Field

from rruc.schema.strict_json import Name, Strict

MAX_HOURS = 1e6  # beyond any series, and within the calendar


class Departure(Strict):
    """The demand leaves its series, and no forecast knows of it."""

    share: float = Field(ge=-1, le=1, description="0.1 is 10% more demand, and -0.1 is 10% less.")
    at_hours: float = Field(ge=0, le=MAX_HOURS, description="From the series' beginning.")
    for_hours: float = Field(gt=0, le=MAX_HOURS)


class Trip(Strict):
    """A unit, or a line or link, is lost without notice."""

    at_hours: float = Field(ge=0, le=MAX_HOURS, description="From the series' beginning.")
    unit: Name | None = Field(None, description="By default the thermal unit with the most output.")
    out_hours: float | None = Field(None, gt=0, le=MAX_HOURS, description="By default `trip_out_hours`.")
    line: Name | None = Field(None, description="In place of `unit`: a line or link of the network.")


class ReplayOptions(Strict):
    warm_up_hours: float = Field(0, ge=0, description="Solved and checked, but left out of the summary.")
    hours: float | None = Field(None, gt=0, description="Stop after this long, the warm-up included.")
    sigma_mw: float = Field(0, ge=0, le=1e9, description="σ of the demand, before scaling.")
    demand_scale: float = Field(1, gt=0, le=1e6, description="Multiplies the demand, reserve and σ.")
    copies: float = Field(1, gt=0, description="Grow the fleet and the demand that many times.")
    seed: int = Field(0, ge=0, description="Of the copies, the forecast's errors and random trips.")
    lookahead: bool = Field(False, description="Let a plan steer every period.")
    horizon_hours: int = Field(36, ge=1, le=168, description="How far each forecast reaches.")
    fine_hours: float = Field(0, ge=0, le=24, description="Forecast each period of the first hours.")
    forecast_error: float = Field(0, ge=0, le=0.2, description="Relative standard deviation a day ahead.")
    reserve_mw: float | None = Field(None, ge=0, le=1e9, description="The plans' reserve, before scaling.")
    check: bool = Field(True, description="Pass every period through the checker.")
    departures: list[Departure] = Field([], description="Spells in which the demand is off its forecast.")
    trips: list[Trip] = Field([], description="Units and lines that are lost at given times.")
    trip_every_hours: float | None = Field(
        None, gt=0, le=MAX_HOURS, description="Trip the unit with the most output this often."
    )
    trips_per_day: float = Field(0, ge=0, le=1440, description="Trip running units at random, at this rate.")
    trip_out_hours: float = Field(4, gt=0, le=MAX_HOURS, description="For how long a tripped unit is out.")
    hindsight: bool = Field(False, description="Compare the cost with a plan that knew what would happen.")
