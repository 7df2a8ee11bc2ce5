"""A table with a row for each step."""

import re

import numpy as np

from rruc.formats.log import listing, quoted
from rruc.formats.options import SeriesOptions
from rruc.formats.results import Series
from rruc.formats.series import rows
from rruc.formats.series.clock import Clock, find_clock
from rruc.formats.series.columns import (
    AREA_KEYS,
    HEADERS,
    POWER,
    availability_header,
    is_eia,
    plain_demand,
    time_header,
)
from rruc.formats.series.publishers import Publisher, find_publisher
from rruc.formats.series.shapes import with_a_row_for_each_step, with_whole_dates
from rruc.formats.series.timeline import Timeline, read_timeline
from rruc.formats.tables.headers import squash
from rruc.formats.tables.mapping import find_columns
from rruc.formats.tables.numbers import Numbers
from rruc.formats.tables.table import Table
from solver.arrays import Floats

MAX_DEMAND_MW = 1e9
_POWER_WORD = re.compile(r"(?<![a-z])[kmg]wh?(?![a-z])", re.IGNORECASE)


def read_series_table(table: Table, options: SeriesOptions) -> Series:
    publisher = find_publisher(table)
    table = publisher.readings(table.read_as(publisher.meanings))
    table = with_a_row_for_each_step(with_whole_dates(table))
    clock = find_clock(table, options, publisher)
    plain = {j: plain_demand(title) for j, title in enumerate(table.header)}
    chosen = _chosen_columns(table, clock, options.column) if options.column is not None else []
    if chosen:  # it no longer matters which of the others would be the demand
        plain |= {j: "" for j, title in plain.items() if (h := HEADERS.match(title)) and h.key == "demand"}
    column = {
        key: j
        for key, (j, _) in table.renamed(plain).headings(HEADERS).items()
        if key not in ("zone", "repeat")
    }
    demands = chosen or [_demand_column(table, column, clock, publisher)]
    column["demand"] = demands[0]
    available = _availability_columns(table, demands)
    numeric = [*demands, *([column["reserve"]] if "reserve" in column else [])]
    numeric += [j for ends in available.values() for j in ends.values()]
    if column.keys().isdisjoint((*AREA_KEYS, "quantity", "issued")):
        spare = [j for j in range(len(table.header)) if j not in {*numeric, *clock.used, *table.mapped}]
        if (j := rows.find_area_column(table, clock, spare)) is not None:
            column[AREA_KEYS[0]] = j
    table.note_unused([*column.values(), *clock.used, *numeric])
    parts = [
        _read_part(part, clock, numeric, options) for part in _parts(table, column, clock, options, publisher)
    ]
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
    return Series(
        timeline.start,
        minutes,
        sum((values[j] for j in demands[1:]), values[demands[0]]),
        reserve,
        ranges,
        table.log.notes,
    )


def _ask_for_column(table: Table, clock: Clock) -> str:
    others = [table.title(j) for j in range(len(table.header)) if j not in clock.used]
    return f"set the option column to one or more of {listing(others, 20)}" if others else "add one"


def _chosen_columns(table: Table, clock: Clock, wanted: str) -> list[int]:
    chosen = []
    for name in [wanted] if find_columns(table, wanted) else wanted.split(","):
        found = [j for j in find_columns(table, name.strip()) if j not in clock.used]
        if len(found) != 1:
            problem = "there are several columns" if found else "there is no column"
            table.fault(f"{problem} {quoted(name.strip())}; {_ask_for_column(table, clock)}")
            table.log.refuse_if_faulty()
        chosen += found
    chosen = list(dict.fromkeys(chosen))
    if len(chosen) > 1:
        table.log.note("assumed", f"the demand is the sum of {listing([table.title(j) for j in chosen])}")
    return chosen


def _demand_column(table: Table, column: dict[str, int], clock: Clock, publisher: Publisher) -> int:
    found = column.get("demand")
    if found is None:
        # A lone column will do if its header says that it is power, or if there is no header.
        taken = {*clock.used, *column.values(), *table.mapped}
        spare = [j for j, title in enumerate(table.header) if j not in taken and not time_header(title)]
        spare = [j for j in spare if table.header[j] or (not any(table.header) and any(table.cells(j)))]
        title = table.header[spare[0]] if len(spare) == 1 else None
        if title is None or availability_header(title) or (title and not _measure(title)):
            table.fault(f"no column gives the demand: head one demand_mw, or {_ask_for_column(table, clock)}")
            table.log.refuse_if_faulty()
        found = spare[0]
        table.log.note("assumed", f"column {table.title(found)} is the demand" + ("" if title else ", in MW"))
    elif publisher.name and found not in table.mapped:
        table.log.note(
            "assumed", f"column {table.title(found)} is the demand; the option column picks another"
        )
    return found


def _measure(title: str) -> str:
    if heading := HEADERS.match(plain_demand(title)):
        return heading.measure
    if found := _POWER_WORD.search(title):
        return found[0].lower()
    return next((name for name in POWER if name and squash(title).endswith(name)), "")


def _availability_columns(table: Table, demands: list[int]) -> dict[str, dict[str, int]]:
    available: dict[str, dict[str, int]] = {}
    for j, title in enumerate(table.header):
        if j not in demands and (found := availability_header(title)):
            unit, end = found
            if available.setdefault(unit, {}).setdefault(end, j) != j:
                table.fault("an earlier column says the same; remove one", j=j)
    for unit, ends in available.items():
        if "max" not in ends:
            table.fault(f"there is no column {quoted(unit + ' max_mw')} to go with this one", j=ends["min"])
    return available


def _parts(
    table: Table, column: dict[str, int], clock: Clock, options: SeriesOptions, publisher: Publisher
) -> list[Table]:
    table = rows.without_total(table, clock)
    if "quantity" in column:
        table = rows.demand_rows(table, column["quantity"])
    parts = rows.by_area(table, column, options.area)
    if "issued" in column:
        parts = [rows.latest_forecast(part, clock, column["issued"]) for part in parts]
    if publisher.padded:
        parts = [rows.without_empty_ends(part, column["demand"]) for part in parts]
    return [rows.without_skipped_hour(part, clock, column["demand"]) for part in parts]


def _read_part(
    table: Table, clock: Clock, numeric: list[int], options: SeriesOptions
) -> tuple[Timeline | None, dict[int, Floats]]:
    timeline = read_timeline(table, clock, options.step_minutes)
    numbers = Numbers(table, numeric, options.decimal, whole=is_eia(table.header))
    hours = timeline.step.total_seconds() / 3600 if timeline else 1.0
    values = {j: _megawatts(table, numbers, j, hours) for j in numeric}
    _check_ranges(table, values)
    table.condense_faults()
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
