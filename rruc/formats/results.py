"""What the readers return."""

from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple

from rruc.schema.fleet import FleetSpec
from solver.arrays import Floats

NoteKind = Literal["assumed", "unused", "ignored", "fit"]


@dataclass(frozen=True)
class Note:
    """Something that a reader supplied, left out or approximated."""

    kind: NoteKind
    detail: str
    unit: str | None = None
    column: str | None = None
    names: tuple[str, ...] | None = None  # all of them, where `detail` lists only the first

    def as_json(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value is not None}

    def __str__(self) -> str:
        return f"{self.kind}: " + (f"unit {self.unit}: " if self.unit else "") + self.detail


class FleetFile(NamedTuple):
    spec: FleetSpec
    format: str
    notes: list[Note]


@dataclass(frozen=True, eq=False)
class Series:
    """Equal steps from `start`, each value the mean over its step."""

    start: datetime  # in UTC
    step_minutes: float
    demand_mw: Floats
    reserve_mw: Floats | None = None
    available: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)  # least and most, by unit
    notes: list[Note] = field(default_factory=list)
    reserves_mw: dict[str, Floats] = field(default_factory=dict)  # amounts, by reserve product
    bus_demand_mw: dict[str, Floats] = field(default_factory=dict)  # by bus; adds up to `demand_mw`
