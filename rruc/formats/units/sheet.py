"""A fleet table's cells by meaning, in our units of measure."""

from math import nan

from rruc.formats.log import listing, quoted
from rruc.formats.options import FleetOptions
from rruc.formats.tables.headers import PLAIN, Heading, Measure, Term, measure_name, spelt_out, squash
from rruc.formats.tables.numbers import Column, Numbers
from rruc.formats.tables.table import Table
from rruc.formats.units.columns import DURATION, FLEET_HEADERS, HEAT_RATE, RAMP, TEXT_KEYS
from rruc.formats.units.completion import with_assumed_columns, with_index_as_id, with_signed_status
from rruc.formats.units.fuel import fuel_prices
from rruc.formats.units.layouts import find_layout
from rruc.formats.units.layouts.layout import Values

_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "t", "x", "1", "1.0", "1,0", "wahr", "vrai"), True),
    **dict.fromkeys(("false", "no", "n", "f", "-", "0", "0.0", "0,0", "falsch", "faux", ""), False),
}
_WORD_SETTINGS = ("model", "engine", "start_pricing", "cover_largest_unit")
_TEXTS = {*TEXT_KEYS, *(f"settings.{name}" for name in _WORD_SETTINGS)}
_LONGEST_HOURS = 48  # a longer time with no unit may be in minutes, whatever the layout
_DIRECT_COSTS = ("a", "b", "offer_price", "point_usd")
_MAP = "or name one with the option map"


def read_flag(table: Table, text: str, i: int, j: int) -> bool:
    if (flag := _FLAGS.get(text.lower())) is None:
        table.fault(f"{quoted(text)} is not yes, no, true, false, 1 or 0", i, j)
    return bool(flag)


class Sheet:
    def __init__(self, table: Table, options: FleetOptions) -> None:
        self.log, self.options = table.log, options
        self.layout = layout = find_layout(table, options)
        if layout.NAME:
            self.log.note("assumed", f"the columns are read as in {layout.NAME}")
        self._prices = fuel_prices(options.fuel_price)
        names = (*layout.NUMBERS, *layout.FLAGS, *layout.TEXTS)
        own = {
            name: j for name in names if (j := layout.names.get(name)) is not None and j not in table.mapped
        }
        table = table.read_as(layout.meanings()).renamed(dict.fromkeys(own.values(), ""))
        self.table, self._assumed = with_assumed_columns(
            with_signed_status(with_index_as_id(table)), layout, _TEXTS
        )
        self._headings = self.table.headings(FLEET_HEADERS)
        self._drop_idle_fuel_columns()
        self._own = set(own)
        self._headings |= {name: (j, Heading(Term(name, PLAIN, name), None, "")) for name, j in own.items()}
        self.column = {key: j for key, (j, _) in self._headings.items()}
        self._numbered: dict[str, list[int]] = {}
        for _, heading in self._headings.values():
            if heading.number is not None:
                self._numbered.setdefault(heading.term.key, []).append(heading.number)
        self._missed: set[str] = set()
        self._unpriced: dict[str, None] = {}

    def _drop_idle_fuel_columns(self) -> None:
        """Beside a cost in dollars, heat without a fuel price is a remark. So is a price without heat."""
        headings = self._headings
        direct = any(heading.term.key in _DIRECT_COSTS for _, heading in headings.values())
        if direct or "heat_rate" in headings or "heat_at_minimum" in headings:
            headings.pop("efficiency", None)
        heat = [key for key in headings if "heat" in key or key.startswith(("share", "efficiency"))]
        if not heat or (direct and "fuel_price" not in headings and not self._prices):
            for key in (*heat, "fuel_price"):
                headings.pop(key, None)
            if self._prices:
                self.table.fault(
                    "the option fuel_price is set, but no cost rests on a heat rate or an efficiency"
                )
        elif "efficiency" in headings and "fuel_price" in headings and not self.measure_of("fuel_price"):
            ask = "Add ($/MWh), ($/GJ) or ($/MMBtu) to the header, or say so with the option map"
            self.table.fault(f"what is this the price of? {ask}", j=headings["fuel_price"][0])

    def numbers_of(self, *keys: str) -> list[int]:
        """The numbers of the columns with any of these keys, such as 1 and 2 for MW1 and MW2."""
        return sorted({number for key in keys for number in self._numbered.get(key, ())})

    def measure_of(self, key: str) -> str:
        return self._headings[key][1].measure if key in self._headings else ""

    def fault(self, detail: str, i: int, key: str) -> None:
        self.table.fault(detail, i, self.column.get(key))

    def miss(self, detail: str) -> float:
        """Logs, once, that the header lacks something."""
        if detail not in self._missed:
            self._missed.add(detail)
            unknown = [self.table.title(j) for j in self.unknown_columns()]
            self.table.fault(
                detail + (f", {_MAP}; not understood: {listing(unknown, 20)}" if unknown else "")
            )
        return nan

    def lack_fuel_price(self, what: str, row: Values, i: int) -> None:
        if "fuel_price" in self.column:
            self.fault(f"{what} needs a fuel price", i, "fuel_price")
        else:
            self._unpriced.setdefault(row.get("fuel", ""))

    def ask_for_fuel_prices(self) -> None:
        """One question for all the rows."""
        ask = "add a column Fuel Price ($/MMBtu), or set the option"
        if "" in self._unpriced:
            self.table.fault(f'the cost per MWh needs a fuel price: {ask} assume to "Fuel Price ($/MMBtu)=4"')
        elif fuels := list(self._unpriced):
            example = quoted(f"{fuels[0]}=4/MMBtu")
            self.table.fault(
                f"there is no fuel price for {listing(fuels, 40)}: {ask} fuel_price, as in {example}"
            )

    def unknown_columns(self) -> list[int]:
        table, known = self.table, {*self.column.values(), *self.table.mapped}
        others = [
            j for j, title in enumerate(table.header) if j not in known and not FLEET_HEADERS.knows(title)
        ]
        return [j for j in others if table.header[j] or any(table.cells(j))]

    def rows(self) -> list[Values]:
        texts = {*_TEXTS, *self.layout.FLAGS, *self.layout.TEXTS}
        numeric = [j for key, j in self.column.items() if key not in texts]
        numbers = Numbers(self.table, numeric, self.options.decimal)
        rows: list[Values] = [{} for _ in self.table.rows]
        for number, row in enumerate(rows, 1) if "id" not in self.column else ():
            row["id"] = str(number)
        # The maximum comes first, because other columns may be shares of it.
        first = [key for key in self._headings if key in ("id", "p_max_mw", *self._own)]
        for keys in (first, [key for key in self._headings if key not in first]):
            for key in keys:
                j, heading = self._headings[key]
                cells = self.table.texts(j) if key in texts else self._scaled(numbers, j, heading, rows)
                flag = key in self.layout.FLAGS
                for i, (row, cell) in enumerate(zip(rows, cells, strict=True)):
                    if cell is not None and cell != "":
                        row[key] = read_flag(self.table, str(cell), i, j) if flag else cell
            for row in rows if keys is first else ():
                self.layout.size(row)
        self.layout.adjust(rows)
        for row in rows if self._own or self._prices else ():
            for key in self._own:
                row.pop(key, None)
            if (price := self._prices.get(row.get("fuel", "").lower())) is not None:
                row.setdefault("fuel_price", price)
        for fuel in sorted(self._prices.keys() - {row.get("fuel", "").lower() for row in rows}):
            self.log.tally("unused", "the option fuel_price has fuels that no unit burns", fuel)
        return rows

    def _scaled(self, numbers: Numbers, j: int, heading: Heading, rows: list[Values]) -> Column:
        percent = 1.0 if heading.measure.startswith("pct") else 0.01 if heading.term.key == "share" else None
        percent = 1.0 if heading.key == "efficiency" else percent
        cells = numbers.read(j, percent)
        if j in self._assumed:
            cells = [self._assumed[j]] * len(rows)
        factor, of_capacity = self._measure(j, heading, cells)
        if of_capacity:
            pairs = zip(cells, rows, strict=True)
            return [x and _tidy(x * factor * row.get("p_max_mw", nan)) for x, row in pairs]
        return cells if factor == 1 else [x and _tidy(x * factor) for x in cells]

    def _measure(self, j: int, heading: Heading, cells: Column) -> Measure:
        scale, name = heading.term.measures, heading.measure
        if scale is HEAT_RATE and not name and any(cells):
            # No engine needs 100 MMBtu for a MWh, or makes a kWh from 100 Btu.
            name = "btuperkwh" if any(x and x > 100 for x in cells) else "mmbtupermwh"
            unit = "Btu/kWh" if name == "btuperkwh" else "MMBtu/MWh"
            self.log.tally("assumed", f"by their size, the heat rates are {unit} in", self.table.title(j))
        elif scale is DURATION and not name:
            plausible = all(abs(x) <= _LONGEST_HOURS for x in cells if x)
            name = measure_name(self.options.time_unit or (self.layout.TIME_UNIT if plausible else ""))
            if name and not self.options.time_unit:
                detail = f"with no option time_unit, these columns are in {self.layout.TIME_UNIT}"
                self.log.tally("assumed", detail, self.table.title(j))
        elif scale is RAMP and name in ("", "mw", "pct"):
            given = measure_name(squash(self.options.ramp_unit or ""))
            name = given if given.startswith(name) else name
        if name in scale and "snapshot" in name:
            return self._per_snapshot(scale[name], scale is RAMP, j, cells)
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

    def _per_snapshot(self, hourly: Measure, is_rate: bool, j: int, cells: Column) -> Measure:
        if self.options.snapshot_minutes is None and any(cells):
            self.log.tally(
                "assumed", "with no option snapshot_minutes, a snapshot is an hour in", self.table.title(j)
            )
        hours = (self.options.snapshot_minutes or 60.0) / 60
        return hourly._replace(factor=hourly.factor / hours if is_rate else hourly.factor * hours)


def _tidy(value: float) -> float:
    """2.2 hours are 132 minutes, not 132.00000000000003."""
    return value if value.is_integer() else float(f"{value:.15g}")
