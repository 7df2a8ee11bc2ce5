"""A fleet's reserve products, as arrays. The rules are in docs/reserves.md."""

from typing import NamedTuple

from solver.arrays import Flags, Floats


class Products(NamedTuple):
    """One entry, or row, for each product."""

    ids: tuple[str, ...]
    up: Flags
    response_minutes: Floats  # infinite if only a unit's range limits it
    mw: Floats
    cover_largest_unit: Flags
    offline: Flags
    shortfall_usd_per_mwh: Floats
    eligible: Flags  # a column for each unit
    counts: Flags  # [p, q]: an award of q counts toward p, directly or through others; true where p is q
