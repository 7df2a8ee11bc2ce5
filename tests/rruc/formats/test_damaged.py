"""Whatever is done to a file, the readers answer with a result or a refusal that says where."""

import gzip
import io
import json
import random
import re
import zipfile

import numpy as np
import pytest

from rruc.errors import InputError
from rruc.formats import export_fleet, template
from rruc.schema.fleet_arrays import to_arrays
from tests.files import (
    CASES,
    FLEET_TABLES,
    NETWORK_CASES,
    SERIES_TABLES,
    as_csv,
    as_zip,
    fleet_file,
    rows_of,
    sample,
    series,
    source_files,
)

TRIALS = 150
CELLS = [
    "",
    "0",
    "-1",
    "1e15",
    "1e-300",
    "1e999",
    "NaN",
    "x",
    "1,5",
    "1.000",
    "5%",
    "\0",
    "(",
    "25",
    "Total",
    "NA",
]
CELLS += [
    "2025-03-09 02:30",
    "9999-12-31T23:59Z",
    "31/31/2025",
    "1/2/25",
    "renewable",
    "on",
    "wind",
    "h",
    "٣",
]
VALUES = [
    None,
    True,
    0,
    -1,
    1e15,
    1e-300,
    1e308,
    10**400,
    float("nan"),
    "",
    "on",
    "\ud800",
    [],
    {},
    [[]],
    [0, 1],
]
VALUES += [{"\ud800": 1}, {"data_type": "time_series", "values": [0, None, 1]}]
OWN = json.dumps(fleet_file(template("csv"), period_minutes=15).spec.as_json()).encode()
FORECAST = (
    b'{"start": "2025-06-23T17:00:00Z", "demand_mw": [1, 2], "available": [{"id": "w", "max_mw": [1, 2]}]}'
)


def damaged_bytes(data, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        patch = rng.choice([b"", rng.randbytes(1), b'"', b",", b"\n", b"9", data[at // 2 : at]])
        data = data[:at] + patch + data[at + rng.choice([0, 1, 1, 20, len(data)]) :]
    return data


def damaged_table(data, rng):
    rows = rows_of(data)
    rows = [row + [""] * (max(map(len, rows)) - len(row)) for row in rows]
    for _ in range(rng.randint(1, 4)):
        row, j = rng.choice(rows), rng.randrange(len(rows[0]))
        how = rng.random()
        if how < 0.1 and len(rows[0]) > 1:
            rows = [row[:j] + row[j + 1 :] for row in rows]
        elif how < 0.2:
            rows.insert(rng.randrange(len(rows)), list(row))
        else:
            row[j] = rng.choice(CELLS + rng.choice(rows))
    return as_csv(rows)


def damaged_json(data, rng):
    document = json.loads(data)
    for _ in range(rng.randint(1, 3)):
        parent, key, node = None, None, document
        while isinstance(node, dict | list) and node and (parent is None or rng.random() < 0.85):
            parent, key = node, rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
            node = parent[key]
        if parent and rng.random() < 0.2:
            del parent[key]
        elif parent:
            parent[key] = json.loads(json.dumps(rng.choice(VALUES)))
    return json.dumps(document)


def damaged_matrices(data, rng):
    parts = re.split(r"(\s+)", data.decode())
    numbers = [k for k, part in enumerate(parts) if part[:1].isdigit()]
    for k in rng.sample(numbers, 5):
        parts[k] = rng.choice([*CELLS[1:8], "1", "2", "3", parts[rng.choice(numbers)]])
    return "".join(parts)


def damaged_part(data, rng):
    out, archive = io.BytesIO(), zipfile.ZipFile(io.BytesIO(data))
    victim = rng.choice([*archive.namelist(), *["xl/worksheets/sheet1.xml"] * 5])
    with zipfile.ZipFile(out, "w") as copy:
        for name in archive.namelist():
            copy.writestr(
                name, damaged_bytes(archive.read(name), rng) if name == victim else archive.read(name)
            )
    return out.getvalue()


def damaged_source(data, rng):
    archive = zipfile.ZipFile(io.BytesIO(data))
    files = {name: archive.read(name) for name in archive.namelist()}
    path = rng.choice(list(files))
    return as_zip(files | {path: rng.choice([damaged_table] * 3 + [damaged_bytes])(files[path], rng)})


def check_fleet(content, rng, **options):
    offers = rng.choice(["piecewise", "quadratic", "convex"])
    file = fleet_file(content, offers=offers, ignore_unmodelled=True, **options)
    units = to_arrays(file.spec)[0].units
    assert np.isfinite([units.point_mw, units.point_usd, units.point_slope]).all()
    if not (file.spec.network or file.spec.reserves):
        assert fleet_file(export_fleet(file.spec, "csv")).spec.settings == file.spec.settings
    return file.notes


def check_series(content, rng, **options):
    found = series(content, timezone=rng.choice([None, "America/New_York"]), **options)
    assert found.step_minutes > 0
    assert (found.demand_mw >= 0).all()
    assert all(len(mw) == len(found.demand_mw) for pair in found.available.values() for mw in pair)
    return found.notes


OPTIONS = {
    "genx.csv": {"fuel_price": "west_gas=3/GJ"},
    "dispaset.csv": {"fuel_price": "GAS=30/MWh\nHRD=9/MWh"},
    "aemo.csv": {"area": "all"},
}
FILES = {name: sample(name) for name in (*FLEET_TABLES, *SERIES_TABLES, *CASES, *NETWORK_CASES, *OPTIONS)}
FILES |= {"own.csv": template("csv"), "own.json": OWN, "forecast.json": FORECAST}
FILES |= {"matpower.m": sample("matpower.m")}
FILES |= {"own.xlsx": template("xlsx"), "own.gz": gzip.compress(OWN, mtime=0)}
DAMAGES = {"csv": damaged_table, "json": damaged_json, "xlsx": damaged_part, "gz": damaged_bytes}
DAMAGES["m"] = damaged_matrices
FILES["rts.zip"], DAMAGES["zip"] = as_zip(source_files()), damaged_source


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", FILES)
def test_a_result_or_a_refusal(name):
    rng, refusals = random.Random(name), 0
    checks = [check_series] if name in [*SERIES_TABLES, "aemo.csv", "forecast.json"] else [check_fleet]
    for _ in range(TRIALS):
        damage = DAMAGES[name.split(".")[1]] if rng.random() < 0.75 else damaged_bytes
        content = damage(FILES[name], rng)
        for check in checks + [check_series] * (name in (*CASES, *NETWORK_CASES, "matpower.m", "rts.zip")):
            try:
                messages = check(content, rng, **OPTIONS.get(name, {}))
            except InputError as error:
                messages, refusals = error.faults, refusals + 1
                assert messages
                if damage is damaged_table:
                    assert all(fault.row or fault.detail.startswith("the file") for fault in messages)
            assert not re.search("[\0-\x1f\ud800-\udfff]", "".join(map(str, messages)))
    assert refusals > TRIALS / 10
