"""Forecast files, read into the JSON that plans and commits take."""
