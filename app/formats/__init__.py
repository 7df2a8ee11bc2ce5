"""Other people's files in, tables out. A file is known by its content."""

import csv
from datetime import UTC, datetime

import numpy as np

from app.fleets.rules import parse_fleet
from app.formats import pglib
from app.formats.options import FleetOptions, SeriesOptions
from app.formats.results import FleetFile, Note, Series
from app.validation import load_json

__all__ = ["FleetFile", "FleetOptions", "Note", "Series", "SeriesOptions", "read_fleet", "read_series"]


def read_fleet(data: bytes, options: FleetOptions = FleetOptions()) -> FleetFile:  # noqa: B008
    document, name = load_json(data), "rruc"
    if isinstance(document, dict) and "thermal_generators" in document:
        document, name = pglib.fleet_document(document), "pglib-uc"
    if isinstance(document, dict) and isinstance(settings := document.setdefault("settings", {}), dict):
        settings.update(options.model_dump(include={"model", "period_minutes"}, exclude_none=True))
    return FleetFile(parse_fleet(document), name, [])


def read_series(data: bytes, options: SeriesOptions = SeriesOptions()) -> Series:  # noqa: B008
    if series := pglib.read_forecast(data):
        return series
    rows = list(csv.DictReader(data.decode("utf-8-sig").splitlines()))
    first, second = (datetime.fromisoformat(row["period_start"]).astimezone(UTC) for row in rows[:2])
    demand = np.array([float(row["demand_mw"]) for row in rows])
    return Series(first, (second - first).total_seconds() / 60, demand)
