"""Every unit's state, with what the latest period decided about it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from rruc.explain.waits import on_trajectory
from rruc.schema.times import LAST_YEAR, MINUTE
from solver.arrays import Codes, Floats
from solver.fleet import Fleet
from solver.state import State


@dataclass(frozen=True, eq=False)
class Standing:
    fleet: Fleet
    next_start: datetime | None
    state: State
    action: Codes
    held_by: Codes

    @property
    def period(self) -> timedelta:
        return timedelta(minutes=self.fleet.settings.period_minutes)

    @cached_property
    def periods_to_go(self) -> Floats:
        return on_trajectory(self.fleet, self.state)

    def after(self, periods: float) -> datetime | None:
        """That many periods after the next one begins; None if that is never."""
        minutes = float(periods) * self.fleet.settings.period_minutes
        if self.next_start is None or not minutes < (LAST_YEAR + 1 - self.next_start.year) * 366 * 1440:
            return None
        return self.next_start + minutes * MINUTE
