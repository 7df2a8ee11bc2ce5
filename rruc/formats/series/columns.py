"""The headers of a series."""

import re
from datetime import tzinfo
from typing import Literal, NamedTuple

from rruc.formats.cells import plain_text
from rruc.formats.tables.headers import PLAIN, Term, Vocabulary, measures, ranked, squash
from rruc.formats.tables.stamps import ZONES

POWER = measures(bare=True, mw=1, kw=1e-3, gw=1e3, mwh=1, kwh=1e-3, gwh=1e3)
_DEMANDS = (
    "demandmwadjusted adjusteddemand demand load totaldemand totalload systemdemand systemload actualload "
    "actualdemand netdemand netload mw prelimloadavghourly estimatedloadhourly instantaneousload "
    "forecastload loadforecast demandforecast forecastdemand forecast value adjustedd d"
)
_AREAS = "loadarea forecastarea area balancingauthority bacode ba respondent regioncode zone region mktregion"
HEADERS = Vocabulary(
    [
        *ranked("demand", POWER, _DEMANDS),
        Term("reserve", POWER, "reserve reserves spinningreserve reserverequirement"),
        *(Term(f"area {name}", PLAIN, name) for name in _AREAS.split()),
        *ranked(
            "issued", PLAIN, "evaluatedatdatetimeutc evaluatedatutc evaluatedatdatetimeept evaluatedatept"
        ),
        Term("quantity", PLAIN, "type"),
    ]
)
AREA_KEYS = tuple(f"area {name}" for name in _AREAS.split())

Edge = Literal["beginning", "ending"]
_ZONE_WORDS = "|".join(name for name in ZONES if len(name) > 2)
_TIME = re.compile(
    r"(?:forecast|data|operating|delivery|market|local|timestamp|datetime|date|day|time|period|interval|hour|hr"
    rf"|number|at|of|he|hb|(?P<beginning>beginning|begin|starting|start|from)|(?P<ending>ending|end)"
    rf"|(?P<zone>{_ZONE_WORDS}))+"
)
_AVAILABLE = re.compile(r"(?P<id>.+?)[ ._:]+(?P<end>min|max)[ _]*[(\[]?[kmg]w[)\]]?", re.IGNORECASE)
_EIA_TOTAL = re.compile(r"total\w+?demand(?=mwh?$)")
_EIA_LAYOUTS = (
    {"utctimeatendofhour"},  # six-month files
    {"localtimeatendofhour"},
    {"timestamphourending"},  # the Grid Monitor's charts
    {"utctime", "localdate", "timezone"},  # a balancing authority's workbook
    {"period", "respondent", "value"},  # the open data interface
)
_PJM_TIME = re.compile(r"(datetime|hour)(beginning|ending)(utc|ept)$")


class TimeHeader(NamedTuple):
    edge: Edge | None
    zone: tzinfo | None


def time_header(title: str) -> TimeHeader | None:
    """What a header says of the times under it; None if it is not one of times."""
    text = squash(title)
    if len(text) > 40 or not (found := _TIME.fullmatch(text)) or text in ("forecast", "data", "market"):
        return None
    ending, beginning = found["ending"] or text == "he", found["beginning"] or text == "hb"
    edge: Edge | None = "ending" if ending else "beginning" if beginning else None
    return TimeHeader(edge, ZONES[found["zone"]] if found["zone"] else None)


def availability_header(title: str) -> tuple[str, str] | None:
    """The unit, and "min" or "max", of a header such as `wind-2 max_mw`."""
    found = _AVAILABLE.fullmatch(title[:300])
    if not found or found["id"].lower() in ("demand", "load"):
        return None
    return plain_text(found["id"]), found["end"].lower()


def plain_demand(title: str) -> str:
    """EIA heads a region's demand `Total CAL Demand (MWh)`."""
    return _EIA_TOTAL.sub("totaldemand", squash(title)) if _EIA_TOTAL.match(squash(title)) else title


def knows(title: str) -> bool:
    return HEADERS.knows(plain_demand(title)) or time_header(title) is not None


def is_eia(header: list[str]) -> bool:
    """Whether this is one of EIA-930's layouts, whose times all end their hour."""
    titles = set(map(squash, header))
    return any(layout <= titles for layout in _EIA_LAYOUTS)


def is_american(header: list[str]) -> bool:
    """Whether this is one of PJM's or EIA's layouts, which put the month first."""
    return is_eia(header) or any(_PJM_TIME.search(squash(title)) for title in header)
