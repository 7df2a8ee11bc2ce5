"""The day-ahead series that timeseries_pointers.csv names. They are in MW, whatever their scaling factor."""

from collections.abc import Iterable
from datetime import date
from itertools import pairwise

import numpy as np

from rruc.formats.cases.node import Node
from rruc.formats.cases.rts_gmlc.files import Files, positions
from rruc.formats.log import Log, listing
from rruc.formats.source import refusal
from rruc.formats.tables.headers import squash
from rruc.formats.tables.numbers import Numbers
from rruc.formats.tables.table import Table
from solver.arrays import Floats

DAY_AHEAD = "DAY_AHEAD"
Days = dict[date, Floats]
_POINTERS, _DATE, _PERIOD = "timeseries_pointers.csv", ("Year", "Month", "Day"), "Period"


def day_ahead_pointers(files: Files) -> list[Node]:
    if _POINTERS not in files:
        return []
    titles = ("Simulation", "Category", "Object", "Parameter", "Data File")
    rows = files.rows(_POINTERS, titles, ())
    for other in {str(row["Simulation"].name()) for row in rows}:
        if other.upper() != DAY_AHEAD:
            files.log.tally("unused", "only the day-ahead series are read, and not", other)
    return [row for row in rows if str(row["Simulation"].value).upper() == DAY_AHEAD]


def read_days(files: Files, name: str, objects: list[str], periods: int) -> dict[str, Days]:
    """A file has a row for each period and a column for each object, or a row for each day."""
    with files.table(
        name, lambda title: squash(title).title() in (*_DATE, _PERIOD), "Year, Month, Day"
    ) as table:
        by_period = bool(positions(table, [_PERIOD], ()))
        if not by_period and positions(table, [str(periods + 1)], ()):
            raise refusal(f"a day has more than {periods} periods", table.header_row)
        when = [*_DATE, _PERIOD] if by_period else [*_DATE]
        titles = when + (objects if by_period else [str(k + 1) for k in range(periods)])
        found = positions(table, titles)
        values = _matrix(table, [found[title] for title in titles], files.options.decimal)
        days = _rows_by_day(table, values[:, : len(when)], periods if by_period else 1)
    amounts = values[:, len(when) :]
    return {
        name: {day: amounts[rows, k] if by_period else amounts[rows[0]] for day, rows in days.items()}
        for k, name in enumerate(objects)
    }


def _matrix(table: Table, columns: list[int], decimal: str | None) -> Floats:
    numbers, cells = Numbers(table, columns, decimal), []
    for j in columns:
        cells.append(column := numbers.read(j))
        for i in (i for i, value in enumerate(column) if value is None):
            table.fault("the cell is empty", i, j)
    table.condense_faults()
    table.log.refuse_if_faulty()
    return np.array(cells, np.float64).T


def _rows_by_day(table: Table, times: Floats, count: int) -> dict[date, list[int]]:
    """Each day's `count` rows, in the order of their periods."""
    days: dict[date, list[tuple[float, int]]] = {}
    for i, (year, month, number, *period) in enumerate(times.tolist()):
        try:
            day = date.fromisoformat(f"{year:04g}-{month:02g}-{number:02g}")
        except ValueError:
            raise refusal("Year, Month and Day do not make a date", table.row_numbers[i]) from None
        days.setdefault(day, []).append((period[0] if period else 1, i))
    for day, rows in days.items():
        rows.sort()
        if [period for period, _ in rows] != list(range(1, count + 1)):
            wanted = f"one row for each period from 1 to {count}" if count > 1 else "one row"
            raise refusal(f"{day} must have {wanted}", table.row_numbers[rows[0][1]])
    return {day: [i for _, i in rows] for day, rows in days.items()}


def unbroken_days(series: Iterable[Days], first: date | None, log: Log) -> list[date]:
    """From `first`, or else from the earliest, up to the next day that any series lacks."""
    days = sorted(set.intersection(*map(set, series)))
    if not days:
        raise refusal("the day-ahead series have no day in common")
    runs = [[days[0]]]
    for before, day in pairwise(days):
        if (day - before).days > 1:
            runs.append([])
        runs[-1].append(day)
    spans = [f"{run[0]} to {run[-1]}" for run in runs]
    first = first or days[0]
    run = next((run for run in runs if first in run), None)
    if run is None:
        raise refusal(f"the day-ahead series do not cover {first}, but {listing(spans)}")
    if len(runs) > 1:
        text = f"the series break off after {run[-1]}; the option first_day picks a day from"
        log.note_many("ignored", text, spans)
    return run[run.index(first) :]
