"""Flows, bus prices and binding constraints of a stored period and of the latest plan."""
