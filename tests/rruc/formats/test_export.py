import io

import openpyxl
import pytest

from rruc.demo import demo_fleet
from rruc.formats import export_fleet, template
from rruc.schema.fleet_rules import parse_fleet
from tests.files import CASES, FLEET_TABLES, fleet_file, rows_of, sample

NAMES = [
    "=SUM(A1)",
    "+1",
    "-x",
    "@a",
    "'=1",
    "'plain",
    "a;=1",
    "007",
    "1e5",
    "NA",
    "#REF!",
    "# 1",
    'é,"x"',
    "Total",
]
kinds = pytest.mark.parametrize("kind", ["csv", "xlsx"])


def awkward_fleet():
    unit = {"p_min_mw": 0.1 + 0.2, "p_max_mw": 1.125, "cost": {"a": 1e-9, "b": -1 / 3}}
    units = [unit | {"id": name, "fuel": name} for name in NAMES]
    units[0] |= {
        "fuel": "wind",
        "must_run": True,
        "initial": {"state": "ramping_up", "minutes_in_state": 2.5},
    }
    units.insert(1, {"id": "w", "kind": "renewable", "p_min_mw": 0, "p_max_mw": 0})
    settings = {"model": "smooth", "period_minutes": 15, "cover_largest_unit": False, "peak_sigmas": 0}
    return parse_fleet({"settings": settings, "units": units})


@kinds
def test_an_export_reads_back_to_the_same_fleet(kind):
    for spec in (
        awkward_fleet(),
        demo_fleet(),
        *(fleet_file(sample(name)).spec for name in FLEET_TABLES + CASES),
    ):
        again = fleet_file(export_fleet(spec, kind))
        assert again.spec.as_json() == spec.as_json()
        assert not again.notes


@kinds
def test_a_public_case_reads_back(kind, data):
    spec = fleet_file((data / "pglib-uc/ca/Scenario400_reserves_5.json").read_bytes()).spec
    assert fleet_file(export_fleet(spec, kind)).spec.as_json() == spec.as_json()


def test_a_formula_stays_text_in_csv():
    names = [cell for row in rows_of(export_fleet(awkward_fleet(), "csv")) for cell in row[:3]]
    assert "'=SUM(A1)" in names
    assert not [name for name in names if name.startswith(("=", "+", "-", "@"))]


def test_a_formula_stays_text_in_xlsx():
    sheet = openpyxl.load_workbook(io.BytesIO(export_fleet(awkward_fleet(), "xlsx"))).active
    assert sheet["A2"].value == "=SUM(A1)"
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert not [cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]


@kinds
def test_the_template_is_a_fleet(kind):
    file = fleet_file(template(kind))
    assert ([unit.id for unit in file.spec.units], file.notes) == (["steam-1", "turbine-1", "wind-1"], [])
