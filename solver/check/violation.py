"""A broken rule, and the list that a period's checks add to."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Violation:
    rule: str
    period: int | None  # from 1; None for the schedule as a whole
    unit: str | None  # None for a rule of the whole fleet
    detail: str

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        period = [] if self.period is None else [f"period {self.period}"]
        unit = [] if self.unit is None else [f"unit {self.unit}"]
        return f"{', '.join([*period, *unit, self.rule])}: {self.detail}"


class Findings:
    """The violations of one period."""

    def __init__(self, ids: Sequence[str], period: int) -> None:
        self.ids, self.period = ids, period
        self.violations: list[Violation] = []

    def add(self, rule: str, detail: str, unit: str | None = None) -> None:
        self.violations.append(Violation(rule, self.period, unit, detail))

    def add_units(self, rule: str, broken: np.ndarray, detail: Callable[[int], str]) -> None:
        if broken.any():
            for i in np.flatnonzero(broken).tolist():
                self.add(rule, detail(i), self.ids[i])
