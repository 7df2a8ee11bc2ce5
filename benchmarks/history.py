"""A fleet's stored history, read over the public API and judged by the independent checker."""

from collections.abc import Iterator
from typing import Any

import httpx

from solver.check import Violation, check_periods


def fetch(client: httpx.Client, path: str) -> Any:
    return client.get(path).raise_for_status().json()


def pages(client: httpx.Client, path: str, member: str) -> Iterator[Any]:
    while path:
        page = fetch(client, path)
        yield from page[member]
        path = page["next"]


def read_history(client: httpx.Client, fleet: str) -> tuple[list[Any], list[Any]]:
    """Every stored request, and every stored answer."""
    base = f"/fleets/{fleet}/commits"
    paths = [f"{base}/{summary['sequence']}" for summary in pages(client, base, "commits")]
    return [fetch(client, f"{path}/request") for path in paths], [fetch(client, path) for path in paths]


def violations(client: httpx.Client, fleet: str, requests: list[Any], answers: list[Any]) -> list[Violation]:
    """For a fleet that was never revised."""
    windows = []
    for override in pages(client, f"/fleets/{fleet}/overrides?past=true", "overrides"):
        subject = "line" if override.get("line") else "unit"
        window = {field: override[field] for field in (subject, "kind", "start", "end", "mw")}
        if 0 < (known := override["after_sequence"]) < len(answers):  # earlier periods did not know of it
            window["start"] = max(filter(None, (override["start"], answers[known]["period_start"])))
        if (lifted := override["lifted_after_sequence"]) is not None and lifted < len(answers):
            window["end"] = min(filter(None, (override["end"], answers[lifted]["period_start"])))
        windows.append(window)
    return check_periods(fetch(client, f"/fleets/{fleet}"), requests, answers, windows)
