"""Finding the header among a file's first rows."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from rruc.formats.source import MAX_COLUMNS

Row = list[str]
Recognise = Callable[[str], bool]
"""Whether a cell is a header that the reader knows."""

HEAD_ROWS = 50


class Header(NamedTuple):
    """Of two rows, the greater is the likelier header."""

    known: int
    words: int
    earliness: int

    @property
    def position(self) -> int:
        return -self.earliness


class Grid(NamedTuple):
    rows: list[Row]
    header: Header
    separator: str | None  # None in a workbook


def find_header(head: Iterable[Row], recognise: Recognise) -> Header:
    best = Header(0, 0, 0)
    for i, row in enumerate(head):
        words = {text for cell in row[:MAX_COLUMNS] if (text := cell.strip()) and not text[0].isdigit()}
        best = max(best, Header(sum(map(recognise, words)), len(words), -i))
    return best
