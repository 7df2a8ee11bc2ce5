"""CSV and its relatives. The separator is the one that yields the most known headers."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from rruc.formats.source import MAX_CELLS, MAX_ROWS, check_limit, refusal
from rruc.formats.tables.grid import HEAD_ROWS, FindHeader, Grid, Row

_SEPARATORS = ",;\t|"
_HEAD_CHARACTERS = 200_000
_END = "end of the file"


def read_delimited(text: str, find_header: FindHeader) -> Grid:
    check_limit(max(text.count("\n"), text.count("\r")), MAX_ROWS, "rows")
    headers = {mark: find_header(_head(text, mark)) for mark in _SEPARATORS}
    separator = max(headers, key=headers.__getitem__)
    check_limit(text.count(separator), MAX_CELLS, "cells")
    rows: list[Row] = []
    try:
        rows.extend(_rows(text, separator))
    except csv.Error:
        raise refusal("a cell is far too long; is a quotation mark left open?", len(rows) + 1) from None
    # An open quotation mark swallows all that follows it, the sentinel included.
    if rows.pop() != [_END]:
        raise refusal("a quotation mark is opened and never closed", len(rows) + 1)
    return Grid(rows, headers[separator], separator)


def _rows(text: str, separator: str) -> Iterator[Row]:
    lines = chain(io.StringIO(text, newline=""), [_END])
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _head(text: str, separator: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(csv.Error):
        rows.extend(islice(_rows(text[:_HEAD_CHARACTERS], separator), HEAD_ROWS))
    return rows
