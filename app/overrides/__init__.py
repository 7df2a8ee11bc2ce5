"""Outages, derates and other orders that overrule the solver."""
