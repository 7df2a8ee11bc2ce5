"""Plays a day on the demo fleet and saves the README's picture: `python -m benchmarks.screenshot`."""

import tempfile
from pathlib import Path

from benchmarks.browser import chromium
from benchmarks.report import DOCS
from benchmarks.servers import Server

PICTURE = DOCS / "images" / "console.png"


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder), arguments=["--demo"], plan_workers=1) as server,
        chromium() as browser,
    ):
        page = browser.new_page(
            viewport={"width": 1366, "height": 768}, device_scale_factor=1.5, timezone_id="UTC"
        )
        page.goto(server.url)
        page.get_by_role("button", name="Play a day").click()
        page.get_by_text("Period 288,").wait_for(timeout=600_000)
        page.get_by_role("button", name="Play a day").wait_for()
        page.mouse.move(0, 0)
        page.locator("main:not([aria-busy])").wait_for()
        page.screenshot(path=PICTURE, full_page=True)
    print(f"Saved {PICTURE}")


if __name__ == "__main__":
    main()
