"""Telling a file's format by its content."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from zipfile import ZipFile

from rruc.formats.cases import matpower, read_case
from rruc.formats.cases.case import Case
from rruc.formats.cases.rts_gmlc.folder import pack
from rruc.formats.cases.rts_gmlc.system import SourceData
from rruc.formats.draft import Draft
from rruc.formats.log import Log
from rruc.formats.options import CaseOptions, FleetOptions, SeriesOptions, TableOptions
from rruc.formats.results import FleetFile, Series
from rruc.formats.series import columns
from rruc.formats.series.series_table import read_series_table
from rruc.formats.series.shapes import is_reading
from rruc.formats.source import is_json, open_source, refusal, source_folders
from rruc.formats.tables.headers import squash
from rruc.formats.tables.mapping import also_mapped, apply_map, by_position
from rruc.formats.tables.table import read_table
from rruc.formats.units.columns import FLEET_HEADERS
from rruc.formats.units.fleet_table import read_fleet_table
from rruc.formats.units.layouts import is_layout_header
from rruc.formats.units.pjm import OFFER_HEADERS, holds_offers, read_offers
from rruc.schema.strict_json import load_json

_FLEET_DEFAULTS, _SERIES_DEFAULTS = FleetOptions(), SeriesOptions()
_FLEET_EXAMPLE, _SERIES_EXAMPLE = "id, Pmin, Pmax, a, b, c", "period_start, demand_mw"
_MAP_HINT = "; the option map says what other headers mean"
_FLEET_ALONE = "the file has a fleet, but no demand"
_NO_DEMAND = {
    "matpower": "the file is a MATPOWER case whose loads are not written out in MW",
    "rts-gmlc": "the SourceData comes without the day-ahead loads that timeseries_pointers.csv should name",
}
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html)", re.IGNORECASE)


@contextmanager
def _no_collection() -> Iterator[None]:
    """Reading makes millions of objects and no garbage cycles, so collections would only rescan them."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_no_collection()
def read_fleet(data: bytes, options: FleetOptions = _FLEET_DEFAULTS) -> FleetFile:
    """A fleet in any format, or an InputError with every fault."""
    log = Log()
    source = open_source(data, options.encoding, log)
    document = load_json(source) if isinstance(source, str) and is_json(source) else None
    if case := _case(source, document, options, log):
        _refuse_table_options(options, "map", "assume", "fuel_price")
        draft = case.draft(options.ignore_unmodelled)
    elif is_json(source):
        _refuse_table_options(options, "map", "assume", "fuel_price")
        draft = Draft("rruc", document)
    else:
        _refuse_markup(source)
        is_data = _has_numbers if by_position(options.map) else None
        recognise = also_mapped(_is_fleet_header, options.map)
        table = read_table(source, options, recognise, f"{_FLEET_EXAMPLE}{_MAP_HINT}", log, is_data)
        table = apply_map(table, options.map, _is_our_header, _FLEET_EXAMPLE)
        draft = (read_offers if holds_offers(table) else read_fleet_table)(table, options)
    return draft.finish(options, log)


def _is_our_header(title: str) -> bool:
    return FLEET_HEADERS.knows(title) or OFFER_HEADERS.knows(title)


def _is_fleet_header(title: str) -> bool:
    return _is_our_header(title) or is_layout_header(squash(title))


def _has_numbers(row: list[str]) -> bool:
    return sum(cell.strip()[:1].isdigit() for cell in row) > 1


def _refuse_table_options(options: TableOptions, *names: str) -> None:
    if given := [name for name in names if getattr(options, name)]:
        raise refusal(f"the option {given[0]} is for tables, and the file is not one")


def _refuse_markup(source: object) -> None:
    if isinstance(source, str) and _MARKUP.match(source):
        raise refusal("the file is XML or a web page, not a table or JSON")


@_no_collection()
def read_series(data: bytes, options: SeriesOptions = _SERIES_DEFAULTS) -> Series:
    """Demand or a forecast in any format, or an InputError with every fault."""
    log = Log()
    source = open_source(data, options.encoding, log)
    document = load_json(source) if isinstance(source, str) and is_json(source) else None
    shared = FleetOptions(**options.model_dump(include=set(CaseOptions.model_fields)))
    if case := _case(source, document, shared, log):
        _refuse_table_options(options, "map")
        if (series := case.series()) is None:
            raise refusal(_NO_DEMAND.get(case.format, _FLEET_ALONE))
        return series
    if is_json(source):
        _refuse_table_options(options, "map")
        return _json_series(document, options)
    _refuse_markup(source)

    def recognise(title: str) -> bool:
        return columns.knows(title) or (
            options.column is not None and squash(title) == squash(options.column)
        )

    example = f"{_SERIES_EXAMPLE}{_MAP_HINT}"
    table = read_table(source, options, also_mapped(recognise, options.map), example, log, is_reading)
    return read_series_table(apply_map(table, options.map, columns.can_mean, _SERIES_EXAMPLE), options)


def _json_series(document: object, options: SeriesOptions) -> Series:
    if isinstance(document, dict) and "units" in document:
        raise refusal(_FLEET_ALONE)
    from rruc.formats.series.forecast_json import read_forecast_json  # its schema imports the planner

    series = read_forecast_json(document)
    return replace(series, bus_demand_mw={}) if options.single_bus else series


@_no_collection()
def read_forecast(data: bytes, options: FleetOptions = _FLEET_DEFAULTS) -> Series | None:
    """A case's own demand, reserves and renewables; None for a fleet file that has none."""
    log = Log()
    source = open_source(data, options.encoding, log)
    document = load_json(source) if isinstance(source, str) and is_json(source) else None
    case = _case(source, document, options, log)
    return case.series() if case else None


def _case(
    source: str | ZipFile, document: object, options: FleetOptions, log: Log
) -> Case | SourceData | None:
    """None unless the file is in a format that may hold both a fleet and its demand."""
    if isinstance(source, ZipFile) and source_folders(source.namelist()):
        return SourceData(source, options, log)
    if options.first_day:
        raise refusal("the option first_day is for RTS-GMLC's SourceData, and the file is not that")
    if isinstance(source, str) and not is_json(source) and matpower.is_matpower(source):
        return matpower.read(source, log, options.single_bus)
    return read_case(document, log, options.single_bus)


def content_of(path: str | Path, encoding: str | None = None) -> bytes:
    """What the readers take: a file's bytes, or RTS-GMLC's SourceData folder as a zip archive."""
    path = Path(path)
    return pack(path, encoding) if path.is_dir() else path.read_bytes()
