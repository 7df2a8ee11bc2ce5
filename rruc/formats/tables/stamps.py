"""Dates and times as people write them."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

from rruc.formats.cells import Exact
from rruc.formats.log import quoted
from rruc.formats.source import refusal
from rruc.formats.tables.table import Table

EASTERN = ZoneInfo("America/New_York")
_OFFSETS = {
    0: "z utc gmt wet", 1: "cet bst west", 2: "cest eet", 3: "eest", 10: "aest", 11: "aedt",
    -4: "edt", -5: "est cdt", -6: "cst mdt", -7: "mst pdt", -8: "pst",
}  # fmt: skip
ZONES: dict[str, tzinfo] = {
    **{name: timezone(timedelta(hours=hours)) for hours, names in _OFFSETS.items() for name in names.split()},
    "ept": EASTERN,
    "et": EASTERN,
    "cpt": ZoneInfo("America/Chicago"),
    "mpt": ZoneInfo("America/Denver"),
    "ppt": ZoneInfo("America/Los_Angeles"),
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = (
    r"(?:(?:t|_|,? +)(?P<hour>\d\d?)(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?"
    r" ?(?:(?:utc|gmt)?(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?|\(?(?P<zone>[a-z]{1,4})\)?)?)?"
)
_ISO = re.compile(r"20\d\d-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?(Z|[+-]\d\d:\d\d)?")
_PATTERNS = [
    re.compile(day + _TIME, re.ASCII)
    for day in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<next>\d\d?)(?P=mark)(?P<year>\d{4}|\d\d)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<day>\d\d?)[- ]?(?P<name>[a-z]{3})[a-z]{0,6}\.?[- ]?(?P<year>\d{4}|\d\d)",
        r"(?P<name>[a-z]{3})[a-z]{0,6}\.? (?P<day>\d\d?),? (?P<year>\d{4})",
    )
]
_INTERVAL = re.compile(
    r"(.{6,}?[0-9]:[0-9]{2}[^/–]{0,20}?)(?: ?[–/] ?| - | to |-(?=[0-9]{1,4}[-./]))([0-9][^ ]*[-./:][0-9].*)",
    re.IGNORECASE,
)


class Stamp(NamedTuple):
    """A clock reading, under each order of day and month in which it is a date."""

    month_first: datetime | None
    day_first: datetime | None
    zone: tzinfo | None

    def under(self, order: str) -> datetime | None:
        return self.day_first if order == "day-first" else self.month_first


def split_interval(text: str) -> tuple[str, str]:
    """The two ends of `14.01.2025 00:00 - 14.01.2025 01:00`. Of any other text, the second is empty."""
    found = _INTERVAL.fullmatch(text) if len(text) < 100 else None
    return (found[1], found[2]) if found else (text, "")


def parse_stamp(text: str) -> Stamp | None:
    if _ISO.fullmatch(text):  # the usual case, several times faster
        with suppress(ValueError):
            moment = datetime.fromisoformat(text)
            clock = moment.replace(tzinfo=None)
            return Stamp(clock, clock, moment.tzinfo)
    return _parse_any(text)


def _parse_any(text: str) -> Stamp | None:
    text = " ".join(text[:80].lower().split())
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _PATTERNS)), None)
    if found is None:
        return None
    parts = found.groupdict()
    try:
        clock, zone = _clock(parts), _zone(parts)
        year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
        if "first" in parts:
            first, second = int(parts["first"]), int(parts["next"])
            day_first = _moment(year, second, first, clock)
            # Nobody who writes 01.02.2025 means January.
            month_first = day_first if parts["mark"] == "." else _moment(year, first, second, clock)
        else:
            month = _MONTHS.index(parts["name"]) + 1 if "name" in parts else int(parts["month"])
            month_first = day_first = _moment(year, month, int(parts["day"]), clock)
    except (ValueError, KeyError):
        return None
    return Stamp(month_first, day_first, zone) if month_first or day_first else None


def _clock(parts: dict[str, str]) -> timedelta:
    hour, minute = int(parts["hour"] or 0), int(parts["minute"] or 0)
    second = float((parts["second"] or "0").replace(",", "."))
    if minute > 59 or second >= 60 or (hour, minute, second) > (12 if parts["half"] else 24, 59, 60):
        raise ValueError
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    elif hour == 24 and (minute or second):
        raise ValueError
    return timedelta(0, 3600 * hour + 60 * minute + round(second))


def _zone(parts: dict[str, str]) -> tzinfo | None:
    if parts["sign"]:
        offset = timedelta(hours=int(parts["hours"]), minutes=int(parts["minutes"] or 0))
        return timezone(-offset if parts["sign"] == "-" else offset)
    return ZONES[parts["zone"]] if parts["zone"] else None


def _moment(year: int, month: int, day: int, clock: timedelta) -> datetime | None:
    try:
        return datetime(year, month, day) + clock if 1900 <= year <= 2200 else None
    except ValueError:
        return None


def read_stamps(table: Table, j: int, texts: list[str]) -> list[Stamp | None]:
    known = {text: parse_stamp(text) for text in set(texts)}
    for i, text in enumerate(texts):
        if known[text] is None:
            what = f"{quoted(text)} is not a time" if text else "the time is missing; write one"
            hint = "; give the cell a date format" if isinstance(text, Exact) else ""
            table.fault(f"{what} such as 2025-06-23T17:00-04:00 or 6/23/2025 5:00 PM{hint}", i, j)
    return [known[text] for text in texts]


def date_orders(stamps: list[Stamp | None]) -> list[str]:
    """The orders of day and month under which the most stamps are dates; one, if it makes no difference."""
    valid = [stamp for stamp in stamps if stamp]
    lead = sum((stamp.month_first is not None) - (stamp.day_first is not None) for stamp in valid)
    if lead or all(stamp.month_first == stamp.day_first for stamp in valid):
        return ["day-first" if lead < 0 else "month-first"]
    return ["month-first", "day-first"]


def named_zone(name: str) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        # In a query, the + of an offset arrives as a space.
        stamp = parse_stamp(f"2000-01-01 00:00 {re.sub(r'^ (?=[0-9])', '+', name)}")
    if stamp is None or stamp.zone is None:
        example = "such as America/New_York, UTC or -05:00"
        raise refusal(f"the time zone {quoted(name)} is not known; give one {example}")
    return stamp.zone


def instants(clock: datetime, zone: tzinfo) -> list[datetime]:
    """When clocks showed this, in UTC: never in the hour that they skip, and twice in the one they repeat."""
    before, after = zone.utcoffset(clock), zone.utcoffset(clock.replace(fold=1))
    assert before is not None
    assert after is not None
    offsets = [before] if before == after else [before, after] if before > after else []
    return [(clock - offset).replace(tzinfo=UTC) for offset in offsets]


def midnight(day: date, zone: tzinfo) -> datetime:
    return datetime(day.year, day.month, day.day, tzinfo=zone).astimezone(UTC)
