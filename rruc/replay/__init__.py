"""Runs a fleet through a demand series, with no server."""
