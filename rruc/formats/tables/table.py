"""The rows under a header, and faults by row and column."""

import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from rruc.errors import Fault
from rruc.formats.cells import Broken, plain_text
from rruc.formats.log import Log, quoted
from rruc.formats.options import TableOptions
from rruc.formats.source import MAX_CELLS, MAX_COLUMNS, check_limit, refusal
from rruc.formats.tables.delimited import read_delimited
from rruc.formats.tables.grid import HEAD_ROWS, Grid, IsData, Recognise, Row, find_header
from rruc.formats.tables.headers import Heading, Vocabulary, is_measure, measure_name, squash
from rruc.schema.strict_json import printable

_REPEATS_SHOWN = 20
_PARTICULARS = re.compile(r'".*"|[0-9][0-9,.:TZ-]*')


@dataclass(frozen=True)
class Table:
    header: Row  # as it is read, which a layout or the user may have changed
    header_row: int
    rows: list[Row]  # none shorter than the header
    row_numbers: list[int]  # as a spreadsheet shows them
    separator: str | None  # None in a workbook
    log: Log
    own_titles: Mapping[int, str] = field(default_factory=dict)  # the file's, where `header` differs
    mapped: frozenset[int] = frozenset()  # the columns that the user has named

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

    def renamed(self, meanings: Mapping[int, str]) -> "Table":
        """The table with other headers. Messages keep to the file's own."""
        header = [meanings.get(j, title) for j, title in enumerate(self.header)]
        return replace(
            self, header=header, own_titles={j: self.header[j] for j in meanings} | {**self.own_titles}
        )

    def read_as(self, meanings: Mapping[str, str]) -> "Table":
        """Renames, by their squashed headers, the columns that the user has not named."""
        names = {j: squash(title) for j, title in enumerate(self.header) if j not in self.mapped}
        return self.renamed({j: meanings[name] for j, name in names.items() if name in meanings})

    def own_title(self, j: int) -> str:
        return self.own_titles.get(j, self.header[j])

    def own_names(self) -> dict[str, int]:
        """The columns by the file's own headers, squashed."""
        return {squash(self.own_title(j)): j for j in reversed(range(len(self.header)))}

    def title(self, j: int) -> str:
        return printable(self.own_title(j)) or f"number {j + 1}"

    def fault(self, detail: str, i: int | None = None, j: int | None = None) -> None:
        """A fault in the i-th row of data, or else in the header."""
        row = self.header_row if i is None else self.row_numbers[i]
        self.log.faults.append(Fault(detail, row=row, column=None if j is None else self.title(j)))

    def condense_faults(self) -> None:
        """An error that most rows share is the column's, and gets one line."""
        groups: dict[tuple[str | None, str], list[Fault]] = {}
        for fault in dict.fromkeys(self.log.faults):
            groups.setdefault((fault.column, _PARTICULARS.sub("", fault.detail)), []).append(fault)
        self.log.faults = []
        for first, *others in groups.values():
            if len(others) >= max(_REPEATS_SHOWN, len(self.rows) // 2 - 1):
                first, others = (
                    replace(first, detail=f"{first.detail} (and so in {len(others):,} more rows)"),
                    [],
                )
            self.log.faults += [first, *others]

    def headings(self, vocabulary: Vocabulary) -> dict[str, tuple[int, Heading]]:
        """For each key, the column that says it best."""
        rivals: dict[str, list[tuple[tuple[bool, bool, int], int, Heading]]] = {}
        for j, title in enumerate(self.header):
            if heading := vocabulary.match(title):
                doubtful = bool(heading.measure) and heading.measure not in heading.term.measures
                rank = (j not in self.mapped, doubtful, heading.term.rank)
                rivals.setdefault(heading.key, []).append((rank, j, heading))
        found = {}
        for key, columns in rivals.items():
            best, j, heading = min(columns, key=lambda column: column[:2])
            found[key] = j, heading
            for rank, other, _ in columns:
                if rank == best and other != j:
                    ask = "remove one, or map it to ignore"
                    self.fault(f"this column and {quoted(self.title(j))} say the same; {ask}", j=other)
        return found

    def note_unused(self, used: Iterable[int]) -> None:
        for j in sorted(set(range(len(self.header))) - set(used)):
            if self.header[j] or any(self.cells(j)):
                self.log.note("unused", f"column {self.title(j)} was not used", column=self.title(j))


def is_total(cell: str) -> bool:
    return bool(re.fullmatch(r"(grand |fleet )?(totals?|sum):?", cell.strip(), re.IGNORECASE))


def read_table(
    source: str | zipfile.ZipFile,
    options: TableOptions,
    recognise: Recognise,
    example: str,
    log: Log,
    is_data: IsData | None = None,
) -> Table:
    """With `is_data`, a table needs no header that is known, or none at all."""
    find = partial(find_header, recognise=recognise, is_data=is_data)
    if isinstance(source, str):
        grid = read_delimited(source, find)
    else:
        from rruc.formats.tables.workbook import read_workbook  # openpyxl takes a while to import

        grid = read_workbook(source, options.sheet, find, log)
    if not grid.header.known and not grid.header.data_rows:
        raise refusal(
            f"the file is not JSON, and its first {HEAD_ROWS} rows have no header such as {example}"
        )
    return _under_header(grid, recognise, log)


def _under_header(grid: Grid, recognise: Recognise, log: Log) -> Table:
    at = grid.header.position
    titles = [""] * len(grid.rows[at + 1]) if grid.header.absent else grid.rows[at]
    width = len(titles) if grid.separator else max(map(len, grid.rows[max(at, 0) :]))
    check_limit(width, MAX_COLUMNS, "columns")
    header = [title.strip() for title in titles] + [""] * (width - len(titles))
    named = max((j + 1 for j, title in enumerate(header) if title), default=width)
    table = Table(header, at + 1 + grid.header.absent, [], [], grid.separator, log)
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
