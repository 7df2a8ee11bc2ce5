"""An xlsx sheet as rows of text, each cell meaning what the spreadsheet shows."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from rruc.errors import InputError
from rruc.formats.cells import Broken, Exact
from rruc.formats.log import Log, listing, quoted
from rruc.formats.source import MAX_CELLS, MAX_ROWS, check_limit, refusal
from rruc.formats.tables.grid import HEAD_ROWS, FindHeader, Grid, Row

# Longer than any name or number that is valid. Any number of cells may share one huge string.
_LONGEST = 300
_FORMULA = re.compile(rb"<(?:\w{1,9}:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_LITERALS = re.compile(r'"[^"]*"|\\.')


def read_workbook(archive: zipfile.ZipFile, wanted: str | None, find_header: FindHeader, log: Log) -> Grid:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no data
            return _read(archive, wanted, find_header, log)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes its parsers raise
        raise refusal(f"the file is not a sound xlsx workbook: {quoted(str(error))}") from None


def _read(archive: zipfile.ZipFile, wanted: str | None, find_header: FindHeader, log: Log) -> Grid:
    sheets = {sheet.title: sheet for sheet in _open(archive, values=True).worksheets}
    if wanted is None:
        names = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]
    elif not (names := [name for name in sheets if name.strip().lower() == wanted.strip().lower()]):
        raise refusal(f"there is no sheet {quoted(wanted)}; the sheets are {listing(list(sheets))}")
    headers = {name: find_header(islice(_texts(sheets[name]), HEAD_ROWS)) for name in names}
    name = max(headers, key=headers.__getitem__)
    alike = [other for other in names if headers[other].known == headers[name].known > 1]
    if len(alike) > 1:
        raise refusal(f"several sheets could be meant; set the option sheet to one of {listing(alike)}")
    if others := [other for other in sheets if other != name]:
        log.note("unused", f"sheet {quoted(name)} was read, and these were not: {listing(others)}")
    # Read-only sheets tell neither of formulas nor of merged cells.
    xml = archive.read(sheets[name]._worksheet_path)
    rows = list(_texts(sheets[name]))
    if _FORMULA.search(xml):
        _mark_uncalculated(rows, sheets[name], _open(archive, values=False)[name])
    _fill_merged(rows, xml, headers[name].position)
    return Grid(rows, headers[name], None)


def _open(archive: zipfile.ZipFile, values: bool) -> Any:
    return load_workbook(archive.fp, read_only=True, data_only=values, keep_links=False)


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut the sheet short
    count = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        count += len(row)
        check_limit(number, MAX_ROWS, "rows")
        check_limit(count, MAX_CELLS, "cells")
        yield row


def _texts(sheet: Any) -> Iterator[Row]:
    return ([_text(cell) for cell in row] for row in _cells(sheet))


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return Broken(value) if cell.data_type == "e" else value[:_LONGEST].strip()
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | float):
        return _number(value, cell.number_format)
    if isinstance(value, datetime):  # a sum of float days can land just short of the second
        return (value + timedelta(seconds=0.5)).isoformat(timespec="seconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def _number(value: float, style: str) -> Exact:
    if "%" in style and "%" in _LITERALS.sub("", style):
        return Exact(f"{value * 100:.15g}%")
    if value == int(value) and abs(value) < 1e15:
        width = len(style) if style.count("0") == len(style) else 0  # 7 shown as 007
        return Exact(str(int(value)).zfill(width))
    return Exact(repr(value))


def _mark_uncalculated(rows: list[Row], values: Any, formulas: Any) -> None:
    for row, saved, written in zip(rows, _cells(values), _cells(formulas), strict=True):
        for j, cell in enumerate(written):
            if cell.data_type == "f" and saved[j].value is None and saved[j].data_type != "str":
                row[j] = Broken("a formula that was never calculated")


def _fill_merged(rows: list[Row], xml: bytes, header: int) -> None:
    filled = 0
    for found in _MERGED.finditer(xml):
        left, top, right, bottom = range_boundaries(found[1].decode())
        if not header + 1 < top <= len(rows) or left > len(rows[top - 1]):
            continue
        value = rows[top - 1][left - 1]
        for row in rows[top - 1 : bottom]:
            filled += right
            check_limit(filled, MAX_CELLS, "cells")
            row.extend([""] * (right - len(row)))
            row[left - 1 : right] = [value] * (right - left + 1)
