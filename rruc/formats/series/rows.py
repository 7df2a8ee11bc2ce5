"""Which rows of a download make the series: one area's, of one quantity, from the latest forecast."""

from datetime import datetime
from unicodedata import normalize

from rruc.formats.log import listing, quoted
from rruc.formats.series.clock import Clock
from rruc.formats.series.columns import AREA_KEYS
from rruc.formats.tables.stamps import date_orders, instants, parse_stamp, read_stamps, split_interval
from rruc.formats.tables.table import Table, is_total

_NO_VALUE = ("", "-", "n/a", "n/e")
_WHOLE_SYSTEM = ("rto", "rto_combined", "pjm rto", "pjm_rto")


def without_total(table: Table, clock: Clock) -> Table:
    last = table.rows[-1]
    if len(table.rows) > 1 and any(is_total(last[j]) for j in (0, *clock.used)):
        table.log.note("ignored", f"row {table.row_numbers[-1]} is a total")
        return table.only(range(len(table.rows) - 1))
    return table


def demand_rows(table: Table, j: int) -> Table:
    """EIA's interface lists demand (D), its forecast (DF), generation and interchange in one column."""
    kinds = [cell.upper() for cell in table.cells(j)]
    wanted = next((kind for kind in ("D", "DF") if kind in kinds), None)
    if wanted is None or len(set(kinds)) == 1:
        return table
    table.log.note("unused", f"only the rows of type {wanted} were read")
    return table.only([i for i, kind in enumerate(kinds) if kind == wanted])


def find_area_column(table: Table, clock: Clock, spare: list[int]) -> int | None:
    """Where each time has several rows, the column of names that tells them apart."""
    times = list(zip(*(table.cells(j) for j in clock.used), strict=True))
    if 3 * len(set(times)) > 2 * len(times):
        return None
    for j in spare:
        names = table.cells(j)
        count = len(set(names))
        # The hour that repeats in autumn may give each name some times twice.
        distinct = len(set(zip(times, names, strict=True))) > 0.9 * len(times)
        if (
            distinct
            and 1 < count <= len(times) // 2
            and all(any(map(str.isalpha, name)) for name in set(names))
        ):
            return j
    return None


def by_area(table: Table, column: dict[str, int], wanted: str | None) -> list[Table]:
    """A table for each of the smallest areas that make up the wanted one."""
    columns = [column[key] for key in AREA_KEYS if key in column]
    if not columns:
        if wanted:
            ask = "choose columns with the option column, or map one to Area"
            table.fault(f"the option area is set, but no column names an area; {ask}")
        return [table]
    labels = [[normalize("NFKC", name) for name in table.texts(j)] for j in columns]
    areas = list({name.lower(): name for name in labels[0]}.values())
    if wanted is None and len(areas) == 1:
        return [table]
    if wanted is None and (wanted := next((name for name in areas if name.lower() in _WHOLE_SYSTEM), None)):
        table.log.note("assumed", f"the area is {wanted}, the whole system; the option area picks another")
    larger = [name for cells in labels[1:] for name in sorted(set(cells)) if name not in areas]
    ask = f"set the option area to one or more of {listing(sorted(areas), 20)}"
    ask += (f"; or of {listing(list(dict.fromkeys(larger)), 20)}" if larger else "") + "; or to all"
    if wanted is None:
        table.fault(f"the file has {len(areas)} areas; {ask}", j=columns[0])
    chosen: set[int] = set()
    for name in (wanted or "").lower().split(",") if wanted is not None else ():
        found = ([i for i, label in enumerate(cells) if label.lower() == name.strip()] for cells in labels)
        rows = next(filter(None, found), None)
        if not rows and name.strip() == "all":
            rows = [i for i, label in enumerate(labels[0]) if label.lower() not in _WHOLE_SYSTEM]
        if not rows:
            table.fault(f"there is no area {quoted(name.strip())}; {ask}", j=columns[0])
        chosen.update(rows or ())
    groups: dict[str, list[int]] = {}
    for i in sorted(chosen):
        groups.setdefault(labels[0][i].lower(), []).append(i)
    if len(groups) > 1:
        table.log.note(
            "assumed", f"the demand is the sum of {listing([labels[0][g[0]] for g in groups.values()])}"
        )
    return [table.only(rows) for rows in groups.values()]


def latest_forecast(table: Table, clock: Clock, j: int) -> Table:
    """For each time, the rows that were issued last."""
    stamps = read_stamps(table, j, table.cells(j))
    order = clock.order or date_orders(stamps)[0]
    issued = [(stamp and stamp.under(order)) or datetime.min for stamp in stamps]
    times = list(zip(*(table.cells(k) for k in clock.used), strict=True))
    latest: dict[tuple[str, ...], datetime] = {}
    for time, issue in zip(times, issued, strict=True):
        latest[time] = max(issue, latest.get(time, issue))
    kept = [i for i, time in enumerate(times) if issued[i] == latest[time]]
    if len(kept) < len(times):
        table.log.note("unused", f"{len(times) - len(kept):,} rows were superseded by a later forecast")
    return table.only(kept)


def without_empty_ends(table: Table, j: int) -> Table:
    """Downloads run on into hours that have only a forecast."""
    filled = [i for i, cell in enumerate(table.cells(j)) if cell.lower() not in _NO_VALUE]
    if filled and (empty := len(table.rows) - (filled[-1] + 1 - filled[0])):
        table.log.note("unused", f"{empty:,} rows at the beginning or end have no {table.title(j)}")
        return table.only(range(filled[0], filled[-1] + 1))
    return table


def without_skipped_hour(table: Table, clock: Clock, j: int) -> Table:
    """Some files keep empty rows for the hour that the clocks skip in spring."""
    empty = [i for i, cell in enumerate(table.cells(j)) if cell.lower() in _NO_VALUE]
    if not empty or clock.zone is None or clock.numbered or clock.edge == "ending":
        return table
    texts, skipped = clock.texts(table), set()
    for i in empty:
        stamp = parse_stamp(split_interval(texts[i])[0])
        times = [time for time in (stamp.month_first, stamp.day_first) if time] if stamp else []
        if stamp and any(not instants(time, stamp.zone or clock.zone) for time in times):
            skipped.add(i)
    if not skipped or len(skipped) == len(table.rows):
        return table
    table.log.note("unused", f"{len(skipped)} empty rows are of the hour that the clocks skip")
    return table.only([i for i in range(len(table.rows)) if i not in skipped])
