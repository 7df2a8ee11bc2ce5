"""History as CSV."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import Any

import orjson

from app.commits.store import Selection, summaries, summary_with_author
from app.fleets.store import FleetRow
from app.storage.database import Database
from rruc.formats.cells import safe_text

PAGE = 200
# Each column, and its path in a summary.
_COLUMNS: dict[str, tuple[str, ...]] = {
    **{
        name: (name,) for name in ("sequence", "period_start", "period_minutes", "revision", "missed_periods")
    },
    **{name: (name,) for name in ("status", "steered", "demand_mw", "output_mw", "price_usd_per_mwh")},
    **{name: ("cost", name) for name in ("total_usd", "running_usd", "start_usd", "stop_usd")},
    "gap": ("objective", "gap"),
    **{name: ("shortfall", name) for name in ("unserved_mw", "surplus_mw")},
    **{
        f"{rule}_{of}_mw": (of, f"{rule}_mw") for of in ("shortfall", "margin") for rule in ("peak", "trough")
    },
    "units_on": ("units_by_state", "on"),
    **{name: (name,) for name in ("starts", "stops", "solve_ms", "made_by", "made_at", "warnings")},
    "reserve_shortfall_mw": ("shortfall", "reserve_mw"),  # empty in a fleet with no products
    "overload_mw": ("shortfall", "overload_mw"),  # this and the next are empty with no network
    "marginal_price_usd_per_mwh": ("marginal_price_usd_per_mwh",),
}


def to_csv(rows: Iterable[Iterable[Any]], first: bool) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([safe_text(c) if isinstance(c, str) else c for c in row] for row in rows)
    return text.getvalue().encode("utf-8-sig" if first else "utf-8")  # without the mark, Excel guesses wrong


def _cell(node: Any, path: tuple[str, ...]) -> Any:
    for key in path:
        node = node.get(key)
    return " ".join(node) if isinstance(node, list) else node


def summaries_csv(database: Database, row: FleetRow, selection: Selection) -> Iterator[bytes]:
    """A page at a time, holding no connection while the client reads."""
    yield to_csv([_COLUMNS], first=True)
    while True:
        with database.read() as connection:
            page = summaries(connection, row, selection, PAGE)
        if not page:
            return
        parsed = (orjson.loads(summary_with_author(stored)) for stored in page)
        yield to_csv(
            ([_cell(summary, path) for path in _COLUMNS.values()] for summary in parsed), first=False
        )
        selection = selection.model_copy(update=selection.beyond(page[-1].sequence))
