"""A table with a row for each unit."""

import re
from dataclasses import replace
from functools import lru_cache
from math import isclose, nan
from typing import Any

from rruc.errors import Fault
from rruc.formats.draft import Draft
from rruc.formats.log import quoted
from rruc.formats.options import FleetOptions
from rruc.formats.tables.table import Table, is_total
from rruc.formats.units.costs import Costs
from rruc.formats.units.sheet import Sheet, Values, read_flag
from rruc.formats.units.starts import Starts
from rruc.schema.fleet_rules import check_unit_count
from rruc.schema.strict_json import printable

PLAIN_FIELDS = (
    "p_min_mw",
    "p_max_mw",
    "ramp_up_mw_per_min",
    "ramp_down_mw_per_min",
    "start_limit_mw",
    "stop_limit_mw",
    "min_up_minutes",
    "min_down_minutes",
    "max_starts_per_day",
    "stop_cost_usd",
)
_LABELS = {
    "storage": "storage|battery|bess|pumped",
    "condenser": "synccond|condenser",
    "renewable": "renewable|wind|solar|pv|rtpv|csp|photovoltaic",
    "hydro": "hydro|ror|water",
}
_LEFT_OUT = {"storage": "storage is not modelled", "condenser": "synchronous condensers give no power"}
_STATES = {
    **dict.fromkeys(("1", "true", "yes", "online", "running"), "on"),
    **dict.fromkeys(("0", "false", "no", "offline"), "off"),
}
_DESCRIPTIVE = ("id", "kind", "type", "fuel", "p_max_mw", "must_run", "settings.")
_SOURCES = {
    "ramp_up_mw_per_min": "ramp",
    "ramp_down_mw_per_min": "ramp",
    "minutes_in_state": "hours_in_state",
    "state": "signed_minutes",
}


@lru_cache(maxsize=256)
def _label(text: str) -> str | None:
    words = re.sub(r"[\W_]+", " ", text.lower()).replace("sync cond", "synccond")
    return next((label for label, names in _LABELS.items() if re.search(rf"\b({names})\b", words)), None)


def read_fleet_table(table: Table, options: FleetOptions) -> Draft:
    check_unit_count(len(table.rows) - 1)  # the last may be a total
    return _Reader(Sheet(table, options)).draft()


class _Reader:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._costs, self._starts = Costs(sheet), Starts(sheet)
        self._rows = sheet.rows()
        self._kept: list[int] = []
        self._setting_rows: dict[str, int] = {}

    def draft(self) -> Draft:
        self._drop_total()
        units = []
        for i, row in enumerate(self._rows):
            if unit := self._unit(row, i):
                units.append(unit)
                self._kept.append(i)
        self._sheet.table.note_unused(self._sheet.column.values())
        settings = self._settings()
        self._name_faults()
        self._sheet.table.rows.clear()  # a fifth of the memory, just before validation needs the most
        return Draft("table", {"settings": settings, "units": units}, self._relocate)

    def _drop_total(self) -> None:
        *others, last = self._rows
        table = self._sheet.table
        if "kind" in last or not any(map(is_total, table.rows[-1])):
            return
        total = sum(row.get("p_max_mw", 0.0) for row in others)
        if others and isclose(last.get("p_max_mw", total), total, rel_tol=1e-3):
            table.log.note("ignored", f"row {table.row_numbers[-1]} is a total")
            table.log.faults = [fault for fault in table.log.faults if fault.row != table.row_numbers[-1]]
            self._rows.pop()

    def _unit(self, row: Values, i: int) -> dict[str, Any] | None:
        sheet = self._sheet
        unit = {key: row[key] for key in ("id", "fuel", *PLAIN_FIELDS) if key in row}
        if "id" not in sheet.column:
            unit["id"] = sheet.miss("no column names the units: head one id, Unit or Name")
        if "p_max_mw" not in sheet.column:
            unit["p_max_mw"] = sheet.miss(
                "no column gives the maximum output: head one Pmax, Max MW or Eco Max"
            )
        kind = row["kind"].lower() if "kind" in row else self._guess_kind(row)
        if kind in _LEFT_OUT:
            sheet.log.tally("ignored", f"{_LEFT_OUT[kind]}; left out", row.get("id", ""))
            return None
        if "must_run" in row:
            unit["must_run"] = read_flag(sheet.table, row["must_run"], i, sheet.column["must_run"])
        if kind == "renewable":
            return self._renewable(unit, row)
        if "p_min_mw" not in sheet.column:
            unit["p_min_mw"] = sheet.miss(
                "no column gives the minimum output: head one Pmin, Min MW or Eco Min"
            )
        if "ramp" in row:
            unit = {"ramp_up_mw_per_min": row["ramp"], "ramp_down_mw_per_min": row["ramp"]} | unit
        unit["kind"], unit["cost"] = kind, self._costs.read(row, i)
        unit["starts"], unit["initial"] = self._starts.read(row, i) or None, _initial(row)
        return unit

    def _guess_kind(self, row: Values) -> str:
        label = _label(row.get("type", "")) or _label(row.get("fuel", ""))
        if label == "hydro":  # with a price on its water, it is scheduled like any other
            label = "renewable" if self._costs.is_free(row) else None
        if label == "renewable":
            self._sheet.log.tally("assumed", "by their type or fuel, these are renewables", row.get("id", ""))
        return label or "thermal"

    def _renewable(self, unit: dict[str, Any], row: Values) -> dict[str, Any]:
        if unit.get("must_run") or any(x for key, x in row.items() if not key.startswith(_DESCRIPTIVE)):
            detail = "a renewable is free and gives what is available, so only the maximum was read for"
            self._sheet.log.tally("ignored", detail, row.get("id", ""))
        zeros = [key for key, value in unit.items() if not value] if "kind" in row else []  # as exported
        kept = {key: unit[key] for key in ("id", "fuel", "p_max_mw", *zeros) if key in unit}
        return kept | {"kind": "renewable"}

    def _settings(self) -> dict[str, Any]:
        """Each may stand in any row of its column."""
        settings: dict[str, Any] = {}
        for key, j in self._sheet.column.items():
            name = key.removeprefix("settings.")
            for i, row in enumerate(self._rows) if name != key else ():
                if (value := row.get(key)) is None:
                    continue
                if name == "cover_largest_unit":
                    value = read_flag(self._sheet.table, value, i, j)
                value = value.lower() if isinstance(value, str) else value
                self._setting_rows.setdefault(key, i)
                if settings.setdefault(name, value) != value and value == value:
                    self._sheet.fault(
                        f"{quoted(str(value))} differs from the setting in an earlier row", i, key
                    )
        return settings

    def _name_faults(self) -> None:
        log, numbers = self._sheet.log, self._sheet.table.row_numbers
        if log.faults:
            ids: dict[int | None, Any] = {
                n: row.get("id") for n, row in zip(numbers, self._rows, strict=False)
            }
            log.faults = [replace(fault, unit=_shown(ids.get(fault.row))) for fault in log.faults]

    def _relocate(self, fault: Fault, path: list[str]) -> Fault:
        if path[0] == "settings":
            key: str | None = f"settings.{path[1]}"
            i = self._setting_rows[f"settings.{path[1]}"]
        else:
            i = self._kept[int(path[1])]
            key = self._key_of(self._rows[i], path[2:])
        table, j = self._sheet.table, self._sheet.column.get(key or "")
        return replace(
            fault, pointer=None, row=table.row_numbers[i], column=None if j is None else table.title(j)
        )

    def _key_of(self, row: Values, path: list[str]) -> str | None:
        if path[0] in ("cost", "starts"):
            return (self._costs if path[0] == "cost" else self._starts).key_of(row, path[1:])
        source = _SOURCES.get(path[-1])
        return source if path[-1] not in row and source in row else path[-1]


def _shown(unit_id: str | None) -> str | None:
    return printable(unit_id) if unit_id else None


def _initial(row: Values) -> dict[str, Any] | None:
    initial: Values = {key: row[key] for key in ("power_mw", "minutes_in_state") if key in row}
    if "hours_in_state" in row:
        initial.setdefault("minutes_in_state", 60 * row["hours_in_state"])
    if "state" in row:
        state = row["state"].lower().replace(" ", "_")
        initial["state"] = _STATES.get(state, state)
    elif signed := row.get("signed_minutes"):
        initial["state"] = "on" if signed > 0 else "off" if signed < 0 else nan
        initial.setdefault("minutes_in_state", abs(signed))
    elif signed == 0:
        initial["state"] = 0  # neither on nor off, which validation says
    return initial or None
