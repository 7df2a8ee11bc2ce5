"""The library: read a fleet, commit periods, make plans."""
