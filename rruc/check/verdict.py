"""What a check was given besides the schedule, and what it found."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rruc.errors import Fault, InputError
from rruc.formats import FleetOptions, Series
from rruc.schema.fleet import FleetSpec
from solver.check import Violation
from solver.check.records import MW_TOLERANCE

MAX_KEPT = 10_000


@dataclass(frozen=True)
class Context:
    spec: FleetSpec | None = None
    fleet_file: Path | None = None  # it may be a case, with a forecast of its own
    settings: dict[str, Any] = field(default_factory=dict)  # asked for by name: they override a replay's
    series: Series | None = None
    requests: object = None
    overrides: list[dict[str, Any]] = field(default_factory=list)
    tolerance_mw: float = MW_TOLERANCE
    fleet_options: FleetOptions = field(default_factory=FleetOptions)  # with which `fleet_file` was read

    def fleet(self) -> FleetSpec:
        if self.spec is None:
            raise InputError([Fault("only a replay holds its own fleet: rruc check FLEET SCHEDULE")])
        return self.spec

    def refuse_unused(self, kind: str, *names: str) -> None:
        flags = {"series": "--demand", "requests": "--requests"}
        if unused := [flags[name] for name in names if getattr(self, name) is not None]:
            raise InputError(Fault(f"{flag} does not apply to {kind}") for flag in unused)


@dataclass
class Verdict:
    kind: str
    periods: int = 0
    cost_usd: float | None = None  # as recomputed
    notes: list[str] = field(default_factory=list)  # what was assumed, or could not be judged
    by_rule: Counter[str] = field(default_factory=Counter)
    violations: list[Violation] = field(default_factory=list)  # the first MAX_KEPT

    def add(self, found: Iterable[Violation]) -> None:
        for violation in found:
            self.by_rule[violation.rule] += 1
            if len(self.violations) < MAX_KEPT:
                self.violations.append(violation)

    def as_json(self) -> dict[str, Any]:
        return {
            "format": "rruc-check",
            "version": 1,
            "passed": not self.by_rule,
            **vars(self),
            "violations": [violation.as_json() for violation in self.violations],
        }
