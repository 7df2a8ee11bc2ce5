"""The JSON of a rewind, and of the periods that it withdrew."""

from datetime import datetime

from pydantic import BaseModel, Field

from app.commits.store import MAX_SEQUENCE
from rruc.schema.commit import CommitAnswer, CommitSummary
from rruc.schema.strict_json import Strict


class RewindRequest(Strict):
    to_sequence: int = Field(ge=0, le=MAX_SEQUENCE, description="The period to go on from; 0 withdraws all.")
    dry_run: bool = Field(False, description="Give the same answer, and change nothing.")


class Rewound(BaseModel):
    fleet: str
    sequence: int = Field(description="Of the period that is now the latest.")
    next_period_start: datetime | None
    revision: int = Field(description="A new one, if the fleet was revised after a withdrawn period.")
    withdrawn: int = Field(description="The number of periods that left the history.")
    dry_run: bool


class WithdrawnSummary(CommitSummary):
    id: int = Field(description="Counts the fleet's withdrawn periods from 1. A `sequence` may recur.")
    withdrawn_by: str
    withdrawn_at: datetime


class WithdrawnAnswer(WithdrawnSummary, CommitAnswer):
    pass


class WithdrawnPage(BaseModel):
    withdrawn: list[WithdrawnSummary]
    next: str | None = Field(description="The path of the next page.")
