"""What a user can tell the readers. The service and the commands offer every field."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from rruc.schema.fleet import PeriodMinutes
from solver.settings import Model


class TableOptions(BaseModel):
    # Not strict: the values arrive as text, in a query or on a command line.
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    sheet: str | None = Field(default=None, description="The sheet to read, if a workbook has several.")
    encoding: str | None = Field(
        default=None, description="The code page of a text file that is not Unicode, such as cp1250."
    )
    decimal: Literal["point", "comma"] | None = Field(
        default=None, description="The decimal mark, where a number such as 1,200 does not tell."
    )


class FleetOptions(TableOptions):
    model: Model | None = Field(default=None, description="Overrides the file's model.")
    period_minutes: PeriodMinutes | None = Field(default=None, description="Overrides the file's period.")
    time_unit: Literal["hours", "minutes"] | None = Field(
        default=None, description="For durations whose header names no unit."
    )
    ramp_unit: Literal["MW/min", "MW/h", "%/min", "%/h"] | None = Field(
        default=None, description="For ramp rates whose header names no unit."
    )
    offers: Literal["piecewise", "quadratic", "convex"] = Field(
        default="piecewise",
        description="Keep cost curves as they are, fit quadratics by least squares, or take convex hulls.",
    )
    offer_hour: str | None = Field(
        default=None,
        description="The hour to take from PJM's offers, such as 2025-06-23T17:00-04:00. "
        "By default, each unit's first.",
    )
    ignore_unmodelled: bool = Field(
        default=False,
        description="Read a file that has lines, storage or the like, and list what is left out.",
    )


class SeriesOptions(TableOptions):
    timezone: str | None = Field(
        default=None, description="The zone of times that have no offset, such as America/New_York or UTC."
    )
    stamps: Literal["beginning", "ending"] | None = Field(
        default=None, description="Whether a row's time is the beginning or the end of its step."
    )
    date_order: Literal["day-first", "month-first"] | None = Field(
        default=None, description="How to read a date such as 01/02/2025."
    )
    column: str | None = Field(default=None, description="The header of the column that holds the demand.")
    area: str | None = Field(
        default=None,
        description="The balancing authority, zone or load area; several, with commas, are added up.",
    )
    step_minutes: float | None = Field(
        default=None, gt=0, le=1440, description="The length of a step, if the file has only one row."
    )
