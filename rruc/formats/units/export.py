"""A fleet as a table that reads back to the same fleet, and the template."""

import csv
import io
from typing import Any, Literal

from rruc.errors import Fault, InputError
from rruc.formats.cells import safe_text
from rruc.formats.log import listing
from rruc.formats.units.fleet_table import PLAIN_FIELDS
from rruc.schema.fleet import FleetSpec
from rruc.schema.fleet_rules import parse_fleet

TableKind = Literal["csv", "xlsx"]
_Cell = str | float | bool | None

_COEFFICIENTS = {"a": "cost_a_usd_per_mw2h", "b": "cost_b_usd_per_mwh", "c": "cost_c_usd_per_hour"}
_POINT, _START = ("mw", "usd_per_hour"), ("after_off_minutes", "cost_usd", "prepare_minutes")
_INITIAL = ("state", "power_mw", "minutes_in_state")


def export_fleet(spec: FleetSpec, kind: TableKind) -> bytes:
    if spec.network:
        detail = (
            "a table cannot hold a network; take the fleet as JSON, or read it with the option single_bus"
        )
        raise InputError([Fault(detail, "/network")])
    if spec.reserves:
        names = listing([product.id for product in spec.reserves])
        detail = f"a table cannot hold reserve products, and would lose {names}; take the fleet as JSON"
        raise InputError([Fault(detail, "/reserves")])
    rows = _rows(spec)
    return _workbook(rows) if kind == "xlsx" else _csv(rows)


def template(kind: TableKind) -> bytes:
    """Every column, with a unit of each sort to overwrite."""
    steam = {
        "id": "steam-1",
        "fuel": "coal",
        "p_min_mw": 150,
        "p_max_mw": 450,
        "cost": {"a": 0.004, "b": 21, "c": 1100},
        "ramp_up_mw_per_min": 9,
        "ramp_down_mw_per_min": 22.5,
        "min_up_minutes": 720,
        "min_down_minutes": 360,
        "max_starts_per_day": 1,
        "starts": [
            dict(zip(_START, start, strict=True))
            for start in ((0, 27000, 120), (480, 35000, 240), (2880, 49000, 480))
        ],
        "stop_cost_usd": 2700,
        "initial": {"state": "on", "power_mw": 300, "minutes_in_state": 1440},
    }
    points = [dict(zip(_POINT, point, strict=True)) for point in ((30, 1500), (70, 3100), (100, 4600))]
    turbine = {"id": "turbine-1", "fuel": "gas", "p_min_mw": 30, "p_max_mw": 100, "cost": {"points": points}}
    wind = {"id": "wind-1", "kind": "renewable", "fuel": "wind", "p_max_mw": 120}
    return export_fleet(parse_fleet({"units": [steam, turbine, wind]}), kind)


def _rows(spec: FleetSpec) -> list[list[_Cell]]:
    points = max(len(unit.cost.points or ()) if unit.cost else 0 for unit in spec.units)
    starts = max(len(unit.starts or ()) for unit in spec.units)
    own = ["id", "kind", "fuel", *PLAIN_FIELDS, "must_run"]
    settings = spec.settings.model_dump(exclude_defaults=True)
    header = [
        *own,
        *_COEFFICIENTS.values(),
        *(f"point_{k + 1}_{name}" for k in range(points) for name in _POINT),
        *(f"start_{k + 1}_{name}" for k in range(starts) for name in _START),
        *(f"initial_{name}" for name in _INITIAL),
        *(f"settings.{name}" for name in settings),
    ]
    rows: list[list[_Cell]] = [list(header)]
    for unit in spec.units:
        row = [getattr(unit, name) for name in own]
        row += _spread([unit.cost], 1, tuple(_COEFFICIENTS))
        row += _spread(unit.cost and unit.cost.points, points, _POINT)
        row += _spread(unit.starts, starts, _START) + _spread([unit.initial], 1, _INITIAL)
        rows.append(row + (list(settings.values()) if len(rows) == 1 else [None] * len(settings)))
    return rows


def _spread(items: Any, count: int, names: tuple[str, ...]) -> list[_Cell]:
    cells: list[_Cell] = [getattr(item, name, None) for item in items or () for name in names]
    return cells + [None] * (count * len(names) - len(cells))


def _spelt(cell: _Cell) -> str:
    if isinstance(cell, str):
        return safe_text(cell)
    return "" if cell is None else repr(cell).removesuffix(".0").lower()


def _csv(rows: list[list[_Cell]]) -> bytes:
    out = io.StringIO()
    for row in rows:
        # Where a spreadsheet splits at semicolons, an unquoted a;=1 would end in a formula.
        risky = any(isinstance(cell, str) and ";" in cell for cell in row)
        csv.writer(out, quoting=csv.QUOTE_ALL if risky else csv.QUOTE_MINIMAL).writerow(map(_spelt, row))
    return out.getvalue().encode("utf-8-sig")  # without the mark, Excel assumes a legacy code page


def _workbook(rows: list[list[_Cell]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("units")
    sheet.freeze_panes = "B2"
    for j, title in enumerate(rows[0], 1):
        sheet.column_dimensions[get_column_letter(j)].width = max(len(str(title)) + 2, 18 if j == 1 else 10)

    def typed(value: _Cell) -> Any:
        if isinstance(value, str):
            # The cell's type keeps it text. Only what the reader would unescape needs escaping.
            cell = WriteOnlyCell(sheet, safe_text(value) if value.startswith("'") else value)
            cell.data_type, cell.number_format = "s", "@"
        elif isinstance(value, float) and float(f"{value:.16g}") != value:  # openpyxl writes 16 digits
            cell = WriteOnlyCell(sheet, repr(value))
            cell.data_type = "n"
        else:
            return value
        return cell

    for row in rows:
        sheet.append([typed(value) for value in row])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
