"""What a tool's conventions change in the reading of a fleet table."""

from collections.abc import Mapping
from typing import Any, ClassVar

from rruc.formats.options import FleetOptions
from rruc.formats.tables.table import Table

Values = dict[str, Any]
"""A row's cells that are not empty, by key.

A layout may add `label`, the sort of unit; `absent`, why it is not in the fleet; and `unmodelled` or
`unmodelled_rules`, for what we cannot schedule: the whole unit, or some of its rules.
"""

_COMMITMENT = ("start_", "stop_", "min_up_minutes", "min_down_minutes")


class Layout:
    """By itself, a table of no known tool."""

    NAME = ""
    MEANINGS: ClassVar[Mapping[str, str]] = {}
    """For each of the tool's headers, squashed, one of ours that says the same."""
    NUMBERS: tuple[str, ...] = ()
    FLAGS: tuple[str, ...] = ()
    TEXTS: tuple[str, ...] = ()
    """The columns that only this layout reads. In a row, each has its squashed header as its key."""
    TIME_UNIT = ""
    """Of durations whose header names none."""
    IDLE = ""
    """A pattern for the headers that look like limits or costs, and have no bearing on a schedule."""

    def __init__(self, table: Table, options: FleetOptions) -> None:
        self.table, self.options, self.log = table, options, table.log
        self.names = table.own_names()

    @classmethod
    def fits(cls, table: Table) -> bool:
        return True

    def meanings(self) -> Mapping[str, str]:
        return self.MEANINGS

    def defaults(self) -> dict[str, str]:
        """The tool's values for columns that are left out, under our headers."""
        return {}

    def size(self, row: Values) -> None:
        """Sets the maximum of which other columns are shares, before those are read."""

    def adjust(self, rows: list[Values]) -> None:
        """Applies the tool's conventions to the rows."""

    def tally(self, detail: str, row: Values) -> None:
        self.log.tally("assumed", f"as in {self.NAME}, {detail}", row.get("id", ""))

    def never_committed(self, row: Values) -> None:
        """The tool dispatches this unit between its limits, and never starts or stops it."""
        dropped = {key: row.pop(key) for key in list(row) if key.startswith(_COMMITMENT) or key == "c"}
        if any(value for key, value in dropped.items() if "limit" not in key):
            self.tally("a unit that is not committable has no starts, minimum times or stand-by cost", row)
        if row.get("p_min_mw", 0.0) > 0:
            row.setdefault("must_run", True)
            self.tally("a unit with a minimum that is not committable must run", row)
