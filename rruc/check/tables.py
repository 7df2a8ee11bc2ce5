"""Reads a schedule from a table with a row for each unit and time, or with a column for each unit."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import numpy as np

from rruc.formats import SeriesOptions
from rruc.formats.log import Log, listing, quoted
from rruc.formats.source import MAX_CELLS, check_limit, open_source, refusal
from rruc.formats.tables.headers import squash
from rruc.formats.tables.numbers import Numbers
from rruc.formats.tables.stamps import date_orders, instants, named_zone, read_stamps
from rruc.formats.tables.table import Table, read_table
from rruc.schema.fleet import FleetSpec
from solver.arrays import Codes, Floats, Ints
from solver.state import STAGES

_NAMES = {
    "time": "periodstart time timestamp datetime start snapshot period step hour t",
    "unit": "unit unitid id generator gen name",
    "power": "powermw mw outputmw pmw power output p dispatch dispatchmw",
    "state": "state",
}
_KEYS = {name: key for key, names in _NAMES.items() for name in names.split()}
_EXAMPLE = "unit,time,mw"


@dataclass(frozen=True, eq=False)
class Grid:
    """A row for each period, and a column for each of the fleet's units."""

    start: datetime | None  # None if the periods are only numbered
    power_mw: Floats
    state: Codes | None
    notes: list[str]


def read_grid(data: bytes, spec: FleetSpec, options: SeriesOptions) -> Grid:
    log, position = Log(), {unit.id: i for i, unit in enumerate(spec.units)}
    source = open_source(data, options.encoding, log)
    table = read_table(source, options, lambda text: squash(text) in _KEYS or text in position, _EXAMPLE, log)
    columns = _columns(table, position)
    start, periods = _periods(table, columns["time"], spec.settings.period_minutes, options)
    check_limit((int(periods.max()) + 1) * len(position), MAX_CELLS, "periods times units")
    power, state = np.full((periods.max() + 1, len(position)), np.nan), None
    if "unit" in columns:
        units = _units(table, columns["unit"], position)
        _refuse_repeats(table, list(zip(periods, units, strict=True)), "this unit and time")
        power[periods, units] = _outputs(table, [columns["power"]], options)[0]
        if "state" in columns:
            state = np.zeros(power.shape, np.int8)
            state[periods, units] = _states(table, columns["state"])
        table.note_unused(columns.values())
    else:
        _refuse_repeats(table, periods.tolist(), "this time")
        named = {j: position[title] for j, title in enumerate(table.header) if title in position}
        power[np.ix_(periods, np.array([*named.values()]))] = _outputs(table, list(named), options).T
        table.note_unused([columns["time"], *named])
    log.refuse_if_faulty()
    if (absent := np.isnan(power)).any():
        names = listing([spec.units[i].id for i in np.flatnonzero(absent.any(axis=0))])
        log.note("assumed", f"{absent.sum():,} outputs are not given, and are taken as 0 MW: {names}")
    return Grid(start, np.nan_to_num(power), state, [str(note) for note in log.notes])


def _columns(table: Table, position: dict[str, int]) -> dict[str, int]:
    titles = [None if title in position else squash(title) for title in table.header]
    # Of several columns for one thing, the one whose name is listed first.
    columns = {key: titles.index(name) for name, key in reversed(_KEYS.items()) if name in titles}
    read = [titles[j] for j in columns.values()]
    for j, title in enumerate(table.header):
        if (
            title in table.header[:j]
            if title in position
            else titles[j] in read and j not in columns.values()
        ):
            table.fault("the column is given twice", j=j)
    wide = None in titles and "unit" not in columns
    for key in ("time",) if wide else ("time", "unit", "power"):
        if key not in columns:
            table.fault(
                f"there is no column for the {key}; a header is {_EXAMPLE}, or time and the units' ids"
            )
    table.log.refuse_if_faulty()
    return columns


def _periods(table: Table, j: int, minutes: int, options: SeriesOptions) -> tuple[datetime | None, Ints]:
    """The first period's beginning, and each row's period from 0."""
    texts, start = table.cells(j), None
    if all(text.isascii() and text.isdigit() and len(text) < 8 for text in texts):
        places = np.array(texts, np.int64).astype(float)
    else:
        times = _times(table, j, options)
        start = min(times) - timedelta(minutes=minutes if options.stamps == "ending" else 0)
        places = np.array([(time - start).total_seconds() / 60 / minutes for time in times])
    distinct = np.unique(places)
    for before, after in pairwise(distinct):
        if abs(after - before - 1) > 1e-6:
            i = int(np.argmax(places == after))
            detail = (
                f"{quoted(texts[i])} comes {after - before:g} periods of {minutes} minutes after the last"
            )
            raise refusal(f"{detail}; add the missing rows, or give --period-minutes", table.row_numbers[i])
    return start, np.searchsorted(distinct, places)


def _times(table: Table, j: int, options: SeriesOptions) -> list[datetime]:
    stamps = read_stamps(table, j, table.cells(j))
    orders = [options.date_order] if options.date_order else date_orders(stamps)
    if len(orders) > 1:
        table.log.note("assumed", f"dates are {orders[0]}; --date-order overrides")
    if not options.timezone and any(stamp and not stamp.zone for stamp in stamps):
        table.log.note("assumed", "times without an offset are UTC; --timezone overrides")
    zone, times = named_zone(options.timezone) if options.timezone else UTC, []
    for i, stamp in enumerate(stamps):
        clock = stamp.under(orders[0]) if stamp else None
        found = instants(clock, stamp.zone or zone) if stamp and clock else []
        if stamp and len(found) != 1:
            table.fault(
                "this is not one moment in its time zone and date order; write it with an offset", i, j
            )
        times += found
    table.log.refuse_if_faulty()
    return times


def _units(table: Table, j: int, position: dict[str, int]) -> Ints:
    ids = table.texts(j)
    for unit_id in dict.fromkeys(ids).keys() - position.keys():
        table.fault(f"the fleet has no unit {quoted(unit_id)}", ids.index(unit_id), j)
    table.log.refuse_if_faulty()
    return np.array([position[unit_id] for unit_id in ids])


def _refuse_repeats(table: Table, keys: Sequence[object], what: str) -> None:
    first: dict[object, int] = {}
    for i, key in enumerate(keys):
        if first.setdefault(key, i) != i:
            raise refusal(f"{what} came already in row {table.row_numbers[first[key]]}", table.row_numbers[i])


def _outputs(table: Table, columns: list[int], options: SeriesOptions) -> Floats:
    numbers = Numbers(table, columns, options.decimal)
    return np.array([numbers.read(j) for j in columns], float)


def _states(table: Table, j: int) -> list[int]:
    names = [cell.lower() for cell in table.cells(j)]
    for name in set(names) - set(STAGES):
        table.fault(f"{quoted(name)} is none of {', '.join(STAGES)}", names.index(name), j)
    table.log.refuse_if_faulty()
    return [STAGES.index(name) for name in names]
