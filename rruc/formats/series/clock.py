"""Which columns tell a series' times, and what they say."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, timedelta, tzinfo
from typing import NamedTuple

from rruc.formats.log import listing, quoted
from rruc.formats.options import SeriesOptions
from rruc.formats.series.columns import HEADERS, Edge, TimeHeader, is_eia, time_header, time_words
from rruc.formats.series.publishers import Publisher
from rruc.formats.tables.headers import squash
from rruc.formats.tables.stamps import ZONES, Stamp, named_zone, parse_stamp, read_stamps, split_interval
from rruc.formats.tables.table import Table

# The number of an hour or a period. Markets mark the repeated hour of autumn with a star, an X or DST.
_NUMBER = re.compile(r"(?:h[eb]? ?)?([0-9]{1,3})(?:[.,]0+)? ?([*x]|dst)?", re.IGNORECASE)
_MARK = re.compile(r" ?(\*|\(?dst\)?)$", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"[0-9]{1,2}(:[0-9]{2}| ?[ap]\.?m)", re.IGNORECASE)
_SPAN = re.compile(r"[0-9]{1,2}:[0-9]{2}-[0-9]{1,2}:[0-9]{2}")
_COUNTS_PERIODS = re.compile("(?!.*(hour|hr)).*(period|interval|mtu)")
_SAMPLE = 100
_LONGEST_DAY = timedelta(hours=25)


class Readings(NamedTuple):
    stamps: list[Stamp | None]  # with numbered periods, their days
    numbers: list[int]  # of the periods, if they are numbered
    repeats: set[int]  # the rows that are marked as the second of a repeated hour
    length: timedelta | None  # of the intervals, if the cells give both ends


@dataclass(frozen=True)
class Clock:
    column: int
    used: tuple[int, ...]
    edge: Edge | None  # None if the header does not say
    zone: tzinfo | None  # for times that have none of their own
    order: str | None  # of day and month, if it is known
    date_column: int | None = None  # if `column` has only the time of day
    period: timedelta | None = None  # if `column` has the numbers of periods, their length
    zone_column: int | None = None
    repeat_column: int | None = None

    @property
    def numbered(self) -> bool:
        return self.period is not None

    def texts(self, table: Table) -> list[str]:
        cells = table.cells(self.column)
        if self.date_column is None:
            return cells
        days = [_day(cell) for cell in table.cells(self.date_column)]
        return (
            days
            if self.numbered
            else [f"{day} {time}" for day, time in zip(days, _spaced(cells), strict=True)]
        )

    def read(self, table: Table) -> Readings:
        texts, repeats, length = self.texts(table), set[int](), None
        if self.repeat_column is not None:
            flags = table.cells(self.repeat_column)
            repeats = {i for i, flag in enumerate(flags) if flag.lower() in ("y", "yes", "true", "1")}
        for i, text in enumerate(texts):
            if text[-1:] in "*tT)" and (mark := _MARK.search(text)):
                texts[i] = text[: mark.start()]
                repeats.add(i)
        if _has_intervals(texts):
            length = _commonest_length(texts)
            texts = [split_interval(text)[0] for text in texts]
        j = self.date_column if self.numbered and self.date_column is not None else self.column
        stamps = read_stamps(table, j, texts)
        if self.zone_column is not None:
            zones = [ZONES[cell.lower()] for cell in table.cells(self.zone_column)]
            stamps = [s and s._replace(zone=s.zone or zone) for s, zone in zip(stamps, zones, strict=True)]
        numbers = []
        for i, cell in enumerate(table.cells(self.column) if self.numbered else ()):
            found = _NUMBER.fullmatch(cell)
            numbers.append(int(found[1]) if found else 0)
            if not found or numbers[-1] * (self.period or _LONGEST_DAY) > _LONGEST_DAY:
                what = "an hour" if self.period == timedelta(hours=1) else f"a period of {self.period}"
                table.fault(f"{quoted(cell)} is not the number of {what}", i, self.column)
                stamps[i] = None
            elif found[2]:
                repeats.add(i)
        return Readings(stamps, numbers, repeats, length)


def _day(cell: str) -> str:
    return re.sub(r"[T ]0?0:00(:00)?$", "", cell) if cell.endswith(":00") else cell


def _spaced(times: list[str]) -> list[str]:
    """05:00-06:00 is an interval if the next row begins where it ends. Otherwise it has an offset."""
    spans = [time.split("-") for time in times[:_SAMPLE] if _SPAN.fullmatch(time)]
    ends = {end for _, end in spans}
    if len(ends) > 2 or (len(ends) == len(spans) == 2 and spans[0][1] == spans[1][0]):
        return [time.replace("-", " - ") for time in times]
    return times


def _has_intervals(texts: list[str]) -> bool:
    return any(split_interval(text)[1] for text in texts[:_SAMPLE])


def _commonest_length(texts: list[str]) -> timedelta | None:
    """Only the times of day count, since the order of day and month is not yet known."""
    lengths: Counter[float] = Counter()
    for start, end in map(split_interval, texts[:_SAMPLE]):
        stamps = parse_stamp(start), parse_stamp(end) or parse_stamp(f"2000-01-01 {end}")
        times = [time for stamp in stamps if stamp and (time := stamp.month_first or stamp.day_first)]
        if len(times) == 2:
            minutes = (times[1] - times[0]).total_seconds() / 60 % 1440
            lengths[minutes // 1 + 1 if minutes // 1 % 5 == 4 else minutes or 1440] += 1  # 00:00 - 00:59
    return timedelta(minutes=lengths.most_common(1)[0][0]) if lengths else None


def find_clock(table: Table, options: SeriesOptions, publisher: Publisher) -> Clock:
    headers, shapes = _candidates(table)
    j, day = _time_columns(table, headers, shapes)
    if j is None:
        ask = 'head one period_start, or two Date and Hour Ending, or set the option map, as in "When=Time"'
        table.fault(f"no column gives a date and time: {ask}")
        table.log.refuse_if_faulty()
    assert j is not None
    period = None
    if day is not None and shapes[j] == "number":
        period = _period(table, j, day, options.step_minutes or publisher.period_minutes)
    edge = headers[j].edge or publisher.edge
    sample = [row[j].strip() for row in table.rows[:_SAMPLE]]
    if _has_intervals(sample if day is None else [f"2000-01-01 {time}" for time in _spaced(sample)]):
        edge = "beginning"
    elif period and not edge and _COUNTS_PERIODS.match(squash(table.header[j])) and "0" not in table.cells(j):
        edge = None if options.stamps else "ending"  # the first period of a day is number 1
    if edge and options.stamps and edge != options.stamps:
        table.fault(f"the option stamps is {options.stamps}, but this column's times are {edge} times", j=j)
    stated = headers[j].zone or (headers[day].zone if day is not None else None)
    zone_column = None if stated else _zone_column(table)
    repeat_column = next(
        (k for k, title in enumerate(table.header) if HEADERS.key_of(title) == "repeat"), None
    )
    return Clock(
        column=j,
        used=tuple(k for k in (zone_column, repeat_column, j, day) if k is not None),
        edge=edge or options.stamps,
        zone=_zone(table, j, stated, options.timezone, publisher if zone_column is None else Publisher()),
        order=options.date_order or publisher.order,
        date_column=day,
        period=period,
        zone_column=zone_column,
        repeat_column=repeat_column,
    )


def _zone_column(table: Table) -> int | None:
    columns = (j for j, title in enumerate(table.header) if HEADERS.key_of(title) == "zone")
    return next((j for j in columns if {cell.lower() for cell in table.cells(j)} <= ZONES.keys()), None)


def _candidates(table: Table) -> tuple[dict[int, TimeHeader], dict[int, str]]:
    """The columns that are headed as times; and, if those tell too little, those whose cells are times."""
    headers = {j: header for j, title in enumerate(table.header) if (header := time_header(title))}
    shapes = {j: _shape(table, j) for j in headers}
    told = set(shapes.values())
    if told & {"instant", "stamp"} or ("date" in told and told & {"time", "number"}):
        return headers, shapes
    others = [
        j
        for j, title in enumerate(table.header)
        if j not in {*headers, *table.mapped} and not HEADERS.key_of(title)
    ]
    found = {j: shape for j in others if (shape := _shape(table, j)) in ("instant", "stamp", "date", "time")}
    found = {j: shape for j, shape in found.items() if shape not in told}
    headers |= {j: time_words(table.header[j]) for j in found}
    return headers, shapes | found


def _time_columns(
    table: Table, headers: dict[int, TimeHeader], shapes: dict[int, str]
) -> tuple[int | None, int | None]:
    """The column of times, and that of dates if they are apart. Times that no clock change upsets win."""

    def merit(j: int) -> tuple[bool, ...]:
        edge, zone = headers[j]
        steady = bool(zone and zone.utcoffset(None) is not None)
        return j in table.mapped, shapes[j] == "instant", steady, bool(zone), bool(edge)

    def best(*wanted: str) -> int | None:
        return max((j for j in headers if shapes[j] in wanted), key=merit, default=None)

    whole, time, day = best("instant", "stamp"), best("time", "number"), best("date")
    if (
        time is not None
        and day is not None
        and (
            whole is None
            or not time_header(table.header[whole])
            or (time in table.mapped and whole not in table.mapped)
        )
    ):
        return time, day
    if whole is not None and not time_header(table.header[whole]):
        _name_guess(
            table,
            whole,
            [j for j in headers if shapes[j] == shapes[whole] and merit(j) == merit(whole)],
            headers,
        )
    return next((j for j in (whole, day, best("other")) if j is not None), None), None


def _name_guess(table: Table, j: int, rivals: list[int], headers: dict[int, TimeHeader]) -> None:
    if len(rivals) > 1 and not headers[j].edge:
        names, example = listing([table.title(k) for k in rivals]), quoted(f"{table.title(j)}=period_start")
        table.fault(f"several columns hold times ({names}); choose with the option map, as in {example}")
        table.log.refuse_if_faulty()
    table.log.note("assumed", f"column {table.title(j)} gives the times")


def _period(table: Table, j: int, day: int, minutes: float | None) -> timedelta:
    """The length of a numbered period: as given, or so that a day's periods fill it."""
    if not _COUNTS_PERIODS.match(squash(table.header[j])):
        return timedelta(hours=1)
    if minutes:
        return timedelta(minutes=minutes)
    last: dict[str, int] = {}
    for date, cell in zip(table.cells(day), table.cells(j), strict=True):
        if found := _NUMBER.fullmatch(cell):
            last[date] = max(last.get(date, 0), int(found[1]))
    most = max(last.values(), default=0)
    # A day has 23 to 25 hours, and its periods may count from 0.
    fitting = [
        m for m in (60, 30, 15, 10, 5) if any(0 <= hours * 60 // m - most <= 1 for hours in (23, 24, 25))
    ]
    if not fitting and most > 25:
        table.fault("how long is a period? Set the option step_minutes", j=j)
        table.log.refuse_if_faulty()
    length = fitting[0] if fitting else 60
    table.log.note(
        "assumed", f"each numbered period lasts {length} minutes; the option step_minutes overrides"
    )
    return timedelta(minutes=length)


def _zone(
    table: Table, j: int, stated: tzinfo | None, option: str | None, publisher: Publisher
) -> tzinfo | None:
    """The header's zone, or else the user's, or else the publisher's."""
    if stated is None and is_eia(table.header) and table.header[j].lower() == "period":
        return UTC  # EIA's local periods come with an offset
    # Some publishers write EST or CET all year and mean it. Others mean the wall clock.
    doubtful = stated is not None and bool(stated.utcoffset(None))
    if option and (stated is None or doubtful):
        return named_zone(option)
    if publisher.name == "ENTSO-E" and stated == ZONES["cet"]:
        stated = named_zone("Europe/Brussels")
        table.log.note(
            "assumed", "CET includes summer time, as ENTSO-E writes; the option timezone overrides"
        )
    elif doubtful:
        table.log.note("assumed", f"the times are {stated} all year; the option timezone overrides")
    elif stated is None and publisher.zone:
        detail = f"the times are {publisher.zone}, as {publisher.name} writes"
        table.log.note("assumed", f"{detail}; the option timezone overrides")
    return stated or publisher.zone


def _shape(table: Table, j: int) -> str:
    """What most of a column's first cells are."""
    shapes = [_cell_shape(cell) for row in table.rows[:_SAMPLE] if (cell := row[j].strip())]
    if "stamp" in shapes:  # midnight looks like a date
        shapes = ["stamp" if shape == "date" else shape for shape in shapes]
    known = [shape for shape in shapes if shape != "other"]
    return max(known, key=known.count, default="other")


def _cell_shape(cell: str) -> str:
    start, end = split_interval(_MARK.sub("", cell))
    if stamp := parse_stamp(start):
        moment = stamp.month_first or stamp.day_first
        assert moment is not None
        at_midnight = moment - moment.replace(hour=0, minute=0, second=0) == timedelta(0)
        return "instant" if stamp.zone else "date" if at_midnight and not end else "stamp"
    return "number" if _NUMBER.fullmatch(cell) else "time" if _TIME_OF_DAY.match(cell) else "other"
