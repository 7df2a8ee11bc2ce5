"""A table with a row for each unit."""

import re
from dataclasses import replace
from math import inf, isclose, nan
from typing import Any

from rruc.errors import Fault, InputError
from rruc.formats.draft import Draft
from rruc.formats.log import quoted
from rruc.formats.options import FleetOptions
from rruc.formats.tables.table import Table, is_total
from rruc.formats.units.costs import Costs
from rruc.formats.units.layouts.layout import Values
from rruc.formats.units.roster import Roster
from rruc.formats.units.sense import question_shares, question_unused
from rruc.formats.units.sheet import Sheet, read_flag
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
_MANY_ROWS = 20  # up to here, each duplicate name gets its own line
_STATES = {
    **dict.fromkeys(("1", "true", "yes", "online", "running"), "on"),
    **dict.fromkeys(("0", "false", "no", "offline"), "off"),
}
_DESCRIPTIVE = (
    "id",
    "kind",
    "type",
    "fuel",
    "p_max_mw",
    "must_run",
    "settings.",
    "count",
    "in_service",
    "efficiency",
)
_SOURCES = {
    "ramp_up_mw_per_min": "ramp",
    "ramp_down_mw_per_min": "ramp",
    "minutes_in_state": "hours_in_state",
    "state": "signed_minutes",
}


def read_fleet_table(table: Table, options: FleetOptions) -> Draft:
    check_unit_count(len(table.rows) - 1)  # the last may be a total
    sheet = Sheet(table, options)
    if "p_max_mw" not in sheet.column:
        table.log.faults.clear()  # whatever else is wrong, this may be no fleet at all
        sheet.miss("no column gives the maximum output, so this may not be a fleet: head one Pmax or Max MW")
        table.log.refuse_if_faulty()
    return _Reader(sheet).draft()


class _Reader:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._costs, self._starts = Costs(sheet), Starts(sheet)
        self._rows = sheet.rows()
        self._kept: list[int] = []
        self._setting_rows: dict[str, int] = {}
        self._roster = Roster(sheet, self._costs)

    def draft(self) -> Draft:
        sheet = self._sheet
        self._drop_total()
        self._check_ids()
        units: list[dict[str, Any]] = []
        thermal = []
        for i, row in enumerate(self._rows):
            if unit := self._unit(row, i):
                copies = self._copies(unit, row, i, len(units))
                units += copies
                self._kept += [i] * len(copies)
                thermal += [i] * (unit["kind"] == "thermal")
        sheet.ask_for_fuel_prices()
        question_shares(sheet, [self._rows[i] for i in thermal])
        question_unused(sheet, thermal)
        self._roster.refuse_unmodelled()
        if not units:
            sheet.log.refuse_if_faulty()
            reasons = "; ".join(note.detail[:300] for note in sheet.log.notes if note.kind == "ignored")
            raise InputError([Fault(f"the file has no unit that can be scheduled: {reasons}")])
        sheet.table.note_unused(sheet.column.values())
        settings = self._settings()
        self._note_idle_limits(units, settings)
        sheet.table.condense_faults()
        self._name_faults()
        sheet.table.rows.clear()  # a fifth of the memory, just before validation needs the most
        return Draft("table", {"settings": settings, "units": units}, self._relocate)

    def _note_idle_limits(self, units: list[dict[str, Any]], settings: dict[str, Any]) -> None:
        sheet = self._sheet
        if not sheet.layout.NAME or (sheet.options.model or settings.get("model")) == "step":
            return
        for unit in units:
            if any(
                unit.get(key, inf) < unit.get("p_max_mw", 0) for key in ("start_limit_mw", "stop_limit_mw")
            ):
                detail = "start and stop limits hold only if the option model is step, and so not in"
                sheet.log.tally("ignored", detail, unit.get("id", ""))

    def _check_ids(self) -> None:
        """Asks for a column that could name the units, and stops at a table that is not one of units."""
        sheet, rows = self._sheet, self._rows
        if "id" in sheet.column:
            count = len({row.get("id") for row in rows})
            if len(rows) > _MANY_ROWS and 2 * count <= len(rows) and all("id" in row for row in rows):
                detail = f"{len(rows):,} rows have only {count:,} names; a fleet has a row for each unit"
                raise InputError(
                    [Fault(detail, row=sheet.table.header_row, column=sheet.table.title(sheet.column["id"]))]
                )
            return
        columns = [sheet.table.cells(j) for j in sheet.unknown_columns()]
        if any(len(set(cells)) == len(cells) and re.search(r"[^\W\d_]", cells[0]) for cells in columns):
            sheet.miss("no column names the units: head one id, Unit or Name")
        sheet.log.note("assumed", "no column names the units, so they are numbered from 1")

    def _drop_total(self) -> None:
        *others, last = self._rows
        table = self._sheet.table
        if "kind" in last or not any(map(is_total, table.rows[-1])):
            return
        total = sum(row.get("p_max_mw", 0.0) for row in others)
        # A layout may have scaled the maximums, so that they no longer add up.
        named = bool(self._sheet.layout.NAME) and is_total(last.get("id", ""))
        if others and (named or isclose(last.get("p_max_mw", total), total, rel_tol=1e-3)):
            table.log.note("ignored", f"row {table.row_numbers[-1]} is a total")
            table.log.faults = [fault for fault in table.log.faults if fault.row != table.row_numbers[-1]]
            self._rows.pop()

    def _unit(self, row: Values, i: int) -> dict[str, Any] | None:
        sheet = self._sheet
        if (kind := self._roster.kind(row, i)) is None:
            return None
        unit = {key: row[key] for key in ("id", "fuel", *PLAIN_FIELDS) if key in row}
        if row.get("must_run") is True:  # by the layout
            unit["must_run"] = True
        elif "must_run" in row:
            unit["must_run"] = read_flag(sheet.table, row["must_run"], i, sheet.column["must_run"])
        if kind == "renewable":
            return self._renewable(unit, row)
        if "p_min_mw" not in sheet.column:
            unit["p_min_mw"] = sheet.miss(
                'no column gives the minimum output: head one Pmin, set the option assume to "Pmin=0"'
            )
        if "ramp" in row:
            unit = {"ramp_up_mw_per_min": row["ramp"], "ramp_down_mw_per_min": row["ramp"]} | unit
        unit["kind"], unit["cost"] = kind, self._costs.read(row, i)
        unit["starts"], unit["initial"] = self._starts.read(row, i) or None, _initial(row)
        return unit

    def _copies(self, unit: dict[str, Any], row: Values, i: int, before: int) -> list[dict[str, Any]]:
        """The identical units that a row stands for. Renewables are added up."""
        count = row.get("count", 1.0)
        if count == 1 or count != count or "id" not in unit:
            return [unit]
        if count < 0 or not count.is_integer():
            self._sheet.fault(f"{count:g} is not a number of units", i, "count")
            return [unit]
        if unit["kind"] == "renewable":
            return [unit | {"p_max_mw": count * unit["p_max_mw"]} if "p_max_mw" in unit else unit]
        check_unit_count(before + int(count))
        self._sheet.log.tally("assumed", "each of these is several like units, numbered from 1", unit["id"])
        return [unit | {"id": f"{unit['id']}-{k + 1}"} for k in range(int(count))]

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
