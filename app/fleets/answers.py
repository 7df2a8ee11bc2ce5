"""What the fleet routes return."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from rruc.schema.fleet import SettingsSpec, Stage


class RevisionFacts(BaseModel):
    revision: int
    after_sequence: int = Field(description="The latest period when the revision was made.")
    unit_count: int
    bus_count: int = Field(description="0 if the fleet has no network.")
    settings: SettingsSpec
    made_by: str
    made_at: datetime


class RevisionPage(BaseModel):
    revisions: list[RevisionFacts]
    next: str | None = Field(description="The path of the next page.")


class FleetFacts(RevisionFacts):
    fleet: str
    sequence: int = Field(description="Of the latest period; 0 before the first.")
    next_period_start: datetime | None


class FleetList(BaseModel):
    fleets: list[FleetFacts]


class FleetUpload(BaseModel):
    fleet: str
    outcome: Literal["created", "revised", "unchanged"]
    revision: int
    added: list[str] = Field(description="The units that a revision adds.")
    retired: list[str] = Field(description="The units that a revision leaves out.")
    dry_run: bool
    format: str = Field(description="What the file was read as.")
    unit_count: int
    bus_count: int = Field(description="0 if the fleet has no network.")
    settings: SettingsSpec
    notes: list[dict[str, Any]] = Field(description="What was assumed, fitted, left unused or ignored.")


class UnitState(BaseModel):
    id: str
    state: Stage | Literal["unknown"] = Field(description="`unknown` until the first period assumes one.")
    power_mw: float
    minutes_in_state: float = Field(description="1e9 stands for longer than any rule counts.")
    starts_last_24h: int


class FleetState(BaseModel):
    fleet: str
    revision: int
    sequence: int
    next_period_start: datetime | None
    units: list[UnitState]
