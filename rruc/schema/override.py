"""The JSON of an override."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field, ValidationInfo, field_validator
from pydantic_core import PydanticKnownError

from rruc.schema.fleet import Megawatts
from rruc.schema.strict_json import Name, Strict
from rruc.schema.times import Time

Kind = Literal["outage", "derate", "must_run", "must_off", "fixed_output"]


class OverrideSpec(Strict):
    line: Name | None = Field(None, description="In place of `unit`: a line or link, to take out or derate.")
    unit: Name | None = Field(None, validate_default=True, description="The unit's id.")
    kind: Kind
    start: Time | None = Field(None, description="By default the next period.")
    end: Time | None = Field(None, description="By default it holds until it is lifted.")
    mw: Megawatts | None = Field(None, description="For `derate` and `fixed_output`.")
    reason: Name | None = None

    @field_validator("unit")
    @classmethod
    def _unit_or_line(cls, unit: str | None, info: ValidationInfo) -> str | None:
        if unit is None and info.data.get("line", "faulty") is None:
            raise PydanticKnownError("missing")
        if unit is not None and info.data.get("line") is not None:
            raise ValueError("give either unit or line, not both")
        return unit


class Override(BaseModel):
    id: int
    unit: str = Field(description="Empty if it is a line's.")
    line: str | None = Field(None, description="The line or link, if it is not a unit's.")
    kind: Kind
    start: datetime | None = Field(description="Null if it holds from the fleet's first period.")
    end: datetime | None
    mw: float | None
    reason: str | None
    made_by: str
    made_at: datetime
    after_sequence: int = Field(description="The latest period when it was set.")
    lifted_by: str | None = None
    lifted_at: datetime | None = None
    lifted_after_sequence: int | None = Field(None, description="The latest period when it was lifted.")


class OverridePage(BaseModel):
    overrides: list[Override]
    next: str | None = Field(description="The path of the next page.")
