"""A row's running cost: a, b and c; points; offer steps; or heat rates with a fuel price."""

from itertools import accumulate, pairwise
from math import isclose, nan
from typing import Any

from rruc.formats.curves import Curve, as_cost, extended, offer_curve
from rruc.formats.units.columns import MMBTU_PER_MWH
from rruc.formats.units.layouts.layout import Values
from rruc.formats.units.sheet import Sheet

_ROUNDING = 0.005  # of the maximum: how far a rounded share may be from the limit that it stands for
_TOKEN_USD_PER_MWH = 5.0  # models give wind and solar such a cost to order their curtailment
_PER_MWH = {"b", "heat_rate", "efficiency"}
_ASK = "a, b and c; MW1 and Price1; or a heat rate and a fuel price"


class Pairs:
    """Numbered columns that go two by two, such as MW1 and Price1."""

    def __init__(self, sheet: Sheet, first: str, second: str, skip: int | None = None) -> None:
        self._sheet = sheet
        self.keys = [(f"{first}{k}", f"{second}{k}") for k in sheet.numbers_of(first, second) if k != skip]

    def filled(self, row: Values) -> list[tuple[str, str]]:
        return [pair for pair in self.keys if pair[0] in row or pair[1] in row]

    def read(self, row: Values, i: int) -> Curve:
        pairs = self.filled(row)
        for first, second in pairs:
            if first not in row or second not in row:
                given, missing = (first, second) if first in row else (second, first)
                title = self._sheet.table.title(self._sheet.column[given])
                place = missing if missing in self._sheet.column else given
                self._sheet.fault(f"{title} is given, but the other half of its pair is not", i, place)
        return [(row.get(first, nan), row.get(second, nan)) for first, second in pairs]


def without_padding(offers: Curve) -> Curve:
    """Some exports fill the unused pairs with zeros."""
    while len(offers) > 1 and offers[-1] == (0.0, 0.0):
        offers = offers[:-1]
    return offers


class Costs:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._points = Pairs(sheet, "point_mw", "point_usd")
        self._offers = Pairs(sheet, "offer_mw", "offer_price")
        self._heat = Pairs(sheet, "share", "heat_step", skip=0)
        singles = ("b", "a", "heat_rate", "heat_at_minimum", "efficiency", "c", "vom")
        pairs = self._points.keys + self._offers.keys
        self._keys = [key for key in (*(price for _, price in pairs), *singles) if key in sheet.column]

    def read(self, row: Values, i: int) -> Any:
        """The cost in our JSON; NaN once a fault is logged."""
        if self._keys in ([], ["c"]):
            free = 'if energy is free, set the option assume to "b=0"'
            return self._sheet.miss(f"no column gives a running cost per MWh ({free}): add {_ASK}")
        if "efficiency" in row:
            row["heat_rate"] = self._heat_rate(row["efficiency"], i)
        points, offers = self._points.read(row, i), self._offers.read(row, i)
        burns = "heat_at_minimum" in row or "heat_rate" in row
        ways = bool(points) + bool(offers) + burns + ("a" in row or "b" in row)
        if ways > 1:
            return self._refuse("the running cost is given in two ways; empty the cells of one", row, i)
        if ways == 0 and "c" not in row and "vom" not in row:
            return self._refuse(f"a thermal unit needs a running cost: {_ASK}", row, i)
        if burns and "fuel_price" not in row and (row.get("heat_rate") != 0 or "heat_at_minimum" in row):
            self._sheet.lack_fuel_price("a heat rate or an efficiency", row, i)
            return nan
        if offers:
            points = self._offered(without_padding(offers), row, i)
        elif "heat_at_minimum" in row:
            points = self._extended(self._burnt(row, i), row)
        if not points:
            return self._quadratic(row, i)
        vom, no_load = row.get("vom", 0.0), row.get("c", 0.0)
        return as_cost([(mw, usd + vom * mw + no_load) for mw, usd in points] if vom or no_load else points)

    def key_of(self, row: Values, path: list[str]) -> str | None:
        """The column to blame for a fault at this path below `cost`."""
        if len(path) > 1 and (pairs := self._points.filled(row) or self._offers.filled(row)):
            return pairs[min(int(path[1]), len(pairs) - 1)][path[-1] != "mw"]
        if len(path) > 1 and "heat_at_minimum" in row:
            pairs = [("share0", "heat_at_minimum"), *self._heat.filled(row)]
            return pairs[min(int(path[1]), len(pairs) - 1)][path[-1] != "mw"]
        if path and path[0] in row:
            return path[0]
        return next((key for key in self._keys if key in row), self._keys[0] if self._keys else None)

    def is_free(self, row: Values) -> bool:
        """Whether the row has no running cost."""
        priced = bool(row.get("fuel_price"))
        return not any(row.get(key) for key in self._keys if priced or not key.startswith(("heat", "eff")))

    def is_nearly_free(self, row: Values) -> bool:
        keys = [key for key in self._keys if not key.startswith(("heat", "eff"))]
        return not row.get("fuel_price") and all(row.get(key, 0) <= _TOKEN_USD_PER_MWH for key in keys)

    def _heat_rate(self, efficiency: float, i: int) -> float:
        share = efficiency / 100 if efficiency >= 5 else efficiency
        if share < 0.01 or share > 1:
            self._sheet.fault(f"{efficiency:g} is not an efficiency, such as 0.45 or 45%", i, "efficiency")
            return nan
        return MMBTU_PER_MWH / share

    def _extended(self, curve: Curve, row: Values) -> Curve:
        """As in Egret, a heat rate curve that stops short of a limit goes on at the slope of its end."""
        whole = extended(curve, row.get("p_min_mw", nan), row.get("p_max_mw", nan))
        if len(whole) > len(curve):
            detail = "the heat rate curve was extended in a straight line to the unit's limit in"
            self._sheet.log.tally("assumed", detail, row.get("id", ""))
        return whole

    def _refuse(self, detail: str, row: Values, i: int) -> float:
        self._sheet.fault(detail, i, self.key_of(row, []) or "")
        return nan

    def _quadratic(self, row: Values, i: int) -> dict[str, float]:
        cost = {key: row[key] for key in "abc" if key in row}
        if "heat_rate" in row or "vom" in row:
            fuel = row.get("heat_rate", 0.0) * row.get("fuel_price", 0.0)
            cost["b"] = cost.get("b", 0.0) + fuel + row.get("vom", 0.0)
        if "b" not in cost and "kind" not in row and not _PER_MWH.isdisjoint(self._keys):
            self._sheet.log.tally(
                "assumed", "with its cell empty, the cost per MWh is 0 in", row.get("id", "")
            )
        swapped = cost.get("a", 0) * row.get("p_max_mw", 0) > 1000 and 0 < cost.get("c", 0) < 1
        if swapped and not self._sheet.measure_of("a"):
            ask = "the cost is aP² + bP + c; otherwise head or map the columns a ($/h) and c ($/MW2h)"
            self._sheet.fault(f"a and c look swapped: {ask}", i, "a")
        return cost

    def _offered(self, offers: Curve, row: Values, i: int) -> Curve:
        outputs, high = [mw for mw, _ in offers], row.get("p_max_mw", nan)
        if max(outputs) < high and isclose(sum(outputs), high):
            detail = "the offers' MW add up to the maximum, so each is the width of a step, in"
            self._sheet.log.tally("assumed", detail, row.get("id", ""))
            offers = list(zip(accumulate(outputs), (price for _, price in offers), strict=True))
        for k, (before, after) in enumerate(pairwise([0.0, *(mw for mw, _ in offers)])):
            if after < before:
                detail = f"offers must rise in MW, but {after:g} follows {before:g}"
                self._sheet.fault(detail, i, self._offers.filled(row)[k][0])
                return [(nan, nan)]
        return offer_curve(offers, 0.0)

    def _burnt(self, row: Values, i: int) -> Curve:
        """RTS-GMLC: the average heat rate at the first share of the maximum, then incremental rates."""
        low, high = row.get("p_min_mw", nan), row.get("p_max_mw", nan)
        steps = [(share, rate) for share, rate in self._heat.read(row, i) if share != 0]
        whole = 100.0 if any(share > 2 for share, _ in steps) else 1.0

        def output(share: float) -> float:
            mw = share / whole * high
            end = low if mw - low < high - mw else high
            return end if abs(mw - end) <= _ROUNDING * high else mw

        outputs = [output(row["share0"]) if "share0" in row else low, *(s / whole * high for s, _ in steps)]
        if steps:
            outputs[-1] = output(steps[-1][0])
        heats = [row["heat_at_minimum"] * outputs[0]]
        heats += [rate * (b - a) for (a, b), (_, rate) in zip(pairwise(outputs), steps, strict=True)]
        curve = [(mw, heat * row["fuel_price"]) for mw, heat in zip(outputs, accumulate(heats), strict=True)]
        return list(dict.fromkeys(curve))
