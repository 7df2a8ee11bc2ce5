"""What the routes of the network return."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from rruc.schema.network_answer import ConstraintAnswer, PeriodFlows, PlanConstraint, PlanFlows


class OfPeriod(BaseModel):
    fleet: str
    revision: int
    sequence: int
    period_start: datetime


class OfPlan(BaseModel):
    fleet: str
    revision: int
    made_at: datetime
    start: datetime | None = Field(description="When the first step begins, if that is known.")
    step_minutes: list[float]


class StoredFlows(PeriodFlows, OfPeriod):
    pass


class LatestPlanFlows(PlanFlows, OfPlan):
    pass


class StoredConstraints(OfPeriod):
    constraints: list[ConstraintAnswer]


class LatestPlanConstraints(OfPlan):
    constraints: list[PlanConstraint]


class LineQuery(BaseModel):
    search: str = Field("", max_length=200, description="A part of the id or of a bus's id, in any case.")
    limit: int = Field(100, ge=1, le=10_000)


class LineRow(BaseModel):
    id: str
    kind: Literal["line", "link"]
    from_bus: str
    to_bus: str


class LinePage(BaseModel):
    fleet: str
    total: int = Field(description="The lines and links that match; 0 if the fleet has no network.")
    lines: list[LineRow]
