"""Which columns tell a series' times, and what they say."""

import re
from dataclasses import dataclass
from datetime import UTC, timedelta, tzinfo

from rruc.formats.log import quoted
from rruc.formats.options import SeriesOptions
from rruc.formats.series.columns import Edge, TimeHeader, is_eia, time_header
from rruc.formats.tables.stamps import Stamp, named_zone, parse_stamp, read_stamps
from rruc.formats.tables.table import Table

# An hour's number. Markets mark the repeated hour of autumn with a star or an X.
_HOUR = re.compile(r"(?:h[eb]? ?)?([0-9]{1,2})(?:[.,]0+)? ?[*x]?", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"[0-9]{1,2}(:[0-9]{2}| ?[ap]\.?m)", re.IGNORECASE)
_SAMPLE = 100


@dataclass(frozen=True)
class Clock:
    column: int
    used: tuple[int, ...]
    edge: Edge | None  # None if the header does not say
    zone: tzinfo | None  # for times that have none of their own
    order: str | None  # of day and month, if it is known
    date_column: int | None = None  # if `column` has only the time of day
    numbered: bool = False  # `column` has hours' numbers

    def texts(self, table: Table) -> list[str]:
        cells = table.cells(self.column)
        if self.date_column is None:
            return cells
        days = [day.removesuffix("T00:00:00") for day in table.cells(self.date_column)]
        return days if self.numbered else [f"{day} {time}" for day, time in zip(days, cells, strict=True)]

    def read(self, table: Table) -> tuple[list[Stamp | None], list[int]]:
        """Each row's stamp; with numbered hours, its day and the number."""
        j = self.date_column if self.numbered and self.date_column is not None else self.column
        stamps = read_stamps(table, j, self.texts(table))
        hours = []
        for i, cell in enumerate(table.cells(self.column) if self.numbered else ()):
            found = _HOUR.fullmatch(cell)
            hours.append(int(found[1]) if found else 0)
            if not found or hours[-1] > 25:
                table.fault(f"{quoted(cell)} is not the number of an hour", i, self.column)
                stamps[i] = None
        return stamps, hours


def find_clock(table: Table, options: SeriesOptions) -> Clock:
    headers = {j: header for j, title in enumerate(table.header) if (header := time_header(title))}
    headers = headers or {0: TimeHeader(None, None)}  # any header will do for a first column of times
    shapes = {j: _shape(table, j) for j in headers}
    j, day = _time_columns(headers, shapes)
    if j is None or (shapes[j] == "other" and not time_header(table.header[j])):
        table.fault("no column gives a date and time: head one period_start, or two Date and Hour Ending")
        table.log.refuse_if_faulty()
    assert j is not None
    edge = headers[j].edge or ("ending" if is_eia(table.header) else None)
    if edge and options.stamps and edge != options.stamps:
        table.fault(f"the option stamps is {options.stamps}, but this column's times are {edge} times", j=j)
    zone = headers[j].zone or (headers[day].zone if day is not None else None)
    return Clock(
        column=j,
        used=tuple(k for k in (j, day) if k is not None),
        edge=edge or options.stamps,
        zone=_zone(table, j, zone, options.timezone),
        order=options.date_order,
        date_column=day,
        numbered=day is not None and shapes[j] == "hour",
    )


def _time_columns(headers: dict[int, TimeHeader], shapes: dict[int, str]) -> tuple[int | None, int | None]:
    """The column of times, and that of dates if they are apart. Times that no clock change upsets win."""

    def merit(j: int) -> tuple[bool, ...]:
        edge, zone = headers[j]
        return shapes[j] == "instant", bool(zone and zone.utcoffset(None) is not None), bool(zone), bool(edge)

    def best(*wanted: str) -> int | None:
        return max((j for j in headers if shapes[j] in wanted), key=merit, default=None)

    whole, time, day = best("instant", "stamp"), best("time", "hour"), best("date")
    if whole is None and time is not None and day is not None:
        return time, day
    return next((j for j in (whole, day, best("other")) if j is not None), None), None


def _zone(table: Table, j: int, stated: tzinfo | None, option: str | None) -> tzinfo | None:
    """The header's zone, or else the user's."""
    if stated is None and is_eia(table.header) and table.header[j].lower() == "period":
        return UTC  # EIA's local periods come with an offset
    # Some publishers write EST or CET all year and mean it. Others mean the wall clock.
    doubtful = stated is not None and bool(stated.utcoffset(None))
    if option and (stated is None or doubtful):
        return named_zone(option)
    if doubtful:
        table.log.note("assumed", f"the times are {stated} all year; the option timezone overrides")
    return stated


def _shape(table: Table, j: int) -> str:
    """What most of a column's first cells are."""
    shapes = [_cell_shape(cell) for row in table.rows[:_SAMPLE] if (cell := row[j].strip())]
    if "stamp" in shapes:  # midnight looks like a date
        shapes = ["stamp" if shape == "date" else shape for shape in shapes]
    known = [shape for shape in shapes if shape != "other"]
    return max(known, key=known.count, default="other")


def _cell_shape(cell: str) -> str:
    if stamp := parse_stamp(cell):
        moment = stamp.month_first or stamp.day_first
        assert moment is not None
        at_midnight = moment - moment.replace(hour=0, minute=0, second=0) == timedelta(0)
        return "instant" if stamp.zone else "date" if at_midnight else "stamp"
    return "hour" if _HOUR.fullmatch(cell) else "time" if _TIME_OF_DAY.match(cell) else "other"
