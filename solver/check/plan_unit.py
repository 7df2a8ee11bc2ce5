"""One thermal unit, followed through steps of any length."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil

from solver.check.records import MINUTE_TOLERANCE, MW_TOLERANCE, OFF, ON, PREPARING, RAMPING_DOWN, RAMPING_UP
from solver.check.table import Table

Bars = Iterator[tuple[str, str]]


@dataclass
class Unit:
    """Where it stands at `clock`, the beginning of a step."""

    table: Table
    i: int
    state: int
    minutes: float
    power: float
    prepare: float = 0.0
    starts: tuple[float, ...] = ()  # on the clock
    tolerance: float = MW_TOLERANCE
    clock: float = 0.0

    def __post_init__(self) -> None:
        table, i = self.table, self.i
        self.p_min, self.p_max = float(table.p_min[i]), float(table.p_max[i])
        self.up_rate, self.down_rate = float(table.up_rate[i]), float(table.fall[i] / table.period)

    def _has_lasted(self, minutes: float) -> bool:
        return self.minutes > 0 and self.minutes >= minutes - MINUTE_TOLERANCE

    def _rise_minutes(self, prepare: float) -> float:
        return self.p_min / self.up_rate + (prepare if self.table.model == "smooth" else 0.0)

    def _rising(self, prepare: float, elapsed: float, length: float) -> tuple[int, float]:
        total = self._rise_minutes(prepare) - MINUTE_TOLERANCE
        periods, remaining = (max(1, ceil(minutes / length)) for minutes in (total, total - elapsed))
        share = (periods + 1 - remaining) / periods
        return RAMPING_UP, self.p_min * (share**2 if self.table.model == "smooth" else share)

    def due(self, length: float, switch: bool) -> tuple[int, float]:
        """The step's state, with or without a start or stop, and its output; for `on`, Pprev."""
        falling = RAMPING_DOWN, max(0.0, self.power - self.down_rate * length)
        if self.state == ON:
            if not switch:
                return ON, self.power
            return falling if self.table.has_trajectories else (OFF, 0.0)
        if self.state == OFF and switch:
            if self.table.model == "smooth":
                return self._rising(self.table.start(self.i, self.minutes)[1], 0.0, length)
            return (PREPARING, 0.0) if self.table.model == "ramp" else (ON, self.p_min)
        if self.state == PREPARING and self.table.model == "ramp":
            return (
                self._rising(self.prepare, 0.0, length)
                if self._has_lasted(self.prepare)
                else (PREPARING, 0.0)
            )
        if self.state in (PREPARING, RAMPING_UP):
            if not self.table.has_trajectories or self._has_lasted(self._rise_minutes(self.prepare)):
                return ON, self.p_min
            return self._rising(self.prepare, self.minutes, length)
        going = self.state == RAMPING_DOWN and self.power > MW_TOLERANCE and self.table.has_trajectories
        return falling if going else (OFF, 0.0)

    def reach(self, previous: float, length: float, cap: float) -> tuple[float, float]:
        """The least output of a step `on`, and the most output and reserve together."""
        high = min(self.p_max, cap, previous + self.up_rate * length)
        if self.state == OFF:
            high = min(high, self.table.start_limit[self.i])
        return max(self.p_min, min(previous - self.down_rate * length, cap)), high

    def bars_to_start(self) -> Bars:
        least, most = self.table.min_down[self.i], self.table.max_starts[self.i]
        if not self._has_lasted(least):
            yield "min_down", f"starts after {self.minutes:g} of its {least:g} minutes off"
        if (count := sum(self.clock - time < 1440 - MINUTE_TOLERANCE for time in self.starts)) >= most:
            yield "max_starts", f"starts again after {count} in 24 hours; the limit is {most:g}"

    def bars_to_stop(self, length: float) -> Bars:
        least, limit = self.table.min_up[self.i], self.table.stop_limit[self.i]
        if not self._has_lasted(least):
            yield "min_up", f"stops after {self.minutes:g} of its {least:g} minutes on"
        if self.power > (reach := self.p_min + self.down_rate * length) + self.tolerance:
            yield "ramp_down", f"stops from {self.power:.9g} MW; its ramp allows that from {reach:.9g}"
        if self.power > limit + self.tolerance:
            yield "stop_limit", f"stops from {self.power:.9g} MW; the limit is {limit:.9g}"

    def go(self, state: int, power: float, length: float) -> None:
        if self.state == OFF and state != OFF:
            self.prepare, self.starts = self.table.start(self.i, self.minutes)[1], (*self.starts, self.clock)
        same = state == self.state or (self.state == PREPARING and self.table.model == "smooth")
        self.minutes = self.minutes + length if same else length
        self.state, self.power, self.clock = state, power, self.clock + length
