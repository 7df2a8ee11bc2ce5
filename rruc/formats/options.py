"""What a user can tell the readers. The service and the commands offer every field."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from rruc.schema.fleet import PeriodMinutes
from solver.settings import Model

_BETWEEN_ENTRIES = re.compile(r"[;\r\n]")


def _listed(given: object) -> object:
    """The library may give a dictionary, or one entry."""
    if isinstance(given, Mapping):
        return [_BETWEEN_ENTRIES.sub(" ", f"{name}={value}") for name, value in given.items()]
    return [given] if isinstance(given, str) else given


def _checked(entries: list[str] | None) -> list[str] | None:
    """A query has all the entries in one text."""
    lines = [line for entry in entries or () for line in _BETWEEN_ENTRIES.split(entry) if line.strip()]
    if not all("=" in line for line in lines):
        raise ValueError("write each entry as NAME=VALUE")
    return lines or None


Pairs = Annotated[
    list[str] | None,
    BeforeValidator(_listed),
    AfterValidator(_checked),
    WithJsonSchema({"type": "string", "format": "pairs"}),
]


def pairs(entries: Sequence[str] | None) -> list[tuple[str, str]]:
    """The two sides of each NAME=VALUE. Only the name may hold another =."""
    parts = (entry.rpartition("=") for entry in entries or ())
    return [(name.strip(), value.strip()) for name, _, value in parts]


def _day(text: str | None) -> str | None:
    try:
        return None if text is None else date.fromisoformat(text).isoformat()
    except ValueError:
        raise ValueError("write the day as 2020-07-05") from None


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
    map: Pairs = Field(
        default=None,
        description="What a column holds: its header, =, and a header that rruc knows or `ignore`. "
        "Semicolons part the entries: Size=Pmax (kW);Block=id.",
    )


class CaseOptions(TableOptions):
    single_bus: bool = Field(
        default=False, description="Leave out the file's network, and add up the demand of its buses."
    )
    first_day: Annotated[str | None, AfterValidator(_day)] = Field(
        default=None, description="Where the forecast of RTS-GMLC's SourceData begins, such as 2020-07-05."
    )


class FleetOptions(CaseOptions):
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
        description="Read a file that has storage or the like, and list what is left out.",
    )
    assume: Pairs = Field(
        default=None, description="A column that the table lacks, and its value for every unit: Pmin=0."
    )
    fuel_price: Pairs = Field(
        default=None,
        description="For a table without prices: a fuel and its price per MMBtu, GJ or MWh, "
        "as in gas=4/MMBtu.",
    )
    snapshot_minutes: float | None = Field(
        default=None, gt=0, le=1440, description="The length of PyPSA's snapshots, if it is not an hour."
    )


class SeriesOptions(CaseOptions):
    timezone: str | None = Field(
        default=None, description="The zone of times that have no offset, such as America/New_York or UTC."
    )
    stamps: Literal["beginning", "ending"] | None = Field(
        default=None, description="Whether a row's time is the beginning or the end of its step."
    )
    date_order: Literal["day-first", "month-first"] | None = Field(
        default=None, description="How to read a date such as 01/02/2025."
    )
    column: str | None = Field(
        default=None, description="The header of the demand; several, with commas, are added up."
    )
    area: str | None = Field(
        default=None,
        description="The balancing authority, zone or load area. Several, with commas, or all, are summed.",
    )
    step_minutes: float | None = Field(
        default=None, gt=0, le=1440, description="The length of a step, where the rows do not tell."
    )
