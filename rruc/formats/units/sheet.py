"""A fleet table's cells by meaning, in our units of measure."""

from math import nan
from typing import Any

from rruc.formats.log import listing, quoted
from rruc.formats.options import FleetOptions
from rruc.formats.tables.headers import Heading, Measure, measure_name, spelt_out, squash
from rruc.formats.tables.numbers import Column, Numbers
from rruc.formats.tables.table import Table
from rruc.formats.units.columns import DURATION, FLEET_HEADERS, HEAT_RATE, RAMP, TEXT_KEYS

Values = dict[str, Any]
"""A row's cells that are not empty, by key."""

_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "t", "x", "1", "1.0", "1,0", "wahr", "vrai"), True),
    **dict.fromkeys(("false", "no", "n", "f", "-", "0", "0.0", "0,0", "falsch", "faux", ""), False),
}
_WORD_SETTINGS = ("model", "engine", "start_pricing", "cover_largest_unit")
_TEXTS = {*TEXT_KEYS, *(f"settings.{name}" for name in _WORD_SETTINGS)}


def read_flag(table: Table, text: str, i: int, j: int) -> bool:
    if (flag := _FLAGS.get(text.lower())) is None:
        table.fault(f"{quoted(text)} is not yes, no, true, false, 1 or 0", i, j)
    return bool(flag)


class Sheet:
    def __init__(self, table: Table, options: FleetOptions) -> None:
        self.table, self.log = table, table.log
        self._options = options
        self._headings = table.headings(FLEET_HEADERS)
        self._drop_idle_fuel_columns()
        self.column = {key: j for key, (j, _) in self._headings.items()}
        self._numbered: dict[str, list[int]] = {}
        for _, heading in self._headings.values():
            if heading.number is not None:
                self._numbered.setdefault(heading.term.key, []).append(heading.number)
        self._missed: set[str] = set()

    def _drop_idle_fuel_columns(self) -> None:
        """Heat without a fuel price says nothing about cost, nor does a price without heat."""
        heat = [key for key in self._headings if "heat" in key or key.startswith("share")]
        if not heat or "fuel_price" not in self._headings:
            for key in (*heat, "fuel_price"):
                self._headings.pop(key, None)

    def numbers_of(self, *keys: str) -> list[int]:
        """The numbers of the columns with any of these keys, such as 1 and 2 for MW1 and MW2."""
        return sorted({number for key in keys for number in self._numbered.get(key, ())})

    def has_measure(self, key: str) -> bool:
        return key in self._headings and bool(self._headings[key][1].measure)

    def fault(self, detail: str, i: int, key: str) -> None:
        self.table.fault(detail, i, self.column.get(key))

    def miss(self, detail: str) -> float:
        """Logs, once, that the header lacks something."""
        if detail not in self._missed:
            self._missed.add(detail)
            unknown = [title for title in self.table.header if title and not FLEET_HEADERS.knows(title)]
            self.table.fault(detail + (f"; not understood: {listing(unknown)}" if unknown else ""))
        return nan

    def rows(self) -> list[Values]:
        numeric = [j for key, j in self.column.items() if key not in _TEXTS]
        numbers = Numbers(self.table, numeric, self._options.decimal)
        rows: list[Values] = [{} for _ in self.table.rows]
        # The maximum comes first, because other columns may be shares of it.
        for key in sorted(self._headings, key=lambda key: key != "p_max_mw"):
            j, heading = self._headings[key]
            cells = self.table.texts(j) if key in _TEXTS else self._scaled(numbers, j, heading, rows)
            for row, cell in zip(rows, cells, strict=True):
                if cell is not None and cell != "":
                    row[key] = cell
        return rows

    def _scaled(self, numbers: Numbers, j: int, heading: Heading, rows: list[Values]) -> Column:
        percent = 1.0 if heading.measure.startswith("pct") else 0.01 if heading.term.key == "share" else None
        cells = numbers.read(j, percent)
        factor, of_capacity = self._measure(j, heading, cells)
        if of_capacity:
            pairs = zip(cells, rows, strict=True)
            return [x and _tidy(x * factor * row.get("p_max_mw", nan)) for x, row in pairs]
        return cells if factor == 1 else [x and _tidy(x * factor) for x in cells]

    def _measure(self, j: int, heading: Heading, cells: Column) -> Measure:
        scale, name = heading.term.measures, heading.measure
        if scale is HEAT_RATE and not name:
            # No engine needs 100 MMBtu for a MWh, or makes a kWh from 100 Btu.
            name = "btuperkwh" if any(x and x > 100 for x in cells) else "mmbtupermwh"
            unit = "Btu/kWh" if name == "btuperkwh" else "MMBtu/MWh"
            self.log.tally("assumed", f"by their size, the heat rates are {unit} in", self.table.title(j))
        elif scale is DURATION and not name:
            name = measure_name(self._options.time_unit or "")
        elif scale is RAMP and name in ("", "mw", "pct"):
            given = measure_name(squash(self._options.ramp_unit or ""))
            name = given if given.startswith(name) else name
        if name in scale:
            return scale[name]
        if not any(cells):  # 0 is 0 in any unit
            return Measure(1.0)
        if scale is DURATION and not name:
            ask = "is this in hours or minutes? Add (h) or (min) to the header, or set the option time_unit"
        elif scale is RAMP and name in ("", "mw", "pct"):
            ask = "is this per hour or per minute? Add MW/min, MW/h or %/min, or set the option ramp_unit"
        else:
            problem = "is not understood" if name else "is missing"
            ask = f"the unit of measure {problem}; those known here are {spelt_out(scale)}"
        self.table.fault(ask, j=j)
        return Measure(nan)


def _tidy(value: float) -> float:
    """2.2 hours are 132 minutes, not 132.00000000000003."""
    return value if value.is_integer() else float(f"{value:.15g}")
