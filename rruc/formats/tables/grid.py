"""Finding the header among a file's first rows."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from rruc.formats.source import MAX_COLUMNS

Row = list[str]
Recognise = Callable[[str], bool]
"""Whether a cell is a header that the reader knows."""
IsData = Callable[[Row], bool]
"""Whether a row is plainly one of data."""

HEAD_ROWS = 50


class Header(NamedTuple):
    """Of two rows, the greater is the likelier header."""

    known: int
    data_rows: int  # below it; counted only if no header is known
    words: int
    earliness: int
    absent: bool = False  # the data begin below `position`, with no header

    @property
    def position(self) -> int:
        return -self.earliness


FindHeader = Callable[[Iterable[Row]], Header]


class Grid(NamedTuple):
    rows: list[Row]
    header: Header
    separator: str | None  # None in a workbook


def find_header(head: Iterable[Row], recognise: Recognise, is_data: IsData | None = None) -> Header:
    """The row with the most known headers, or else the row above the first one of data."""
    rows = [row[:MAX_COLUMNS] for row in head]
    data = [i for i, row in enumerate(rows) if is_data and is_data(row)]
    best = Header(0, 0, 0, 0)
    for i, row in enumerate(rows):
        if i not in data:
            words = {text for cell in row if (text := cell.strip()) and not text[0].isdigit()}
            best = max(best, Header(sum(map(recognise, words)), 0, len(words), -i))
    if best.known or not data:
        return best
    # A faulty first row of data is not to be lost as a header or a title.
    first = data[0]
    above = [i for i in range(first) if _filled(rows[i])]
    while above and _filled(rows[above[-1]])[0][0].isdigit():
        first = above.pop()
    if above and len(_filled(rows[above[-1]])) >= len(_filled(rows[first])) - _has_index(rows[above[-1]]):
        return Header(0, len(data), 0, -above[-1])
    return Header(0, len(data), 0, 1 - first, absent=True)


def _filled(row: Row) -> Row:
    return [text for cell in row if (text := cell.strip())]


def _has_index(header: Row) -> bool:
    """pandas leaves the header of its index empty."""
    return not header[0].strip()
