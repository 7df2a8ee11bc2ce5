"""Sample files, and ways to read them briefly. The samples are made up; none holds anyone's data."""

import csv
import io
import json
import zipfile
from pathlib import Path

import openpyxl
import pytest

from rruc.errors import InputError
from rruc.formats import FleetOptions, SeriesOptions, read_fleet, read_series

SAMPLES = Path(__file__).parent / "rruc" / "formats" / "samples"
FLEET_TABLES = ["fleet.csv", "steps.csv", "heat_rates.csv", "pjm_offers.csv", "pypsa.csv", "textbook.csv"]
CASES = ["pglib.json", "egret.json", "ucjl.json"]
NETWORK_CASES = ["ucjl_network.json", "egret_network.json", "matpower_network.m"]
SERIES_TABLES = ["demand.csv", "eia930.csv", "pjm_load.csv"]


def sample(name):
    return (SAMPLES / name).read_bytes()


def edited(name, path, value):
    case = node = json.loads(sample(name))
    *parents, key = path.split("|")
    for parent in parents:
        node = node[parent]
    node[key] = value
    return json.dumps(case)


def over_time(*values):
    return {"data_type": "time_series", "values": list(values)}


def source_files():
    """The texts of a small SourceData folder and its series, by path."""
    top = SAMPLES / "rts"
    return {path.relative_to(top).as_posix(): path.read_text() for path in sorted(top.rglob("*.csv"))}


def as_zip(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, content in files.items():
            archive.writestr(path, content)
    return out.getvalue()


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
