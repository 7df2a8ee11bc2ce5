"""PJM Data Miner's energy market offers: a row for each unit and hour."""

from dataclasses import replace
from datetime import UTC, datetime
from itertools import pairwise
from math import nan
from typing import Any

from rruc.errors import Fault
from rruc.formats.curves import SLOPE_PIECES, Curve, as_cost, offer_curve, sloped_curve_to_fit
from rruc.formats.draft import Draft
from rruc.formats.log import quoted
from rruc.formats.options import FleetOptions
from rruc.formats.source import refusal
from rruc.formats.tables.headers import PLAIN, Term, Vocabulary, measures, ranked, squash
from rruc.formats.tables.numbers import Numbers
from rruc.formats.tables.stamps import EASTERN, date_orders, instants, parse_stamp, read_stamps
from rruc.formats.tables.table import Table, is_total
from rruc.formats.units import paper_rules
from rruc.formats.units.costs import without_padding
from rruc.formats.units.sheet import read_flag
from rruc.formats.units.starts import COOLING_MINUTES
from rruc.schema.fleet import MAX_MW
from rruc.schema.strict_json import printable

_START_COSTS = ("hot_start_cost", "inter_start_cost", "cold_start_cost")
_PLAIN = ("unit_code", "bid_slope_flag", "max_daily_starts")
_MAXIMUMS, _MINIMUMS = ("avg_ecomax", "max_ecomax", "min_ecomax"), ("avg_ecomin", "min_ecomin", "max_ecomin")
_TEXTS = ("unit_code", "bid_slope_flag", "time")
_MEGAWATTS, _DOLLARS = measures(bare=True, mw=1), measures(bare=True, usd=1, usdperh=1, usdpermwh=1)
OFFER_HEADERS = Vocabulary(
    [
        *(Term(name, PLAIN, squash(name)) for name in _PLAIN),
        *(Term(name, _MEGAWATTS, squash(name)) for name in (*_MAXIMUMS, *_MINIMUMS)),
        *(Term(name, _DOLLARS, squash(name)) for name in ("no_load_cost", *_START_COSTS)),
        Term("min_runtime", measures(bare=True, h=1), "minruntime"),
        *ranked("time", PLAIN, "biddatetimebeginningutc biddatetimebeginningept"),
        Term("mw", _MEGAWATTS, "mw#"),
        Term("bid", _DOLLARS, "bid#"),
    ]
)
_SOURCES = {
    "id": ("unit_code",),
    "p_min_mw": _MINIMUMS,
    "p_max_mw": _MAXIMUMS,
    "min_up_minutes": ("min_runtime",),
    "max_starts_per_day": ("max_daily_starts",),
    "cost": ("bid1",),
}


def holds_offers(table: Table) -> bool:
    keys = {heading.key for title in table.header if (heading := OFFER_HEADERS.match(title))}
    return {"mw1", "bid1"} <= keys and not keys.isdisjoint(("time", "bid_slope_flag", *_MAXIMUMS))


def read_offers(table: Table, options: FleetOptions) -> Draft:
    column = {}
    for key, (j, heading) in table.headings(OFFER_HEADERS).items():
        column[key] = j
        if heading.measure not in heading.term.measures:
            table.fault("PJM's offers are in MW, dollars and hours, and this header says otherwise", j=j)
    if "unit_code" not in column:
        table.fault("PJM's offers need the column unit_code")
        table.log.refuse_if_faulty()
    table.note_unused(column.values())
    if is_total(table.rows[-1][0]) and column["unit_code"] != 0 and len(table.rows) > 1:
        table.log.note("ignored", f"row {table.row_numbers[-1]} is a total")
        table = table.only(range(len(table.rows) - 1))
    if "time" in column:
        table = _one_hour(table, column, options.offer_hour)
    warm, cold = (COOLING_MINUTES[name] / 60 for name in ("warm", "cold"))
    detail = f"a start is warm after {warm:g} h off and cold after {cold:g} h; there is no minimum down time"
    table.log.note("assumed", detail)
    return _Reader(table, column, options).draft()


def _one_hour(table: Table, column: dict[str, int], wanted: str | None) -> Table:
    """One row for each unit: that of the wanted hour, or else its earliest."""
    j, hour = column["time"], _wanted_hour(wanted)
    zone = UTC if "utc" in table.header[j].lower() else EASTERN
    stamps = read_stamps(table, j, table.cells(j))
    order = date_orders(stamps)[0]
    times = {s: instants(clock, s.zone or zone) for s in set(stamps) if s and (clock := s.under(order))}
    chosen: dict[str, tuple[datetime, int]] = {}
    seen: dict[tuple[str, datetime], int] = {}
    codes = table.texts(column["unit_code"])
    for i, (code, stamp) in enumerate(zip(codes, stamps, strict=True)):
        if stamp is None:
            continue
        if not (candidates := times.get(stamp)):
            table.fault(f"{quoted(table.rows[i][j])} is not a time in {zone}, read {order}", i, j)
            continue
        time = next((time for time in candidates if (code, time) not in seen), candidates[-1])
        if (first := seen.setdefault((code, time), i)) != i:
            table.fault(f"unit {quoted(code)} has this hour in row {table.row_numbers[first]} too", i, j)
        elif hour in (None, time):
            chosen[code] = min(chosen.get(code, (time, i)), (time, i))
    if hour and not chosen and seen:
        first_hour, last_hour = (pick(time for _, time in seen).isoformat() for pick in (min, max))
        table.fault(
            f"no offer is for {hour.isoformat()}; the file runs from {first_hour} to {last_hour}", j=j
        )
    if not chosen:
        table.log.refuse_if_faulty()
    for code in dict.fromkeys(code for code in codes if code not in chosen):
        table.log.tally("ignored", "units with no offer for that hour were left out", code)
    if others := len(codes) - len(chosen):
        taken = hour.isoformat() if hour else "each unit's first hour (the option offer_hour picks another)"
        table.log.note("unused", f"the offers are those of {taken}; {others:,} other rows were not used")
    return table.only(sorted(i for _, i in chosen.values()))


def _wanted_hour(text: str | None) -> datetime | None:
    if text is None:
        return None
    stamp = parse_stamp(text)
    if not (stamp and stamp.month_first and (times := instants(stamp.month_first, stamp.zone or EASTERN))):
        raise refusal(f"the option offer_hour is {quoted(text)}, not a time such as 2025-06-23T17:00-04:00")
    return times[0]


class _Reader:
    def __init__(self, table: Table, column: dict[str, int], options: FleetOptions) -> None:
        self._table, self._column = table, column
        numeric = {key: j for key, j in column.items() if key not in _TEXTS}
        numbers = Numbers(table, numeric.values(), options.decimal)
        self._cells = {key: numbers.read(j) for key, j in numeric.items()}
        self._pairs = sorted({int(key.lstrip("mwbid")) for key in column if key[-1].isdigit()})
        self._quadratic = options.offers == "quadratic"
        self._kept: list[int] = []

    def draft(self) -> Draft:
        units = []
        for i, code in enumerate(self._table.texts(self._column["unit_code"])):
            if unit := self._unit(code, i):
                units.append(unit)
                self._kept.append(i)
        return Draft("pjm-offers", {"units": units}, self._relocate)

    def _get(self, i: int, *keys: str) -> float | None:
        values = (self._cells[key][i] for key in keys if key in self._cells)
        return next((value for value in values if value is not None), None)

    def _offers(self, i: int) -> Curve:
        offers: Curve = []
        for k in self._pairs:
            mw, price = self._get(i, f"mw{k}"), self._get(i, f"bid{k}")
            if mw is not None and price is not None:
                offers.append((mw, price))
                if len(offers) > 1 and mw < offers[-2][0] and (mw, price) != (0, 0):
                    detail = f"offers must rise in MW, but {mw:g} follows {offers[-2][0]:g}"
                    self._table.fault(detail, i, self._column[f"mw{k}"])
            elif mw or price:
                missing = f"mw{k}" if mw is None else f"bid{k}"
                self._table.fault(f"pair {k} has no {missing}", i, self._column.get(missing))
                offers.append((nan, nan))
        return without_padding(offers)

    def _unit(self, code: str, i: int) -> dict[str, Any] | None:
        log, offers = self._table.log, self._offers(i)
        high, low = self._get(i, *_MAXIMUMS), self._get(i, *_MINIMUMS)
        said = []
        if high is None and offers:
            high = offers[-1][0]
            said.append(f"the maximum is the last offer's {high:g} MW")
        if not offers or not high:
            log.tally("ignored", "units that offer no MW were left out", code)
            return None
        if low is None:
            low = min(offers[0][0], high) if len(offers) > 1 else 0.0
            said.append(f"the minimum is {low:g} MW")
        if offers[-1][0] < high:
            said.append(f"the last price holds from {offers[-1][0]:g} to {high:g} MW")
            offers.append((high, offers[-1][1]))
        hours = self._get(i, "min_runtime")
        said += [f"{key} is 0" for key in ("no_load_cost", "min_runtime") if self._get(i, key) is None]
        unit = {
            "id": code,
            "p_min_mw": low,
            "p_max_mw": high,
            "cost": self._cost(code, i, offers, low, high),
            "min_up_minutes": hours and hours * 60,
            "max_starts_per_day": self._get(i, "max_daily_starts"),
        }
        said += paper_rules.fill(unit, offers[0][1], [self._get(i, key) for key in _START_COSTS])
        log.note("assumed", "; ".join(said), printable(code))
        return unit

    def _cost(self, code: str, i: int, offers: Curve, low: float, high: float) -> dict[str, Any]:
        j = self._column.get("bid_slope_flag")
        sloped = j is not None and read_flag(self._table, self._table.rows[i][j].strip(), i, j)
        no_load = self._get(i, "no_load_cost") or 0.0
        sound = 0 <= low <= high <= offers[-1][0] <= MAX_MW and not self._table.log.faults
        if sloped and self._quadratic and sound:
            return as_cost(sloped_curve_to_fit(offers, no_load, low, high))
        # A chord misses its parabola by an eighth of the rise in price times the width.
        miss = max(((q[0] - p[0]) * (q[1] - p[1]) / 8 for p, q in pairwise(offers)), default=0.0)
        if sloped and miss > 0:
            detail = (
                f"the sloped offer is cut into straight pieces, at most {miss / SLOPE_PIECES**2:.2f} $/h high"
            )
            self._table.log.note("fit", detail, printable(code))
        return as_cost(offer_curve(offers, no_load, sloped))

    def _relocate(self, fault: Fault, path: list[str]) -> Fault:
        i = self._kept[int(path[1])]
        keys = _SOURCES.get(path[2], ())
        if path[2] == "starts":
            keys = (_START_COSTS[int(path[3])],)
        elif path[2] == "cost":
            bids = [(k, price) for k in self._pairs if (price := self._get(i, f"bid{k}")) is not None]
            keys = (*(f"bid{k}" for (_, before), (k, price) in pairwise(bids) if price < before), *keys)
        key = next((key for key in keys if key in _TEXTS or self._get(i, key) is not None), None)
        title = self._table.title(self._column[key]) if key else None
        return replace(fault, pointer=None, row=self._table.row_numbers[i], column=title)
