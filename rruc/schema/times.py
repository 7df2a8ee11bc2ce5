"""Times at the edge: RFC 3339 with an offset on the way in, UTC on the way out."""

import re
from datetime import UTC, datetime, timedelta
from typing import Annotated

from pydantic import BeforeValidator
from pydantic_core import PydanticCustomError

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MINUTE = timedelta(minutes=1)
FIRST_YEAR, LAST_YEAR = 1900, 2999
_RFC_3339 = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)", re.ASCII)


def now() -> datetime:
    return datetime.now(UTC)


def stamp(time: datetime | None) -> str | None:
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z") if time else None


def floor(time: datetime, period: timedelta, anchor: datetime = EPOCH) -> datetime:
    """The beginning of the period that holds `time`, where one period begins at `anchor`."""
    return time - (time - anchor) % period


def _parse(value: object) -> datetime:
    text = value.isoformat() if isinstance(value, datetime) else value
    if not isinstance(text, str) or not _RFC_3339.fullmatch(text.upper()):
        raise PydanticCustomError("time", "must be a time with an offset, such as 2025-06-23T17:00:00-04:00")
    time = datetime.fromisoformat(text.upper())
    if not FIRST_YEAR <= time.year <= LAST_YEAR:
        raise PydanticCustomError("time", f"must lie in the years {FIRST_YEAR} to {LAST_YEAR}")
    return time.astimezone(UTC)


Time = Annotated[datetime, BeforeValidator(_parse)]
