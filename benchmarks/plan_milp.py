"""A plan as a tight MILP for HiGHS, written from the JSON documents and sharing nothing with the planner.

For `basic`, `runtime` and `step`, at equal steps and with offer points. It has binaries for on, start and
stop; minimum times as sums over starts and stops; start and stop limits in the capacity, ramp and offer rows;
and start costs as a matching of stops to starts. Start costs must not fall with the time off.
"""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from math import ceil, inf
from typing import Any

import highspy
import numpy as np

Document = Mapping[str, Any]
Terms = Iterable[tuple[int, float]]


class Model:
    def __init__(self) -> None:
        self.columns: list[tuple[float, float, float, bool]] = []
        self.bounds: list[tuple[float, float]] = []
        self.at, self.index, self.value = [0], list[int](), list[float]()

    def column(self, cost: float = 0.0, low: float = 0.0, high: float = inf, whole: bool = False) -> int:
        self.columns.append((cost, low, high, whole))
        return len(self.columns) - 1

    def row(self, terms: Terms, low: float = -inf, high: float = inf) -> None:
        merged: dict[int, float] = {}
        for column, value in terms:
            merged[column] = merged.get(column, 0.0) + value
        kept = {column: value for column, value in merged.items() if abs(value) > 1e-9}
        self.index += kept
        self.value += kept.values()
        self.at.append(len(self.index))
        self.bounds.append((low, high))

    def load(self, **options: float) -> highspy.Highs:
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_ = len(self.columns), len(self.bounds)
        lp.col_cost_, lp.col_lower_, lp.col_upper_, whole = np.array(self.columns).T.copy()
        lp.row_lower_, lp.row_upper_ = np.array(self.bounds).T.copy()
        lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in whole]
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = self.at, self.index, self.value
        highs = highspy.Highs()
        for name, value in {"output_flag": False, **options}.items():
            highs.setOptionValue(name, value)
        highs.passModel(lp)
        return highs


def tight_milp(fleet: Document, forecast: Document) -> Model:
    """No shortfall is allowed. Thermal units need their `initial`, and the forecast its `reserve_mw`."""
    model, count = Model(), len(forecast["demand_mw"])
    thermal = [unit for unit in fleet["units"] if unit.get("kind") != "renewable"]
    units = [
        TightUnit(model, unit, fleet["settings"]["model"], forecast["step_minutes"], count)
        for unit in thermal
    ]
    for t, (demand, reserve) in enumerate(zip(forecast["demand_mw"], forecast["reserve_mw"], strict=True)):
        least, most = (
            sum(entry[key][t] for entry in forecast.get("available", ())) for key in ("min_mw", "max_mw")
        )
        output = [term for unit in units for term in ((unit.above[t], 1.0), (unit.on[t], unit.p_min))]
        model.row(output, demand - most, demand - least)
        model.row([(unit.reserve[t], 1.0) for unit in units], reserve)
    return model


class TightUnit:
    """Output is counted above the minimum, and so are the limits."""

    def __init__(self, model: Model, unit: Document, rules: str, minutes: float, count: int) -> None:
        self.model, self.unit, self.minutes, self.steps = model, unit, minutes, range(count)
        self.p_min, self.span = unit["p_min_mw"], unit["p_max_mw"] - unit["p_min_mw"]
        limits = unit if rules == "step" else {}
        self.rise, self.fall = (
            min(self.span, limits.get(f"ramp_{way}_mw_per_min", inf) * minutes) for way in ("up", "down")
        )
        self.first = min(self.rise, limits.get("start_limit_mw", inf) - self.p_min)
        self.last = min(self.span, limits.get("stop_limit_mw", inf) - self.p_min)
        timers = unit if rules != "basic" else {}
        up, down, self.most_starts = (
            timers.get("min_up_minutes", 0),
            timers.get("min_down_minutes", 0),
            timers.get("max_starts_per_day"),
        )
        self.up, self.down = max(1, self._steps(up)), max(1, self._steps(down))
        self.was_on, self.since = (
            unit["initial"]["state"] == "on",
            unit["initial"].get("minutes_in_state", 1e9),
        )
        self.before = unit["initial"].get("power_mw", self.p_min) - self.p_min if self.was_on else 0.0
        self.starts = unit.get("starts") or [{"after_off_minutes": 0, "cost_usd": 0}]
        self._add_columns(max(self._steps((up if self.was_on else down) - self.since), self.since == 0))
        for t in self.steps:
            self._add_timers(t)
            self._add_capacity(t, [(self.above[t], 1.0), (self.reserve[t], 1.0)], 0.0, self.span)
            self._add_ramps(t)
            self._add_offers(t)
        self._add_warm_starts()

    def _steps(self, minutes: float) -> int:
        return ceil((minutes - 1e-6) / self.minutes)

    def _add_columns(self, held: int) -> None:
        model, unit = self.model, self.unit
        no_load = unit["cost"]["points"][0]["usd_per_hour"] * self.minutes / 60
        held = max(held, self.before > min(self.last, self.fall) + 1e-6)
        ranges = [(self.was_on,) * 2 if t < held else (bool(unit.get("must_run")), True) for t in self.steps]
        self.on = [model.column(no_load, low, high, True) for low, high in ranges]
        self.start = [model.column(self.starts[-1]["cost_usd"], 0, 1, True) for _ in self.steps]
        self.stop = [model.column(unit.get("stop_cost_usd", 0), 0, 1, True) for _ in self.steps]
        self.above, self.reserve = ([model.column(0, 0, self.span) for _ in self.steps] for _ in range(2))

    def _add_timers(self, t: int) -> None:
        row, on = self.model.row, self.on
        change = [
            (on[t], 1.0),
            (self.start[t], -1.0),
            (self.stop[t], 1.0),
            *([(on[t - 1], -1.0)] if t else []),
        ]
        row(change, *[float(self.was_on and t == 0)] * 2)
        row([*((k, 1.0) for k in self.start[max(0, t + 1 - self.up) : t + 1]), (on[t], -1.0)], high=0)
        row([*((k, 1.0) for k in self.stop[max(0, t + 1 - self.down) : t + 1]), (on[t], 1.0)], high=1)
        if self.most_starts is not None:
            row(
                [(k, 1.0) for k in self.start[max(0, t + 1 - self._steps(1440)) : t + 1]],
                high=self.most_starts,
            )

    def _add_capacity(self, t: int, terms: Terms, low: float, high: float) -> None:
        """The terms fit into the range from `low` to `high`, less what a start or a stop takes."""

        def lost(limit: float) -> float:
            return high - min(max(limit, low), high)

        terms, first = [*terms, (self.on[t], low - high)], lost(self.first)
        stop, last = (self.stop[t + 1], lost(self.last)) if t + 1 in self.steps else (self.stop[t], 0.0)
        if self.up == 1 and first and last:
            self.model.row([*terms, (self.start[t], first), (stop, max(0.0, last - first))], high=0)
            self.model.row([*terms, (self.start[t], max(0.0, first - last)), (stop, last)], high=0)
        else:
            climb = [
                (self.start[t - k], lost(self.first + k * self.rise))
                for k in range(min(max(1, self.up - 1), t + 1))
            ]
            self.model.row([*terms, *climb, (stop, last)], high=0)

    def _add_ramps(self, t: int) -> None:
        earlier, before = ([self.above[t - 1]], 0.0) if t else ([], self.before)
        if self.rise < self.span:
            own = [
                (self.above[t], 1.0),
                (self.reserve[t], 1.0),
                (self.on[t], -self.rise),
                (self.start[t], self.rise - self.first),
            ]
            self.model.row([*own, *((k, -1.0) for k in earlier)], high=before)
        if self.fall < self.span:
            stays = [
                (self.on[t], -self.fall),
                (self.start[t], self.fall),
                (self.stop[t], -min(self.last, self.fall)),
            ]
            self.model.row([(self.above[t], -1.0), *stays, *((k, 1.0) for k in earlier)], high=-before)

    def _add_offers(self, t: int) -> None:
        parts = []
        for a, b in pairwise(self.unit["cost"]["points"]):
            slope = (b["usd_per_hour"] - a["usd_per_hour"]) / (b["mw"] - a["mw"])
            parts.append((self.model.column(slope * self.minutes / 60), 1.0))
            self._add_capacity(t, parts[-1:], a["mw"] - self.p_min, b["mw"] - self.p_min)
        self.model.row([*parts, (self.above[t], -1.0)], 0, 0)

    def _add_warm_starts(self) -> None:
        """Every start is charged as cold, and gets a rebate if it is matched with a recent stop."""
        stops: dict[int, list[tuple[int, float]]] = {}  # -1 is the stop before the plan
        for t in self.steps:
            matches = []
            for s in [*([] if self.was_on else [-1]), *range(t - self.down + 1)]:
                off = t * self.minutes + self.since if s < 0 else (t - s) * self.minutes
                reached = [start for start in self.starts if start["after_off_minutes"] <= off + 1e-6]
                if rebate := self.starts[-1]["cost_usd"] - (reached or self.starts[:1])[-1]["cost_usd"]:
                    matches.append((self.model.column(-rebate, 0, 1), 1.0))
                    stops.setdefault(s, []).append(matches[-1])
            if matches:
                self.model.row([*matches, (self.start[t], -1.0)], high=0)
        for s, matches in stops.items():
            self.model.row(matches if s < 0 else [*matches, (self.stop[s], -1.0)], high=float(s < 0))
