"""The fleet of a SourceData archive and its forecast. Where the tables leave room, Egret's reading holds."""

import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, date, datetime
from math import inf
from typing import Any

import numpy as np

from rruc.errors import Fault, InputError
from rruc.formats.cases.case import Case, NetworkDraft, known_bus
from rruc.formats.cases.network import Network
from rruc.formats.cases.node import Node
from rruc.formats.cases.rts_gmlc.files import Files, in_file, in_table
from rruc.formats.cases.rts_gmlc.series import DAY_AHEAD, Days, day_ahead_pointers, read_days, unbroken_days
from rruc.formats.draft import Draft
from rruc.formats.log import Log, listing, quoted
from rruc.formats.options import FleetOptions
from rruc.formats.results import Series
from rruc.formats.source import refusal
from rruc.formats.tables.headers import squash
from rruc.formats.units.columns import FLEET_HEADERS
from rruc.formats.units.fleet_table import read_fleet_table
from rruc.schema.reserves import MAX_PRODUCTS
from solver.arrays import Floats

_ENDS = {"id": "UID", "from_bus": "From Bus", "to_bus": "To Bus"}
_LINE_NUMBERS = {
    "reactance_pu": "X",
    "limit_mw": "Cont Rating",
    "emergency_limit_mw": "STE Rating",
    "tap_ratio": "Tr Ratio",
}
_PRODUCT, _AMOUNT, _SECONDS = "Reserve Product", "Requirement (MW)", "Timeframe (sec)"
_REGIONS, _CATEGORIES = "Eligible Regions", "Eligible Device SubCategories"
_RESPONSE_MINUTES = {"Reg_Up": 5, "Reg_Down": 5, "Spin_Up": 10, "Flex_Up": 20, "Flex_Down": 20}
_LOAD, _LEAST, _MOST = ("area", "mwload"), ("generator", "pminmw"), ("generator", "pmaxmw")
_RESERVE = ("reserve", "requirement")
_MINUTES_A_DAY = 1440

Target = tuple[str, str, str]  # of a pointer: category, parameter and object


class SourceData:
    format = "rts-gmlc"

    def __init__(self, archive: zipfile.ZipFile, options: FleetOptions, log: Log) -> None:
        self._files, self._options, self._log = Files(archive, options, log), options, log
        self._case = Case(self.format, log, {"bus": "Bus ID"})
        with self._placing_faults():
            rows = self._files.rows(
                "bus.csv", ("Bus ID", "Area"), ("MW Load", "MW Shunt G"), ("Bus ID", "MW Load")
            )
            self._buses = [(row["Bus ID"].name(), row) for row in rows]
            if not rows:
                raise refusal("in bus.csv, there are no rows under the header")
            self._areas = {bus: row["Area"].value for bus, row in self._buses}
            simulation = self._simulation()
            self._read_step(simulation.get("Period_Resolution"))
            self._read_units()
            self._read_reserves(simulation.get("Reserve_Products"))
            self._pointers = self._read_pointers()
        if options.single_bus:
            self._case.leave_out_network(
                name for name in ("branch.csv", "dc_branch.csv") if name in self._files
            )
        else:
            self._case.read_network = self._read_network

    @contextmanager
    def _placing_faults(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise type(error)(map(in_table, error.faults)) from None
        self._log.faults = [in_table(fault) for fault in self._log.faults]

    def _optional(
        self,
        name: str,
        texts: tuple[str, ...],
        numbers: tuple[str, ...],
        required: tuple[str, ...] | None = None,
    ) -> list[Node]:
        return self._files.rows(name, texts, numbers, required) if name in self._files else []

    def _simulation(self) -> dict[str, Node]:
        rows = self._optional("simulation_objects.csv", ("Simulation_Parameters", DAY_AHEAD), ())
        return {row["Simulation_Parameters"].value: row[DAY_AHEAD] for row in rows}

    def _read_step(self, seconds: Node | None) -> None:
        if seconds is None:
            return
        minutes = int(seconds.value) / 60 if re.fullmatch("[0-9]{1,5}", seconds.value or "") else 0.0
        if minutes not in range(1, 61) or _MINUTES_A_DAY % minutes:
            seconds.fault("must be the seconds of 1 to 60 whole minutes that divide a day")
            self._log.refuse_if_faulty()
        self._case.step_minutes = minutes

    def _read_units(self) -> None:
        """gen.csv is a fleet table."""
        with self._files.table("gen.csv", FLEET_HEADERS.knows, "GEN UID, Bus ID, PMax MW") as table:
            rows = self._files.nodes(
                "gen.csv", table, ("GEN UID", "Bus ID", "Unit Type", "Category"), (), ("GEN UID", "Bus ID")
            )
            for row in rows:
                if row["Unit Type"].value == "CSP":
                    text = "concentrating solar power, with its store of heat, is not modelled; left out"
                    table.log.tally("ignored", text, str(row["GEN UID"].value))
            table = table.only([i for i, row in enumerate(rows) if row["Unit Type"].value != "CSP"])
            self._table = read_fleet_table(table, self._options)
            table.log.refuse_if_faulty()
        read = {"bus id", "category", "unit type"}
        self._log.drop(lambda note: note.kind == "unused" and (note.column or "").lower() in read)
        self._generators = {row["GEN UID"].value: row for row in rows}
        self._units = {unit.get("id"): unit for unit in self._table.document["units"]}
        initial = self._initial_states()
        for unit in self._table.document["units"]:
            if "id" not in unit or unit["id"] not in self._generators:
                raise refusal("in gen.csv, each row must be one unit, with its own GEN UID")
            row = self._generators[unit["id"]]
            if self._options.single_bus:  # no network will check it, and its area counts for reserve
                known_bus(row["Bus ID"], self._areas)
            self._case.add(unit | initial(unit), row)

    def _initial_states(self) -> Callable[[dict[str, Any]], dict[str, Any]]:
        """Prescient's initial_status.csv has a column for each unit: hours on or off, and then output."""
        thermal = tuple(name for name, unit in self._units.items() if name and unit["kind"] == "thermal")
        rows = self._optional("initial_status.csv", (), thermal, ())

        def initial(unit: dict[str, Any]) -> dict[str, Any]:
            if unit["kind"] != "thermal" or unit["initial"]:
                return {}
            name = unit["id"]
            if not (rows and rows[0][name].given):
                self._log.tally("assumed", "these have long been on, and begin at their minimum", name)
                return {"initial": {"state": "on"}}
            power = rows[1][name] if len(rows) > 1 else Node(None, self._log)
            low, high = unit.get("p_min_mw", 0.0), unit.get("p_max_mw", inf)
            return {"initial": self._case.initial(replace(rows[0][name], unit=name), power, low, high)}

        return initial

    def _read_reserves(self, scheduled: Node | None) -> None:
        texts = (_PRODUCT, _REGIONS, _CATEGORIES, "Direction")
        for row in self._optional("reserves.csv", texts, (_AMOUNT, _SECONDS), (_PRODUCT, _AMOUNT)):
            name = str(row[_PRODUCT].name())
            kind, _, area = name.partition("_R")  # Spin_Up_R1 is for area 1
            if scheduled and not {name, kind} & _listed(scheduled):
                self._log.tally("ignored", "these reserves are not scheduled a day ahead; left out", name)
            elif len(self._case.products) == MAX_PRODUCTS:
                self._case.unmodelled(f"reserves beyond a fleet's {MAX_PRODUCTS} products", row, name)
            else:
                product = {"id": name, "units": self._eligible(row, area)} | _service(row, kind)
                self._case.add_product(product, np.full(1, row[_AMOUNT].number()), row)

    def _eligible(self, product: Node, area: str) -> list[str]:
        areas, categories = _listed(product[_REGIONS]) or {area} - {""}, _listed(product[_CATEGORIES])
        for unknown in sorted(areas - set(self._areas.values())):
            product[_REGIONS].fault(f"names the area {quoted(unknown)}, which no bus is in")
        known = {row["Category"].value for row in self._generators.values()}
        for unknown in sorted(categories - known):
            self._log.tally("ignored", "no unit is of these categories, which may give reserve", unknown)
        rows = {name: self._generators[name] for name in self._units}
        return [
            name
            for name, row in rows.items()
            if (not areas or self._areas.get(row["Bus ID"].value) in areas)
            and (row["Category"].value in categories if categories else name in self._case.thermal_units)
        ]

    def _read_pointers(self) -> dict[Target, str]:
        """The file of each series that is of use."""
        renewables = self._units.keys() - self._case.thermal_units.keys()
        objects = {_LOAD: set(self._areas.values()), _LEAST: renewables, _MOST: renewables}
        objects[_RESERVE] = {product["id"] for product in self._case.products}
        pointers = {}
        for row in day_ahead_pointers(self._files):
            category, parameter, name = (str(row[key].name()) for key in ("Category", "Parameter", "Object"))
            kind = squash(category), squash(parameter)
            if (*kind, name) in pointers:
                row["Object"].fault(f"has a second series of {quoted(parameter)}")
            elif name in objects.get(kind, ()):
                pointers[*kind, name] = str(row["Data File"].name())
            elif kind == _LOAD:
                row["Object"].fault(f"names the area {quoted(name)}, which no bus is in")
            elif kind[0] == _MOST[0] and name in self._case.thermal_units:
                self._case.unmodelled("series of thermal units (gen.csv can stand in)", row, name)
            else:
                self._log.tally("ignored", f"the series of {quoted(parameter)} was not read for", name)
        return pointers

    def _read_network(self) -> NetworkDraft:
        network = Network(self._case)
        for name, row in self._buses:
            network.add_bus(
                name, row, row["Area"].value, row["MW Load"].number() + row["MW Shunt G"].number(0.0)
            )
        for row in self._files.rows(
            "branch.csv",
            (*_ENDS.values(),),
            (*_LINE_NUMBERS.values(),),
            (*_ENDS.values(), "X", "Cont Rating"),
        ):
            line = {field: row[title].name() for field, title in _ENDS.items()}
            line |= {
                "reactance_pu": row["X"].number(),
                "limit_mw": row["Cont Rating"].number() or inf,
                "emergency_limit_mw": row["STE Rating"].number(0.0) or inf,
                "tap_ratio": row["Tr Ratio"].number(0.0) or 1.0,
            }
            network.add_line(line, row, _ENDS | _LINE_NUMBERS)
        for row in self._optional("dc_branch.csv", (*_ENDS.values(),), ("MW Load",)):
            link, mw = {field: row[title].name() for field, title in _ENDS.items()}, row["MW Load"].number()
            network.add_link(link, -mw, mw, row, _ENDS | {"limit_mw": "MW Load"})
        return network.finish()

    def draft(self, ignore_unmodelled: bool) -> Draft:
        with self._placing_faults():
            draft = self._case.draft(ignore_unmodelled)
        of_case, of_table = draft.relocate, self._table.relocate
        assert of_case
        assert of_table

        def relocate(fault: Fault, path: list[str]) -> Fault:
            if path[0] == "units" and path[-1] != "bus":
                return in_file("gen.csv", of_table(fault, path))
            return in_table(of_case(fault, path))

        return replace(draft, relocate=relocate)

    def series(self) -> Series | None:
        """None if no file of loads is there."""
        if not any(target[:2] == _LOAD and name in self._files for target, name in self._pointers.items()):
            return None
        if missing := sorted({name for name in self._pointers.values() if name not in self._files}):
            raise refusal(f"timeseries_pointers.csv names files that are not there: {listing(missing)}")
        case, notes, periods = self._case, Log(), int(_MINUTES_A_DAY / self._case.step_minutes)
        found = self._read_series(periods)
        first = self._options.first_day
        days = unbroken_days(found.values(), date.fromisoformat(first) if first else None, notes)
        values = {target: np.concatenate([by_day[day] for day in days]) for target, by_day in found.items()}
        with self._placing_faults():
            case.set_steps(len(days) * periods, Node(None, self._log), len(self._units), len(self._buses))
            case.set_loads(self._loads(values))
            self._set_series(values)
            series = case.series()
        assert series
        notes.note("assumed", "the series have no time zone, and are taken as UTC")
        start = datetime.combine(days[0], datetime.min.time(), UTC)
        return replace(series, start=start, notes=series.notes + notes.notes)

    def _read_series(self, periods: int) -> dict[Target, Days]:
        found: dict[Target, Days] = {}
        for name in dict.fromkeys(self._pointers.values()):
            targets = [target for target, file in self._pointers.items() if file == name]
            days = read_days(self._files, name, list({target[2]: None for target in targets}), periods)
            found |= {target: days[target[2]] for target in targets}
        return found

    def _loads(self, values: dict[Target, Floats]) -> Iterator[tuple[str, Floats]]:
        """An area's load is spread over its buses in proportion to their MW Load."""
        totals: dict[str, float] = {}
        for bus, row in self._buses:
            totals[self._areas[bus]] = totals.get(self._areas[bus], 0.0) + row["MW Load"].number()
        for bus, row in self._buses:
            area, mw = self._areas[bus], np.full(self._case.steps, row["MW Load"].number())
            if (series := values.get((*_LOAD, area))) is not None and series.any():
                if not totals[area]:
                    raise refusal(
                        f"in bus.csv, no bus of the area {quoted(area)} has MW Load to spread it by"
                    )
                mw *= series / totals[area]
            elif series is not None:
                mw[:] = 0.0
            yield bus, mw + (0.0 if self._options.single_bus else row["MW Shunt G"].number(0.0))

    def _set_series(self, values: dict[Target, Floats]) -> None:
        """With no series, the tables' own number holds throughout."""
        case, steady = self._case, np.ones(self._case.steps)
        for name, unit in self._units.items():
            if name not in case.thermal_units:
                least = values.get((*_LEAST, name), 0 * steady)
                most = values.get((*_MOST, name), unit["p_max_mw"] * steady)
                case.set_available(name, self._generators[name], least, most)
        for product in case.products:
            case.amounts[product["id"]] = values.get((*_RESERVE, product["id"]), product["mw"] * steady)


def _listed(node: Node) -> set[str]:
    """From a cell such as (1,2,3)."""
    return {name.strip() for name in (node.value or "").strip("()").split(",")} - {""}


def _service(row: Node, kind: str) -> dict[str, Any]:
    """Prescient's table has only names, and they tell the rest."""
    minutes, direction = _RESPONSE_MINUTES.get(kind), row["Direction"]
    way = kind.partition("_")[2] if minutes and not direction.given else direction.name()
    return {
        "direction": way.lower() if isinstance(way, str) else way,
        "response_minutes": row[_SECONDS].number(minutes and 60 * minutes) / 60,
    }
