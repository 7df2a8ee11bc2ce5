"""Other people's files in, tables out. A file is known by its content."""

from app.formats.options import FleetOptions, SeriesOptions
from app.formats.reading import read_fleet, read_forecast, read_series
from app.formats.results import FleetFile, Note, Series
from app.formats.units.export import export_fleet, template

__all__ = [
    "FleetFile",
    "FleetOptions",
    "Note",
    "Series",
    "SeriesOptions",
    "export_fleet",
    "read_fleet",
    "read_forecast",
    "read_series",
    "template",
]
