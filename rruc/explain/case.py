"""The facts about one unit in one period, and the words for quantities."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from functools import cached_property
from typing import Any, NamedTuple

from rruc.explain.standing import Standing
from rruc.schema.times import floor
from solver.fleet import Fleet
from solver.network.result import GridResult
from solver.network.state import Buses, bus_state
from solver.results import START, STOP
from solver.state import OFF, ON, PREPARING, RAMPING_DOWN, RAMPING_UP

CENT = 0.005  # the least that rounds to one


class Reason(NamedTuple):
    sentence: str
    until: datetime | None = None
    override: int | None = None


@dataclass(frozen=True, eq=False)
class Case:
    standing: Standing  # at the end of the period
    i: int
    start: datetime
    summary: dict[str, Any]
    overrides: Sequence[Any]  # the unit's own, as the period knew them
    zone: tzinfo
    award_mw: Mapping[str, float] = field(default_factory=dict)  # by product, where it holds any
    grid: GridResult | None = None  # if the fleet has a network

    @property
    def fleet(self) -> Fleet:
        return self.standing.fleet

    @property
    def stage(self) -> int:
        return int(self.standing.state.stage[self.i])

    @property
    def action(self) -> int:
        return int(self.standing.action[self.i])

    @property
    def power_mw(self) -> float:
        return float(self.standing.state.power_mw[self.i])

    @property
    def bus(self) -> int:
        return int(self.fleet.network.unit_bus[self.i]) if self.fleet.network else 0

    @cached_property
    def buses(self) -> Buses | None:
        return bus_state(self.fleet.network, self.grid) if self.fleet.network and self.grid else None

    @property
    def price(self) -> float:
        """Of energy at the unit's own bus, in $/MWh."""
        return float(self.buses.price[self.bus, 0] if self.buses else self.summary["price_usd_per_mwh"])

    @property
    def arrival(self) -> datetime | None:
        return self.standing.after(self.standing.periods_to_go[self.i])

    @property
    def subject(self) -> str:
        """How a sentence about the unit begins."""
        output = mw(self.power_mw)
        doing = {
            OFF: "was stopped" if self.action == STOP else "is off",
            PREPARING: "is preparing to start",
            RAMPING_UP: f"is ramping up at {output}",
            ON: f"was started at {output}" if self.action == START else f"is on at {output}",
            RAMPING_DOWN: f"is ramping down at {output}",
        }
        return f"{self.fleet.ids[self.i]} {doing[self.stage]}"

    def has_begun(self, override: Any) -> bool:
        return override.start is None or override.start < self.start + self.standing.period

    def end_of(self, override: Any) -> datetime | None:
        """An override holds in every period that overlaps its window."""
        period = self.standing.period
        return override.end and floor(override.end - period.resolution, period, self.start) + period

    def at(self, time: datetime) -> str:
        local = time.astimezone(self.zone)
        return f"{local:%H:%M} {local.tzname()} on {local.day} {local:%b %Y}"

    def until(self, time: datetime | None) -> str:
        return f"until {self.at(time)}" if time else "until it is lifted"


def mw(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0") + " MW"


def usd(value: float) -> str:
    digits = f"${abs(value):,.2f}" if abs(value) < 1000 else f"${abs(value):,.0f}"
    return "-" + digits if value <= -0.005 else digits


def duration(minutes: float) -> str:
    hours, rest = divmod(round(minutes, 2), 60)
    return (
        " ".join(part for part in (hours and f"{hours:,.0f} h", rest and f"{rest:g} min") if part) or "0 min"
    )
