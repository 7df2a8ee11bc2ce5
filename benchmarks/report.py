"""Tables for the terminal and for the docs."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    name = model[1] if model else platform.processor()
    return f"{name}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(name: str, markdown: str, write: bool) -> None:
    """Print the figures, and with `write` put them in the docs' block of that name."""
    print(markdown, flush=True)
    if not write:
        return
    opening, closing = f"<!-- figures:{name} -->", "<!-- /figures -->"
    for page in sorted(DOCS.glob("*.md")):
        before, found, rest = page.read_text(encoding="utf-8").partition(opening)
        if found:
            after = rest.partition(closing)[2]
            page.write_text(f"{before}{opening}\n{markdown.strip()}\n{closing}{after}", encoding="utf-8")
            return
    raise SystemExit(f"No page in {DOCS} has the block {opening}")
