"""A table with a row for each step."""

import numpy as np

from rruc.formats.log import listing, quoted
from rruc.formats.options import SeriesOptions
from rruc.formats.results import Series
from rruc.formats.series import rows
from rruc.formats.series.clock import Clock, find_clock
from rruc.formats.series.columns import HEADERS, POWER, availability_header, is_eia, plain_demand, time_header
from rruc.formats.series.timeline import Timeline, read_timeline
from rruc.formats.tables.headers import squash
from rruc.formats.tables.numbers import Numbers
from rruc.formats.tables.table import Table
from solver.arrays import Floats

MAX_DEMAND_MW = 1e9


def read_series_table(table: Table, options: SeriesOptions) -> Series:
    clock = find_clock(table, options)
    renamed = Table(
        [plain_demand(title) for title in table.header], table.header_row, [], [], None, table.log
    )
    column = {key: j for key, (j, _) in renamed.headings(HEADERS).items()}
    column["demand"] = _demand_column(table, column, clock, options.column)
    available = _availability_columns(table, column["demand"])
    numeric = [column[key] for key in ("demand", "reserve") if key in column]
    numeric += [j for ends in available.values() for j in ends.values()]
    table.note_unused([*column.values(), *clock.used, *numeric])
    parts = [_read_part(part, clock, numeric, options) for part in _parts(table, column, clock, options)]
    table.log.refuse_if_faulty()
    timeline, values = _summed(table, parts)
    ranges = {
        unit: (
            values[ends["min"]] if "min" in ends else np.zeros(len(timeline.positions)),
            values[ends["max"]],
        )
        for unit, ends in available.items()
    }
    reserve = values[column["reserve"]] if "reserve" in column else None
    minutes = timeline.step.total_seconds() / 60
    return Series(timeline.start, minutes, values[column["demand"]], reserve, ranges, table.log.notes)


def _demand_column(table: Table, column: dict[str, int], clock: Clock, wanted: str | None) -> int:
    others = [j for j, title in enumerate(table.header) if title and j not in clock.used]
    ask = f"set the option column to one of {listing([table.header[j] for j in others])}"
    if wanted is not None:
        found = [j for j in others if squash(table.header[j]) == squash(wanted)]
        problem = f"there is no column {quoted(wanted)}; {ask}"
    elif "demand" in column:
        return column["demand"]
    else:
        # A lone column will do if its header says that it is power.
        spare = [j for j in others if j not in column.values() and not time_header(table.header[j])]
        found = [j for j in spare if len(spare) == 1 and _measure(table.header[j])]
        found = [j for j in found if not availability_header(table.header[j])]
        problem = "no column gives the demand: head one demand_mw" + (f", or {ask}" if others else "")
        if found:
            table.log.note("assumed", f"column {table.title(found[0])} is the demand")
    if not found:
        table.fault(problem)
        table.log.refuse_if_faulty()
    return found[0]


def _measure(title: str) -> str:
    if heading := HEADERS.match(plain_demand(title)):
        return heading.measure
    return next((name for name in POWER if name and squash(title).endswith(name)), "")


def _availability_columns(table: Table, demand: int) -> dict[str, dict[str, int]]:
    available: dict[str, dict[str, int]] = {}
    for j, title in enumerate(table.header):
        if j != demand and (found := availability_header(title)):
            unit, end = found
            if available.setdefault(unit, {}).setdefault(end, j) != j:
                table.fault("an earlier column says the same; remove one", j=j)
    for unit, ends in available.items():
        if "max" not in ends:
            table.fault(f"there is no column {quoted(unit + ' max_mw')} to go with this one", j=ends["min"])
    return available


def _parts(table: Table, column: dict[str, int], clock: Clock, options: SeriesOptions) -> list[Table]:
    table = rows.without_total(table, clock)
    if "quantity" in column:
        table = rows.demand_rows(table, column["quantity"])
    parts = rows.by_area(table, column, options.area)
    if "issued" in column:
        parts = [rows.latest_forecast(part, clock, column["issued"]) for part in parts]
    if is_eia(table.header):
        parts = [rows.without_empty_ends(part, column["demand"]) for part in parts]
    return parts


def _read_part(
    table: Table, clock: Clock, numeric: list[int], options: SeriesOptions
) -> tuple[Timeline | None, dict[int, Floats]]:
    timeline = read_timeline(table, clock, options.step_minutes)
    numbers = Numbers(table, numeric, options.decimal, whole=is_eia(table.header))
    hours = timeline.step.total_seconds() / 3600 if timeline else 1.0
    values = {j: _megawatts(table, numbers, j, hours) for j in numeric}
    _check_ranges(table, values)
    return timeline, {j: mw[timeline.positions] for j, mw in values.items()} if timeline else {}


def _megawatts(table: Table, numbers: Numbers, j: int, step_hours: float) -> Floats:
    cells, measure = numbers.read(j), _measure(table.header[j])
    if measure not in POWER:
        table.fault(
            "the unit of measure is not understood; those known here are kW, MW, GW and their hours", j=j
        )
        measure = ""
    factor = POWER[measure].factor / (step_hours if measure.endswith("h") else 1.0)
    for i, value in enumerate(cells):
        if value is None:
            table.fault("gap: the value is missing", i, j)
        elif value < 0 or value * factor > MAX_DEMAND_MW:
            table.fault(f"{value * factor:g} MW is not between 0 and {MAX_DEMAND_MW:,.0f}", i, j)
    return np.array(cells, np.float64) * factor


def _check_ranges(table: Table, values: dict[int, Floats]) -> None:
    ends = {found: j for j in values if (found := availability_header(table.header[j]))}
    for (unit, end), j in ends.items():
        if end == "min" and (unit, "max") in ends:
            for i in np.flatnonzero(values[j] > values[ends[unit, "max"]]):
                table.fault(f"the minimum is above {table.title(ends[unit, 'max'])}", int(i), j)


def _summed(
    table: Table, parts: list[tuple[Timeline | None, dict[int, Floats]]]
) -> tuple[Timeline, dict[int, Floats]]:
    timeline, values = parts[0]
    assert timeline is not None
    if len({(line.start, line.step, len(line.positions)) for line, _ in parts if line}) > 1:
        table.fault("the areas do not cover the same times, so they cannot be added up")
        table.log.refuse_if_faulty()
    return timeline, {j: np.sum([part[j] for _, part in parts], axis=0) for j in values}
