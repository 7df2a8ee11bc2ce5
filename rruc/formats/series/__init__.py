"""Demand and forecasts: ours, EIA-930's and PJM's."""
