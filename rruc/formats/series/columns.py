"""The headers of a series."""

import re
from datetime import tzinfo
from itertools import pairwise
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from rruc.formats.cells import plain_text
from rruc.formats.tables.headers import PLAIN, Term, Vocabulary, measures, ranked, squash
from rruc.formats.tables.stamps import ZONES, parse_stamp

POWER = measures(bare=True, mw=1, kw=1e-3, gw=1e3, mwh=1, kwh=1e-3, gwh=1e3)
_DEMANDS = (
    "demandmwadjusted adjusteddemand demand load totaldemand totalload systemdemand systemload actualload "
    "actualdemand netdemand netload mw prelimloadavghourly estimatedloadhourly instantaneousload "
    "actualtotalload totalloadvalue integratedload operationaldemand nationaldemand "
    "forecastload loadforecast demandforecast forecastdemand forecast value adjustedd d "
    "dayaheadtotalloadforecast forecastedload"
)
# From the smallest to the largest.
_AREAS = (
    "subregion subba loadarea forecastarea area areadisplayname areaname areacode balancingauthority "
    "bacode ba respondent parent regioncode regionid zone region mktregion countrycode"
)
HEADERS = Vocabulary(
    [
        *ranked("demand", POWER, _DEMANDS),
        Term("reserve", POWER, "reserve reserves spinningreserve reserverequirement"),
        *(Term(f"area {name}", PLAIN, name) for name in _AREAS.split()),
        *ranked(
            "issued", PLAIN, "evaluatedatdatetimeutc evaluatedatutc evaluatedatdatetimeept evaluatedatept"
        ),
        Term("quantity", PLAIN, "type"),
        *ranked("zone", PLAIN, "timezone tz"),
        *ranked("repeat", PLAIN, "dstflag repeatedhourflag repeatedhour dst"),
    ]
)
AREA_KEYS = tuple(f"area {name}" for name in _AREAS.split())

Edge = Literal["beginning", "ending"]
_WALL_CLOCKS = {
    "cet cest": "Europe/Brussels", "eet eest": "Europe/Athens", "wet west": "Europe/Lisbon",
    "gmt bst": "Europe/London", "est edt": "America/New_York", "cst cdt": "America/Chicago",
    "mst mdt": "America/Denver", "pst pdt": "America/Los_Angeles",
}  # fmt: skip
_HEADER_ZONES: dict[str, tzinfo] = {
    **{
        pair.replace(" ", mark): ZoneInfo(name) for pair, name in _WALL_CLOCKS.items() for mark in ("per", "")
    },
    **{name: zone for name, zone in ZONES.items() if len(name) > 2 and name not in ("west", "wet")},
}
_ZONE_WORDS = "|".join(_HEADER_ZONES)
_OFFSET = re.compile(r"\(? ?(?:utc|gmt) ?([+-][0-9]{1,2}(?::[0-9]{2})?) ?\)?", re.IGNORECASE)
_TIME = re.compile(
    r"(?:forecast|data|operating|oper|delivery|market|local|timestamp|datetime|date|day|time|period|interval|hour"
    r"|hr|settlement|trading|mtu"
    rf"|number|at|of|he|hb|(?P<beginning>beginning|begin|starting|start|from)|(?P<ending>ending|end)"
    rf"|(?P<zone>{_ZONE_WORDS}))+"
)
_AVAILABLE = re.compile(r"(?P<id>.+?)[ ._:]+(?P<end>min|max)[ _]*[(\[]?[kmg]w[)\]]?", re.IGNORECASE)
_EIA_TOTAL = re.compile(r"total\w+?demand(?=mwh?$)")
_ENTSO_E_AREA = re.compile(r"(.*total load.*\[MW\]) - .*", re.IGNORECASE)
_EIA_LAYOUTS = (
    {"utctimeatendofhour"},  # six-month files
    {"localtimeatendofhour"},
    {"timestamphourending"},  # the Grid Monitor's charts
    {"utctime", "localdate", "timezone"},  # a balancing authority's workbook
    {"period", "respondent", "value"},  # the open data interface
    {"period", "subba", "value"},
)
_PJM_TIME = re.compile(r"(datetime|hour)(beginning|ending)(utc|ept)$")


class TimeHeader(NamedTuple):
    edge: Edge | None
    zone: tzinfo | None


def time_header(title: str) -> TimeHeader | None:
    """What a header says of the times under it; None if it is not one of times."""
    text = squash(_OFFSET.sub("", title[:100]))
    if len(text) > 40 or not (found := _TIME.fullmatch(text)) or text in ("forecast", "data", "market"):
        return None
    ending, beginning = found["ending"] or text == "he", found["beginning"] or text == "hb"
    edge: Edge | None = "ending" if ending else "beginning" if beginning else None
    return TimeHeader(edge, _offset(title) or _HEADER_ZONES.get(found["zone"]))


def time_words(title: str) -> TimeHeader:
    """What single words say, in a header that is not known as one of times."""
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", title[:100]).lower())
    edges = [header.edge for word in words if (header := time_header(word)) and header.edge]
    names = [*map("".join, pairwise(words)), *words]
    zone = next((_HEADER_ZONES[name] for name in names if name in _HEADER_ZONES), None)
    return TimeHeader(edges[0] if edges else None, _offset(title) or zone)


def _offset(title: str) -> tzinfo | None:
    found = _OFFSET.search(title[:100])
    stamp = parse_stamp(f"2000-01-01 00:00{found[1]}") if found else None
    return stamp.zone if stamp else None


def availability_header(title: str) -> tuple[str, str] | None:
    """The unit, and "min" or "max", of a header such as `wind-2 max_mw`."""
    found = _AVAILABLE.fullmatch(title[:300])
    if not found or found["id"].lower() in ("demand", "load"):
        return None
    return plain_text(found["id"]), found["end"].lower()


def plain_demand(title: str) -> str:
    """Without the area, as in `Total CAL Demand (MWh)` or `Actual Total Load [MW] - BZN|FR`."""
    if found := _ENTSO_E_AREA.fullmatch(title[:200]):
        return found[1]
    return _EIA_TOTAL.sub("totaldemand", squash(title)) if _EIA_TOTAL.match(squash(title)) else title


def knows(title: str) -> bool:
    return HEADERS.knows(plain_demand(title)) or time_header(title) is not None


def can_mean(title: str) -> bool:
    """Whether the option map may give a column this header."""
    return knows(title) or bool(availability_header(title)) or squash(title) in ("year", "month", "minute")


def is_eia(header: list[str]) -> bool:
    """Whether this is one of EIA-930's layouts, whose times all end their hour."""
    titles = set(map(squash, header))
    return any(layout <= titles for layout in _EIA_LAYOUTS)


def is_american(header: list[str]) -> bool:
    """Whether this is one of PJM's or EIA's layouts, which put the month first."""
    return is_eia(header) or any(_PJM_TIME.search(squash(title)) for title in header)
