"""The rows under a header, and faults by row and column."""

import re
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from rruc.errors import Fault
from rruc.formats.cells import Broken, plain_text
from rruc.formats.log import Log, quoted
from rruc.formats.options import TableOptions
from rruc.formats.source import MAX_CELLS, MAX_COLUMNS, check_limit, refusal
from rruc.formats.tables.delimited import read_delimited
from rruc.formats.tables.grid import HEAD_ROWS, Grid, Recognise, Row
from rruc.formats.tables.headers import Heading, Vocabulary, is_measure, measure_name, squash
from rruc.schema.strict_json import printable


@dataclass(frozen=True)
class Table:
    header: Row
    header_row: int
    rows: list[Row]  # none shorter than the header
    row_numbers: list[int]  # as a spreadsheet shows them
    separator: str | None  # None in a workbook
    log: Log

    def cells(self, j: int) -> list[str]:
        if self.separator is None:
            return [row[j] for row in self.rows]
        return [row[j].strip() for row in self.rows]

    def texts(self, j: int) -> list[str]:
        cells = self.cells(j)
        for i, cell in enumerate(cells):
            if isinstance(cell, Broken):
                self.fault(f"the cell has no value: it holds {printable(cell)}", i, j)
        return [plain_text(str(cell)) for cell in cells]

    def only(self, positions: Sequence[int]) -> "Table":
        rows, numbers = [self.rows[i] for i in positions], [self.row_numbers[i] for i in positions]
        return replace(self, rows=rows, row_numbers=numbers)

    def title(self, j: int) -> str:
        return printable(self.header[j]) or f"number {j + 1}"

    def fault(self, detail: str, i: int | None = None, j: int | None = None) -> None:
        """A fault in the i-th row of data, or else in the header."""
        row = self.header_row if i is None else self.row_numbers[i]
        self.log.faults.append(Fault(detail, row=row, column=None if j is None else self.title(j)))

    def headings(self, vocabulary: Vocabulary) -> dict[str, tuple[int, Heading]]:
        """For each key, the column that says it best."""
        rivals: dict[str, list[tuple[tuple[bool, int], int, Heading]]] = {}
        for j, title in enumerate(self.header):
            if heading := vocabulary.match(title):
                doubtful = bool(heading.measure) and heading.measure not in heading.term.measures
                rivals.setdefault(heading.key, []).append(((doubtful, heading.term.rank), j, heading))
        found = {}
        for key, columns in rivals.items():
            best, j, heading = min(columns, key=lambda column: column[:2])
            found[key] = j, heading
            for rank, other, _ in columns:
                if rank == best and other != j:
                    self.fault(f"this column and {quoted(self.header[j])} say the same; remove one", j=other)
        return found

    def note_unused(self, used: Iterable[int]) -> None:
        for j in sorted(set(range(len(self.header))) - set(used)):
            if self.header[j] or any(self.cells(j)):
                self.log.note("unused", f"column {self.title(j)} was not used", column=self.title(j))


def is_total(cell: str) -> bool:
    return bool(re.fullmatch(r"(grand |fleet )?(totals?|sum):?", cell.strip(), re.IGNORECASE))


def read_table(
    source: str | zipfile.ZipFile, options: TableOptions, recognise: Recognise, example: str, log: Log
) -> Table:
    if isinstance(source, str):
        grid = read_delimited(source, recognise)
    else:
        from rruc.formats.tables.workbook import read_workbook  # openpyxl takes a while to import

        grid = read_workbook(source, options.sheet, recognise, log)
    if not grid.header.known:
        raise refusal(
            f"the file is not JSON, and its first {HEAD_ROWS} rows have no header such as {example}"
        )
    return _under_header(grid, recognise, log)


def _under_header(grid: Grid, recognise: Recognise, log: Log) -> Table:
    at = grid.header.position
    titles = grid.rows[at]
    width = len(titles) if grid.separator else max(map(len, grid.rows[at:]))
    check_limit(width, MAX_COLUMNS, "columns")
    header = [title.strip() for title in titles] + [""] * (width - len(titles))
    named = max(j + 1 for j, title in enumerate(header) if title)
    table = Table(header, at + 1, [], [], grid.separator, log)
    for number, row in enumerate(grid.rows[at + 1 :], at + 2):
        if _is_filler(row, titles):
            continue
        if not table.rows and all(is_measure(cell) for cell in row if cell.strip(" -")):
            _add_measures(table, row, recognise)
            continue
        table.rows.append(row)
        table.row_numbers.append(number)
        if len(row) < width:
            check_limit(len(table.rows) * width, MAX_CELLS, "cells")
            if grid.separator and len(row) < named:
                log.tally("assumed", "the missing last cells of these rows are empty", str(number))
            row.extend([""] * (width - len(row)))
        elif len(row) > width and "".join(row[width:]).strip():
            hint = f"is there a {quoted(grid.separator or '')} in a cell without quotation marks?"
            table.fault(f"the row has {len(row)} cells and the header {width}; {hint}", len(table.rows) - 1)
    if not table.rows:
        raise refusal("there are no rows under the header", at + 1)
    return table


def _is_filler(row: Row, titles: Row) -> bool:
    """An empty row, a comment, or the header again where two files were joined."""
    text = "".join(row).strip()
    if not text or (text[0] == "#" and text[1:2] in "# " and text == row[0].strip()):
        return True
    return row[1:] == titles[1:] and row[0].lstrip("\ufeff") == titles[0]


def _add_measures(table: Table, row: Row, recognise: Recognise) -> None:
    """Joins a row of units of measure to the header above it."""
    for j, (title, cell) in enumerate(zip(table.header, row, strict=False)):
        measure, said = measure_name(squash(cell)), measure_name(squash(title))
        if not title or said.endswith(measure) or (measure in ("usd", "pct") and measure in said):
            continue
        table.header[j] = f"{title} ({cell.strip(' ()[]')})"
        if recognise(title) and not recognise(table.header[j]):
            table.fault(f"the unit of measure under this header, {quoted(cell)}, does not fit it", j=j)
