"""Each sample, saved again in the ordinary ways, reads the same."""

import gzip
import io
import re
import zipfile

import numpy as np
import pytest

from rruc.errors import TooLargeError
from rruc.formats import source
from tests.files import (
    CASES,
    FLEET_TABLES,
    SERIES_TABLES,
    as_csv,
    as_xlsx,
    refused,
    rows_of,
    sample,
    series,
    units,
)


def value(cell):
    is_number = re.fullmatch(r"(0|[1-9][\d,]*)(\.\d+)?", cell)
    return float(cell.replace(",", "")) if is_number else cell or None


def respelt(rows, group, mark):
    def spelt(cell):
        if not isinstance(number := value(cell), float):
            return cell
        return f"{number:,}".removesuffix(".0").translate(str.maketrans({",": group, ".": mark}))

    return [[spelt(cell) for cell in row] for row in rows]


def zipped(data, name="export.csv"):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(name, data)
    return out.getvalue()


SAVINGS = {
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    },
    "old line ends": lambda text: re.sub("\r?\n", "\r", text),
    "gzip": lambda text: gzip.compress(text.encode()),
    "zip": zipped,
}
LAYOUTS = {
    "semicolons": lambda rows: as_csv(rows, delimiter=";"),
    "decimal commas": lambda rows: as_csv(respelt(rows, "", ","), delimiter=";"),
    "thousands points": lambda rows: as_csv(respelt(rows, ".", ","), delimiter=";").encode("cp1252"),
    "thousands spaces": lambda rows: as_csv(respelt(rows, "\xa0", ","), delimiter=";"),
    "thousands commas": lambda rows: as_csv(respelt(rows, ",", ".")),
    "unicode text": lambda rows: as_csv(rows, delimiter="\t").encode("utf-16"),
    "title": lambda rows: as_csv([["Units; summer, 2025"], ["Date:", "2025-06-01"], [], *rows]),
    "empty rows": lambda rows: as_csv([rows[0], [], rows[1], [""] * len(rows[0]), *rows[2:], ["  "]]),
    "case": lambda rows: as_csv([[re.sub("[a-z]+$", lambda m: m[0].upper(), t) for t in rows[0]], *rows[1:]]),
    "spaces": lambda rows: as_csv([[f" {cell}\xa0" for cell in row] for row in rows]),
    "reversed columns": lambda rows: as_csv([[*row[::-1], ""] for row in rows]),
    "joined files": lambda rows: as_csv([*rows[:2], rows[0], *rows[2:]]),
    "workbook": lambda rows: as_xlsx([["A title"], [], *([value(cell) for cell in row] for row in rows)]),
    "workbook of text": as_xlsx,
}


def meaning(name, content):
    if name not in SERIES_TABLES:
        return units(content)
    found = series(content)
    return found.start, found.step_minutes, found.demand_mw, found.reserve_mw, found.available


@pytest.mark.parametrize("name", FLEET_TABLES + SERIES_TABLES + CASES)
@pytest.mark.parametrize("saving", SAVINGS)
def test_encodings_and_archives(name, saving):
    again = SAVINGS[saving](sample(name).decode("utf-8-sig"))
    np.testing.assert_equal(meaning(name, again), meaning(name, sample(name)))


@pytest.mark.parametrize("name", FLEET_TABLES + SERIES_TABLES)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(name, layout):
    np.testing.assert_equal(
        meaning(name, LAYOUTS[layout](rows_of(sample(name)))), meaning(name, sample(name))
    )


def test_other_code_pages_are_asked_for():
    table = "id,Pmin,Pmax,b\nКанал,1,2,3".encode("cp1251")
    assert "option encoding" in refused(units, table)[0].detail
    assert list(units(table, encoding="cp1251")) == ["Канал"]
    assert "not known" in refused(units, table, encoding="zip")[0].detail


def test_one_stray_byte_does_not_garble_the_other_names():
    assert "line 3" in refused(units, "id,Pmin,Pmax,b\nSüd,1,2,3\n".encode() + b"K\xfcste,1,2,3")[0].detail


@pytest.mark.parametrize("pack", [lambda data: gzip.compress(data, 1), zipped], ids=["gzip", "zip"])
@pytest.mark.parametrize("read", [units, series])
def test_a_file_that_unpacks_past_the_limit_is_refused(pack, read, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 2**20)
    with pytest.raises(TooLargeError, match="once unpacked"):
        read(pack(b" " * (2**20 + 1)))


def test_an_archive_that_understates_its_size_is_refused():
    packed = zipped(b" " * 100_000).replace((100_000).to_bytes(4, "little"), (10).to_bytes(4, "little"))
    assert "damaged" in refused(units, packed)[0].detail


def test_too_many_rows_are_refused():
    with pytest.raises(TooLargeError, match="200,000 units"):
        units("id,Pmax\n" + "A,1\n" * 200_002)
