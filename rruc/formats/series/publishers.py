"""Operators' demand files, each known by its columns: what its headers mean, and what it leaves unsaid."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from rruc.formats.series.columns import Edge, is_eia
from rruc.formats.tables.stamps import EASTERN, parse_stamp
from rruc.formats.tables.table import Table


def _all_rows(table: Table) -> Table:
    return table


@dataclass(frozen=True)
class Publisher:
    name: str = ""
    markers: tuple[str, ...] = ()
    """Sets of squashed headers, each with spaces between, of which a file must have one whole."""
    meanings: Mapping[str, str] = field(default_factory=dict)
    zone: tzinfo | None = None
    edge: Edge | None = None
    order: str | None = None  # of day and month
    period_minutes: float | None = None  # of numbered periods
    padded: bool = False  # its files run on into times that have no value yet
    readings: Callable[[Table], Table] = _all_rows
    """Leaves out the rows that are no part of the series."""


def _keeping(table: Table, kept: list[bool], what: str) -> Table:
    if all(kept) or not any(kept):
        return table
    table.log.note("ignored", f"{kept.count(False):,} rows {what}")
    return table.only([i for i, keep in enumerate(kept) if keep])


def _forecast_in_use(table: Table) -> Table:
    if (j := table.own_names().get("inuseflag")) is None:
        return table
    return _keeping(
        table, [cell.upper() in ("Y", "TRUE") for cell in table.cells(j)], "are of models not in use"
    )


def _on_the_grid(table: Table) -> Table:
    """NYISO adds a row whenever it dispatches out of turn."""
    cells = table.cells(table.own_names()["timestamp"])
    times = {cell: stamp.month_first for cell in set(cells) if (stamp := parse_stamp(cell))}
    odd = {cell for cell, time in times.items() if time and (time.minute % 5 or time.second)}
    return _keeping(table, [cell not in odd for cell in cells], "lie between the five-minute readings")


def _data_records(table: Table) -> Table:
    """AEMO's reports begin each row with I for a header, D for data or C for a comment, and their name."""
    if table.own_title(0) != "I":
        return table
    table = table.renamed({j: "" for j in range(min(4, len(table.header))) if j not in table.mapped})
    return table.only([i for i, cell in enumerate(table.cells(0)) if cell != "C"] or [0])


def _outturn(table: Table) -> Table:
    """NESO's daily update runs on with a demand of 0."""
    if (j := table.own_names().get("forecastactualindicator")) is None:
        return table
    return _keeping(table, [cell.upper() != "F" for cell in table.cells(j)], "are forecasts with no demand")


_PUBLISHERS = (
    Publisher(
        "ERCOT",
        (
            "ercot hourending",
            "ercot hourend",
            "operday dstflag",
            "operatingday dstflag",
            "deliverydate dstflag",
        ),
        {"ercot": "System Demand", "total": "System Demand", "systemtotal": "System Demand"},
        ZoneInfo("America/Chicago"),
        order="month-first",
        readings=_forecast_in_use,
    ),
    Publisher(
        "NYISO",
        ("timestamp name ptid", "timestamp nyiso"),
        {"name": "Zone", "nyiso": "System Demand"},
        EASTERN,
        order="month-first",
        readings=_on_the_grid,
    ),
    Publisher(
        "AEMO",
        ("settlementdate region totaldemand", "settlementdate regionid", "intervaldatetime regionid"),
        zone=timezone(timedelta(hours=10)),
        edge="ending",
        order="day-first",
        readings=_data_records,
    ),
    Publisher(
        "NESO",
        ("settlementdate settlementperiod nd", "settlementdate settlementperiod tsd"),
        {"nd": "System Demand"},
        ZoneInfo("Europe/London"),
        order="day-first",
        period_minutes=30,
        readings=_outturn,
    ),
)
_ENTSO_E = Publisher("ENTSO-E", order="day-first", padded=True)
_ENTSO_E_LOAD = re.compile("(actualtotalload|dayaheadtotalloadforecast)mw.*|totalloadvalue")


def find_publisher(table: Table) -> Publisher:
    names = table.own_names().keys()
    for publisher in _PUBLISHERS:
        if any(names >= set(marker.split()) for marker in publisher.markers):
            return publisher
    if any(map(_ENTSO_E_LOAD.fullmatch, names)):
        return _ENTSO_E
    if is_eia(table.header):
        return Publisher(edge="ending", padded=True)
    return Publisher()
