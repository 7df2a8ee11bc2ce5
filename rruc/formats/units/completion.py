"""A fleet table's header, completed from its cells and from what the user assumes."""

import re
from collections.abc import Collection
from dataclasses import replace

from rruc.formats.log import quoted
from rruc.formats.options import pairs
from rruc.formats.source import MAX_CELLS, check_limit, refusal
from rruc.formats.tables.headers import squash
from rruc.formats.tables.table import Table
from rruc.formats.units.columns import FLEET_HEADERS
from rruc.formats.units.layouts.layout import Layout

_STATUS = re.compile(r"(in|ini|init|initial)?(status|stat|state|condition)(h|hr|hrs|hours)?")
_HOURS = re.compile(r"[+-]?[0-9]{1,7}([.,][0-9]+)?")
_NUMBER = re.compile(r"-?[0-9]{1,12}(\.[0-9]+)?")


def with_index_as_id(table: Table) -> Table:
    """pandas leaves the header of its index empty."""
    named = "id" in map(FLEET_HEADERS.key_of, table.header)
    if named or table.own_title(0) or table.mapped or not any(table.header) or not all(table.cells(0)):
        return table
    return table.renamed({0: "id"})


def with_signed_status(table: Table) -> Table:
    """A status of 8 or -5 is the time for which a unit has been on or off."""
    meanings = {}
    for j, title in enumerate(table.header):
        if (found := _STATUS.fullmatch(squash(title))) and (found[1] or found[2] == "status"):
            cells = [cell.replace("−", "-") for cell in table.cells(j) if cell]
            hours = [float(cell.replace(",", ".")) for cell in cells if _HOURS.fullmatch(cell)]
            # A bare status of 1 and 2 may be a code.
            if hours and len(hours) == len(cells) and (min(hours) < 0 or (found[1] and max(hours) > 1)):
                meanings[j] = "Initial Status (h)" if found[3] else "Signed Status"
    return table.renamed(meanings)


def with_assumed_columns(
    table: Table, layout: Layout, texts: Collection[str]
) -> tuple[Table, dict[int, float]]:
    """Adds a column for each of the user's values, and for each of the layout's defaults that is needed.

    Numbers are returned by column, and not put in the cells, where they would bear on the decimal mark.
    """
    given, numbers = dict(pairs(layout.options.assume)), {}
    for title, value in (*given.items(), *layout.defaults().items()):
        if not (key := FLEET_HEADERS.key_of(title)):
            raise refusal(f"the option assume names {quoted(title)}, which rruc does not know")
        if key not in texts and not _NUMBER.fullmatch(value):
            raise refusal(f"in the option assume, {quoted(value)} is not a number such as 12.5")
        keys = list(map(FLEET_HEADERS.key_of, table.header))
        if key in keys:
            if given.pop(title, None):
                table.fault(
                    "the option assume gives what this column does; map it to ignore", j=keys.index(key)
                )
            continue
        check_limit(len(table.rows) * len(keys), MAX_CELLS, "cells")
        for row in table.rows:
            row[len(keys) :] = [value if key in texts else ""]
        if key not in texts:
            numbers[len(keys)] = float(value)
        table = replace(table, header=[*table.header, title])
        why = "" if given.pop(title, None) else f", the default of {layout.NAME}"
        table.log.note("assumed", f"{quoted(title)} is {quoted(value)} for every unit{why}")
    return table, numbers
