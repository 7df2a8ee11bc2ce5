"""Other people's files in, tables out. A file is known by its content."""

from rruc.formats.options import FleetOptions, SeriesOptions
from rruc.formats.reading import content_of, read_fleet, read_forecast, read_series
from rruc.formats.results import FleetFile, Note, Series
from rruc.formats.units.export import export_fleet, template

__all__ = [
    "FleetFile",
    "FleetOptions",
    "Note",
    "Series",
    "SeriesOptions",
    "content_of",
    "export_fleet",
    "read_fleet",
    "read_forecast",
    "read_series",
    "template",
]
