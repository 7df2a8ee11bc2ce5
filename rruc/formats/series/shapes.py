"""Tables of other shapes, brought to a row for each step and one column of dates."""

import re
from dataclasses import replace

from rruc.formats.source import MAX_ROWS, check_limit
from rruc.formats.tables.grid import Row
from rruc.formats.tables.headers import squash
from rruc.formats.tables.stamps import parse_stamp, split_interval
from rruc.formats.tables.table import Table

_NUMBER = re.compile(r"[+-]?[0-9][0-9.,' \xa0]*([eE][+-]?[0-9]+)?")
_PERIOD = re.compile(r"(h|he|hr|hour|hourending|p|sp|period)?([0-9]{1,3})")
_PERIODS_A_DAY = (24, 25, 48, 50, 96, 100, 288)


def is_reading(row: Row) -> bool:
    """Whether a row has a time and a number."""
    cells = [text for cell in row[:20] if (text := cell.strip())[:1].isalnum()]
    times = [cell for cell in cells if parse_stamp(split_interval(cell)[0])]
    return bool(times) and any(_NUMBER.fullmatch(cell) for cell in cells if cell != times[0])


def with_whole_dates(table: Table) -> Table:
    """Joins Year, Month and Day into one column, and Hour and Minute into another."""
    for names, meaning, pattern in (
        (("year", "month", "day"), "Date", "{}-{}-{}"),
        (("hour", "minute"), "Time", "{}:{:0>2}"),
    ):
        found = {squash(title): j for j, title in enumerate(table.header)}
        if not found.keys() >= set(names) or squash(meaning) in found:
            continue
        columns = [found[name] for name in names]
        parts = [[re.sub(r"[.,]0+$", "", cell) for cell in table.cells(j)] for j in columns]
        if not all(cells[0].isdigit() for cells in parts):
            continue
        for row, cells in zip(table.rows, zip(*parts, strict=True), strict=True):
            row[columns[-1]] = pattern.format(*cells)
        table = _without(table.renamed({columns[-1]: meaning}), columns[:-1])
    return table


def with_a_row_for_each_step(table: Table) -> Table:
    """Unfolds a table that has a row for each day, and a column for each of its periods."""
    found = {j: match for j, title in enumerate(table.header) if (match := _PERIOD.fullmatch(squash(title)))}
    numbers = [int(match[2]) for match in found.values()]
    if len(numbers) not in _PERIODS_A_DAY or numbers != list(range(1, len(numbers) + 1)):
        return table
    others = [j for j in range(len(table.header)) if j not in found]
    if _has_times(table, others):  # then the columns are buses or areas
        return table
    check_limit(len(table.rows) * len(found), MAX_ROWS, "steps")
    rows, row_numbers = [], []
    for row, number in zip(table.rows, table.row_numbers, strict=True):
        values = [row[j] for j in found]
        while len(values) > len(found) * 11 // 12 and not values[-1].strip():  # a day of 23 or 24 hours
            values.pop()
        rows += [[*(row[j] for j in others), str(k), value] for k, value in enumerate(values, 1)]
        row_numbers += [number] * len(values)
    table.log.note(
        "assumed", f"each row is a day, and its {len(found)} numbered columns are its demand in MW"
    )
    kept = _without(replace(table, rows=[]), list(found))
    return replace(kept, header=[*kept.header, "Period", "Demand"], rows=rows, row_numbers=row_numbers)


def _has_times(table: Table, columns: list[int]) -> bool:
    """Whether these columns tell the time of day."""
    days = [[parse_stamp(row[j].strip()) for row in table.rows[:2]] for j in columns]
    moments = [[stamp and (stamp.month_first or stamp.day_first) for stamp in stamps] for stamps in days]
    named = any(squash(table.header[j]) in ("period", "hour", "he", "hourending") for j in columns)
    return named or any(moment and moment.time() != moment.min.time() for pair in moments for moment in pair)


def _without(table: Table, columns: list[int]) -> Table:
    kept = [j for j in range(len(table.header)) if j not in columns]
    return replace(
        table,
        header=[table.header[j] for j in kept],
        rows=[[row[j] for j in kept] for row in table.rows],
        own_titles={k: table.own_titles[j] for k, j in enumerate(kept) if j in table.own_titles},
        mapped=frozenset(k for k, j in enumerate(kept) if j in table.mapped),
    )
