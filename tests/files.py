"""Sample files, and ways to read them briefly. The samples are made up; none holds anyone's data."""

import csv
import io
from pathlib import Path

import openpyxl
import pytest

from rruc.errors import InputError
from rruc.formats import FleetOptions, SeriesOptions, read_fleet, read_series

SAMPLES = Path(__file__).parent / "rruc" / "formats" / "samples"
FLEET_TABLES = ["fleet.csv", "steps.csv", "heat_rates.csv", "pjm_offers.csv", "pypsa.csv", "textbook.csv"]
CASES = ["pglib.json", "egret.json", "ucjl.json"]
SERIES_TABLES = ["demand.csv", "eia930.csv", "pjm_load.csv"]


def sample(name):
    return (SAMPLES / name).read_bytes()


def _bytes(content):
    return content.encode() if isinstance(content, str) else content


def fleet_file(content, **options):
    return read_fleet(_bytes(content), FleetOptions(**options))


def units(content, **options):
    return {unit["id"]: unit for unit in fleet_file(content, **options).spec.as_json()["units"]}


def series(content, **options):
    return read_series(_bytes(content), SeriesOptions(**options))


def refused(read, *arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return caught.value.faults


def places(faults):
    return [(fault.row, fault.column) for fault in faults]


def said(result):
    return "\n".join(map(str, result.notes))


def rows_of(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def as_csv(rows, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(rows)
    return out.getvalue()


def as_xlsx(rows, edit=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    edit(book.active)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
