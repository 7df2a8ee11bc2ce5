"""Fleets: their JSON, their rules, and their storage."""
