"""How soon the console shows a week of 15,000 units: `python -m benchmarks.console`."""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, Page

from benchmarks.browser import chromium
from benchmarks.report import hardware, publish, table
from benchmarks.servers import Server
from rruc.demo import demo_fleet
from rruc.formats import Series
from rruc.replay.scaling import scale_system
from rruc.schema.times import EPOCH

UNITS = 15_000
DAY = 288  # periods
AHEAD = 72  # periods whose extremes each call gives: so few make units cycle daily, and fill the timeline
TARGET_SECONDS = 2.0
SAMPLED = 20  # of the stored answers, for the comparison
DRAWN = "main:not([aria-busy]):has(.lane) .js-fill"


def build_history(server: Server, periods: int) -> None:
    day = 2 * np.pi * np.arange(periods + AHEAD) / DAY
    demand = Series(EPOCH, 5, 5600 + 1400 * np.sin(day) + 200 * np.sin(day / 7))
    spec = demo_fleet()
    spec, demand, _ = scale_system(spec, demand, UNITS / len(spec.units))
    server.client.put("/fleets/large", json=spec.as_json()).raise_for_status()
    for k in range(periods):
        ahead = demand.demand_mw[k : k + AHEAD].tolist()
        body = {"demand_mw": ahead[0], "demand_max_72h_mw": max(ahead), "demand_min_72h_mw": min(ahead)}
        server.client.post("/commit", json=body).raise_for_status()


def timed(page: Page, act: Callable[[], object], shows: str) -> float:
    """From the act until that is in the page and painted."""
    began = time.perf_counter()
    act()
    page.evaluate(
        """async (selector) => {
            do await new Promise(requestAnimationFrame); while (!document.querySelector(selector));
            await new Promise(requestAnimationFrame);
        }""",
        shows,
    )
    return time.perf_counter() - began


def visit(browser: Browser, url: str) -> Iterator[tuple[str, float]]:
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        page = context.new_page()

        def go(view: str) -> Callable[[], object]:
            return lambda: page.goto(f"{url}/#/{view}", wait_until="commit")

        def press(selector: str) -> Callable[[], object]:
            return lambda: page.dispatch_event(selector, "click")

        yield (
            "History of a week, in a new browser with an empty cache",
            timed(page, go("history?hours=168"), DRAWN),
        )
        yield "The table of units", timed(page, go("units"), "tbody tr")
        yield "Sorting it by output", timed(page, press("[data-key='Output, MW']"), "[aria-sort]")
        yield (
            "Searching it",
            timed(page, lambda: page.fill("[type=search]", "peaker-7.123"), "tbody tr:only-child"),
        )
        yield "Why a unit is on or off", timed(page, press("tbody a"), ".sentence")
        yield "History of a week, from another view", timed(page, go("history?hours=168"), DRAWN)
        page.goto("about:blank")
        yield "History of a week, on a second visit", timed(page, go("history?hours=168"), DRAWN)


def unthinned(server: Server, periods: int) -> str:
    began = time.perf_counter()
    answers = [server.client.get(f"/fleets/large/commits/{k + 1}").content for k in range(SAMPLED)]
    seconds, size = time.perf_counter() - began, sum(map(len, answers))
    thinned = sum(
        len(server.client.get(f"/fleets/large/{r}?hours=168").content) for r in ("history", "history/states")
    )
    return (
        f"The thinned history is {thinned / 1e3:,.0f} kB. Fetching every stored answer instead would take"
        f" {size * periods / SAMPLED / 1e6:,.0f} MB and {seconds * periods / SAMPLED:,.0f} s before"
        " any drawing"
        f" (scaled up from {SAMPLED} of them)."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="store a day, not a week")
    parser.add_argument("--write", action="store_true", help="put the figures in the docs")
    options = parser.parse_args()
    periods, visits = (DAY, 1) if options.quick else (7 * DAY, 3)
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        build_history(server, periods)
        with chromium() as browser:
            runs, version = [dict(visit(browser, server.url)) for _ in range(visits)], browser.version
        comparison = unthinned(server, periods)
    rows = []
    for step in runs[0]:
        median, worst = statistics.median(run[step] for run in runs), max(run[step] for run in runs)
        target = f"{TARGET_SECONDS:g} s: {'met' if median <= TARGET_SECONDS else 'missed'}"
        rows.append((step, f"{median:.2f}", f"{worst:.2f}", target if step.startswith("History") else ""))
    setting = f"{UNITS:,} units and {periods:,} periods on SQLite. {hardware()}, Chromium {version}."
    figures = table(("step", f"median of {visits}, s", "slowest, s", "target"), rows)
    publish("console", f"{setting}\n\n{figures}\n\n{comparison}", options.write)


if __name__ == "__main__":
    main()
