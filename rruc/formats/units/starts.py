"""A row's starts: one, numbered ones, or hot, warm and cold."""

from math import nan
from typing import NamedTuple

from rruc.formats.units.columns import WARMTHS
from rruc.formats.units.layouts.layout import Values
from rruc.formats.units.sheet import Sheet

COOLING_MINUTES = {"hot": 0.0, "warm": 480.0, "cold": 2880.0}
"""The time off after which each start applies, where a file does not say."""


class _Keys(NamedTuple):
    after: str
    cost: str
    prepare: str
    heat: str


_SINGLE = _Keys("", "start_cost", "start_prepare", "start_heat")


class Starts:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        numbers = sheet.numbers_of("start_after", "start_cost", "start_prepare")
        self._numbered = [
            _Keys(f"start_after{k}", f"start_cost{k}", f"start_prepare{k}", "") for k in numbers
        ]
        named = {name: _Keys(*(f"{name}_{part}" for part in _Keys._fields)) for name in WARMTHS}
        self._named = {name: keys for name, keys in named.items() if sheet.column.keys() & keys}
        self._rts = any(keys.heat in sheet.column for keys in named.values()) and not any(
            keys.after in sheet.column for keys in named.values()
        )
        if self._rts:
            detail = "as in RTS-GMLC, each start time is the time off after which that start applies"
            sheet.log.note("assumed", f"{detail}, and starts need no preparation")

    def read(self, row: Values, i: int) -> list[dict[str, float]]:
        numbered = [keys for keys in self._numbered if not row.keys().isdisjoint(keys)]
        named = {name: keys for name, keys in self._named.items() if not row.keys().isdisjoint(keys)}
        if numbered and named:
            self._sheet.fault("starts are given both by number and as hot, warm or cold", i, numbered[0].cost)
        if numbered:
            for keys in numbered[1:]:
                if keys.after not in row:
                    title = f"Start {keys.after.removeprefix('start_after')} After Off (h)"
                    self._sheet.fault(f"say when this start applies, under {title}", i, keys.cost)
                    row[keys.after] = nan
            return [self._start(row, i, keys, row.get(keys.after, 0.0)) for keys in numbered]
        if named:
            return self._by_warmth(row, i, named)
        if "start_extra" in row or not row.keys().isdisjoint(_SINGLE):
            return [self._start(row, i, _SINGLE, 0.0)]
        return []

    def key_of(self, row: Values, path: list[str]) -> str | None:
        """The column to blame for a fault at this path below `starts`."""
        groups = [
            keys for keys in (*self._numbered, *self._named.values()) if not row.keys().isdisjoint(keys)
        ]
        keys = groups[min(int(path[0]), len(groups) - 1)] if groups and path else _SINGLE
        part = {"after_off_minutes": 0, "prepare_minutes": 2}.get(path[-1] if path else "", 1)
        return next((key for key in (keys[part], _SINGLE[part], *keys, "start_extra") if key in row), None)

    def _start(self, row: Values, i: int, keys: _Keys, after: float) -> dict[str, float]:
        """What the start's own columns leave empty, the columns for all starts supply."""
        heat = row.get(keys.heat, row.get(_SINGLE.heat, 0.0))
        if heat and "fuel_price" not in row:
            self._sheet.lack_fuel_price("the heat for a start", row, i)
        cost = row.get(keys.cost, row.get(_SINGLE.cost, 0.0)) + row.get("start_extra", 0.0)
        return {
            "after_off_minutes": after,
            "cost_usd": cost + heat * row.get("fuel_price", 0.0),
            "prepare_minutes": row.get(keys.prepare, row.get(_SINGLE.prepare, 0.0)),
        }

    def _by_warmth(self, row: Values, i: int, named: dict[str, _Keys]) -> list[dict[str, float]]:
        starts: list[dict[str, float]] = []
        for name, keys in named.items():
            if self._rts:
                after = max(row.get(keys.prepare, 0.0), row.get("min_down_minutes", 0.0))
                start = self._start(row, i, keys, after) | {"prepare_minutes": 0.0}
                # A warmer start that could never apply gives way.
                starts = [warmer for warmer in starts if warmer["after_off_minutes"] < after]
            else:
                start = self._start(
                    row, i, keys, row.get(keys.after, COOLING_MINUTES[name] if starts else 0.0)
                )
                if starts and keys.after not in row:
                    detail = f"with no {name.title()} After column, a start is {name} after"
                    self._sheet.log.tally(
                        "assumed", f"{detail} {COOLING_MINUTES[name] / 60:g} h off in", _id(row)
                    )
                if starts:
                    self._inherit(row, keys, start, starts[-1])
            starts.append(start)
        return starts

    def _inherit(self, row: Values, keys: _Keys, start: dict[str, float], warmer: dict[str, float]) -> None:
        """An empty cell must not make a colder start free, or instant."""
        for field, own in (("cost_usd", (keys.cost, keys.heat)), ("prepare_minutes", (keys.prepare,))):
            if start[field] < warmer[field] and row.keys().isdisjoint(own):
                start[field] = warmer[field]
                self._sheet.log.tally("assumed", f"a start with no {field} has the warmer one's in", _id(row))


def _id(row: Values) -> str:
    return str(row.get("id", ""))
