"""The tables of Kazarlis, Bakirtzis and Petridis (1996) and their like: a, b, c, a hot and a cold start."""

from typing import ClassVar

from rruc.formats.tables.table import Table
from rruc.formats.units.columns import FLEET_HEADERS
from rruc.formats.units.layouts.layout import Layout, Values
from rruc.schema.fleet import MAX_MINUTES

_COOLING = (
    "coldhrs coldhours coldstarthrs coldstarthours coldstarthour coldstarth coldstarthoursh "
    "coldstarthrsh tcold tcoldh cshour"
)


class Textbook(Layout):
    NAME = "the textbook tables"
    MEANINGS: ClassVar = {
        "hc": "Hot Start Cost",
        "cc": "Cold Start Cost",
        "hsc": "Hot Start Cost",
        "csc": "Cold Start Cost",
    }
    NUMBERS = tuple(_COOLING.split())
    TIME_UNIT = "hours"

    @classmethod
    def fits(cls, table: Table) -> bool:
        headings = map(FLEET_HEADERS.match, table.read_as(cls.MEANINGS).header)
        keys = {heading.key for heading in headings if heading}
        return {"a", "b", "c", "hot_cost", "cold_cost"} <= keys and keys.isdisjoint(
            ("warm_cost", "hot_prepare")
        )

    def adjust(self, rows: list[Values]) -> None:
        if self._constant_comes_first(rows):
            self.log.note("assumed", "by their size, a is the constant: the cost is a + bP + cP²")
            for row in rows:
                row["a"], row["c"] = row["c"], row["a"]
        for row in rows:
            hours = next((row[name] for name in self.NUMBERS if name in row), None)
            if hours is None or "cold_after" in row:
                continue
            row["cold_after"] = row.get("min_down_minutes", 0.0) + 60 * (hours + 1)
            self.tally("a start is cold after more than the minimum down time plus the cold hours", row)
            if row["cold_after"] > MAX_MINUTES:  # never
                del row["cold_after"]
                row.pop("cold_cost", None)

    def _constant_comes_first(self, rows: list[Values]) -> bool:
        bare = all(name in self.names and self.names[name] not in self.table.mapped for name in "ac")
        return bare and all("c" in row and row["c"] < 1 < row.get("a", 0) for row in rows)
