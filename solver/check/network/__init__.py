"""Judges flows, contingencies and bus prices by docs/network.md. A period is a plan of one step."""
