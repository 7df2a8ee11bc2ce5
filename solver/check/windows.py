"""Which overrides hold in a period."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

import numpy as np

from solver.check.records import MINUTE_TOLERANCE, MW_TOLERANCE, as_time
from solver.check.table import Table


class Windows:
    """The overrides of the period that begins at `clock`, by unit, and those of lines and links."""

    def __init__(
        self, table: Table, overrides: Iterable[Mapping[str, Any]], origin: datetime | None, clock: float
    ) -> None:
        n = len(table.ids)
        self.outage, self.must_off, self.must_run, self.due_off = np.zeros((4, n), bool)
        self.cap = table.p_max
        self.fixed: dict[int, float] = {}
        self.of_lines: list[Mapping[str, Any]] = []
        for override in overrides:
            of_line = override.get("line") is not None
            i, kind = None if of_line else table.position.get(override["unit"]), override["kind"]
            if i is None and not of_line:
                continue
            if _minutes(override.get("end"), origin, np.inf) <= clock + MINUTE_TOLERANCE:
                continue
            begun = _minutes(override.get("start"), origin, -np.inf) < clock + table.period - MINUTE_TOLERANCE
            if i is None:
                self.of_lines += [override] * begun
                continue
            if kind == "derate" and override["mw"] < table.p_min[i] - MW_TOLERANCE:
                kind = "outage"  # no output is left to it
            self.due_off[i] |= kind in ("outage", "must_off")
            if begun:
                self._hold(i, kind, override.get("mw") or 0.0)

    def _hold(self, i: int, kind: str, mw: float) -> None:
        if kind == "outage":
            self.outage[i] = True
        elif kind == "must_off":
            self.must_off[i] = True
        elif kind == "derate":
            self.cap = self.cap.copy()
            self.cap[i] = min(self.cap[i], mw)
        elif kind in ("must_run", "fixed_output"):
            self.must_run[i] = True
            if kind == "fixed_output":
                self.fixed[i] = mw
        else:
            raise ValueError(f"No override is called {kind!r}.")


def _minutes(value: str | datetime | float | None, origin: datetime | None, default: float) -> float:
    if value is None:
        return default
    if isinstance(value, int | float):
        return value
    if origin is None:
        raise ValueError("An override has a time, but no period has a period_start.")
    return (as_time(value).timestamp() - origin.timestamp()) / 60
