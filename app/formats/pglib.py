"""A case's own demand, under the name of the best-known format that has one."""

from app.formats.reading import read_forecast

__all__ = ["read_forecast"]
