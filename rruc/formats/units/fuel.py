"""Fuel prices that the user gives for a table that has none."""

import re
from collections.abc import Sequence

from rruc.formats.log import quoted
from rruc.formats.options import pairs
from rruc.formats.source import refusal
from rruc.formats.units.columns import FUEL_PRICE

_PRICE = re.compile(r"[$€£]? ?(-?[0-9]{1,9}(?:\.[0-9]+)?) ?[$€£]? ?/ ?(mmbtu|gj|mwh)", re.IGNORECASE)


def fuel_prices(entries: Sequence[str] | None) -> dict[str, float]:
    """In $/MMBtu, by the fuel's name in lower case. Tools differ in their unit, so none is assumed."""
    prices = {}
    for fuel, text in pairs(entries):
        if not (found := _PRICE.fullmatch(text)):
            ask = "write it as 4.5/MMBtu, 4.3/GJ or 15/MWh"
            raise refusal(f"in the option fuel_price, {quoted(text)} is not a price with its unit; {ask}")
        prices[fuel.lower()] = float(found[1]) * FUEL_PRICE["usdper" + found[2].lower()].factor
    return prices
