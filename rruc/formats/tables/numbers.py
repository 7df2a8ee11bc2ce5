"""Numbers as people write them. One decimal mark holds for a whole file."""

import re
import unicodedata
from collections.abc import Iterable
from math import nan

from rruc.formats.cells import Broken, Exact
from rruc.formats.log import quoted
from rruc.formats.tables.table import Table

Column = list[float | None]
"""None for an empty cell, and NaN for one whose fault is already logged."""

_LARGEST = 1e15
_EMPTY = frozenset({"-", "–", "—", "na", "n/a", "n.a.", "none", "null"})
_UNUSUAL = {"point": re.compile(r"[^0-9.eE+-]"), "comma": re.compile(r"[^0-9,eE+-]")}
_DRESS = re.compile(r"^([+-]?) ?[$€£] ?| ?[$€£]$")


def _spelling(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_SPELLINGS = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}
_TO_PLAIN = {"point": str.maketrans("", "", ", '’"), "comma": str.maketrans(",", ".", ". '’")}


class Numbers:
    """Reads the numeric columns of a table."""

    def __init__(
        self, table: Table, columns: Iterable[int], decimal: str | None, whole: bool = False
    ) -> None:
        """With `whole`, the file's publisher is known to write no fractions."""
        self._table, self._whole = table, whole
        self._cells = {j: table.cells(j) for j in columns}
        self._decimal = decimal or self._find_decimal()

    def read(self, j: int, percent: float | None = None) -> Column:
        """A column's numbers. With `percent`, a cell may have a % sign, and is then multiplied by it."""
        cells = self._cells[j]
        if (plain := _plain_numbers(cells, self._decimal)) is not None:
            return plain
        if empty := next((cell for cell in cells if cell.lower() in _EMPTY), None):
            self._table.log.tally("assumed", f"{quoted(empty)} means an empty cell in", self._table.title(j))
        return [self._cell(cell, i, j, percent) if cell else None for i, cell in enumerate(cells)]

    def _cell(self, cell: str, i: int, j: int, percent: float | None) -> float | None:
        if cell.lower() in _EMPTY:
            return None
        text, factor = _undressed(cell), 1.0
        if percent is not None and text.endswith("%"):
            text, factor = text[:-1].rstrip(), percent
        decimal = "point" if isinstance(cell, Exact) else self._decimal
        if _SPELLINGS[decimal].fullmatch(text):
            if abs(value := float(text.translate(_TO_PLAIN[decimal]))) <= _LARGEST:
                return value * factor
            detail = f"{quoted(cell)} is far too large"
        elif isinstance(cell, Broken):
            detail = f"the cell has no value: it holds {cell}"
        elif any(spelling.fullmatch(text) for spelling in _SPELLINGS.values()):
            detail = f"{quoted(cell)} is not a number in a file with a decimal {decimal}"
        else:
            detail = f"{quoted(cell)} is not a number"
        self._table.fault(detail, i, j)
        return nan

    def _find_decimal(self) -> str:
        texts = self._cells
        if self._table.separator is None:
            texts = {j: ["" if isinstance(c, Exact) else c for c in cells] for j, cells in texts.items()}
        joined = "\n".join("\n".join(cells) for cells in texts.values())
        if "," not in joined and (self._table.separator == "," or "." not in joined):
            return "point"
        votes = dict.fromkeys(_SPELLINGS, 0)
        doubtful: dict[str, tuple[int, int]] = {}
        for j, cells in texts.items():
            for i, cell in enumerate(cells):
                if "," in cell or "." in cell:
                    text = _undressed(cell).rstrip("% ")
                    fits = [name for name, spelling in _SPELLINGS.items() if spelling.fullmatch(text)]
                    if len(fits) == 1:
                        votes[fits[0]] += 1
                        if votes[fits[0]] == 200:  # enough: a cell that disagrees is named when it is read
                            return fits[0]
                    elif fits:
                        doubtful.setdefault(cell, (i, j))
        if any(votes.values()) or not doubtful:
            return max(votes, key=votes.__getitem__)
        return self._by_custom(doubtful)

    def _by_custom(self, doubtful: dict[str, tuple[int, int]]) -> str:
        """Where every mark has three digits after it, only the separator tells of the writer's locale."""
        table = self._table
        cell, (i, j) = next(iter(doubtful.items()))
        commas = any("," in text for text in doubtful)
        several = len(doubtful) > 2  # fractions would hardly all have three digits
        if self._whole:
            return "point" if commas else "comma"
        if table.separator == "," or (table.separator != ";" and (several or not commas)):
            decimal = "point"
        elif table.separator == ";" and several and not commas:
            decimal = "comma"
        else:
            ask = "set the option decimal to point or comma"
            table.fault(f"{quoted(cell)} may have a decimal mark or a thousands separator; {ask}", i, j)
            return "comma" if commas == (table.separator == ";") else "point"
        value = float(_undressed(cell).rstrip("% ").translate(_TO_PLAIN[decimal]))
        table.log.note("assumed", f"{quoted(cell)} is {value:g}, and so on; the option decimal overrides")
        return decimal


def _plain_numbers(cells: list[str], decimal: str) -> Column | None:
    """The fast way, for a column of bare numbers; None for any other."""
    if _UNUSUAL[decimal].search("".join(cells)):
        return None
    try:
        plain = [float(cell.replace(",", ".")) if cell else None for cell in cells]
    except ValueError:
        return None
    return plain if max(map(abs, filter(None, plain)), default=0.0) <= _LARGEST else None


def _undressed(cell: str) -> str:
    """Without a currency sign, and with plain digits, spaces and minus."""
    if not cell.isascii():
        # NFKC would turn a footnote's ¹ into a digit.
        cell = "".join(
            c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in cell
        )
        cell = cell.replace("−", "-")
    if cell[-1:] == ")" and cell[0] == "(":  # an accountant's negative
        cell = "-" + cell[1:-1]
    return _DRESS.sub(r"\1", cell) if "$" in cell or not cell.isascii() else cell
