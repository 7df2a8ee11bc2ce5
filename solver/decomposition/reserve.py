"""From a fleet's reserve products to the planner's records."""

import numpy as np

from solver.arrays import Floats, Ints
from solver.decomposition import records
from solver.decomposition.records import Reserve
from solver.fleet import Fleet
from solver.products import Products

UNNAMED_RESPONSE_MINUTES = 60.0

NO_PRODUCTS = Reserve(
    np.zeros(0, records.PRODUCT), np.zeros((0, 0)), np.zeros((0, 0), np.bool_), np.zeros(0, records.HOLDER)
)


def with_unnamed(fleet: Fleet) -> Products:
    """The fleet's products, and before them a forecast's `reserve_mw` as one more."""
    no, named = np.zeros(1, np.bool_), fleet.products
    unnamed = Products(
        ("",),
        ~no,
        np.full(1, UNNAMED_RESPONSE_MINUTES),
        np.zeros(1),
        no,
        no,
        np.full(1, float(fleet.settings.peak_usd_per_mwh)),
        ~fleet.units.renewable[None],
        ~no[None],
    )
    if named is None:
        return unnamed
    counts = np.eye(1 + len(named.ids), dtype=np.bool_)
    counts[1:, 1:] = named.counts
    columns = (np.concatenate(pair) for pair in zip(unnamed[1:-1], named[1:-1], strict=True))
    return Products._make((("", *named.ids), *columns, counts))


def required_mw(fleet: Fleet, given_mw: Floats | None, *steps: int) -> Floats:
    """The products' amounts, with the fleet's own where none is given."""
    own = np.multiply.outer(fleet.products.mw if fleet.products else np.zeros(0), np.ones(steps))
    if given_mw is None:
        return own
    given_mw = np.asarray(given_mw, np.float64)
    if given_mw.shape != own.shape or np.any((given_mw < 0.0) | np.isinf(given_mw)):
        raise ValueError(
            f"reserves_mw needs finite amounts of at least 0 for each of the {len(own)} products"
        )
    return np.where(np.isnan(given_mw), own, given_mw)


def reserve_records(fleet: Fleet, products: Products | None, thermal: Ints) -> Reserve:
    if products is None:
        return NO_PRODUCTS
    units, table = fleet.units, np.zeros(len(products.ids), records.PRODUCT)
    table["response"], table["up"], table["offline"] = (
        products.response_minutes,
        products.up,
        products.offline,
    )
    holders = np.zeros(len(fleet), records.HOLDER)
    holders["p_min"] = units.p_min_mw
    holders["up_rate"], holders["down_rate"] = units.ramp_up_mw_per_min, units.ramp_down_mw_per_min
    holders["prepare"] = np.maximum.reduceat(units.start_prepare_minutes, units.start_at[:-1])
    holders["offline_mw"] = units.start_limit_mw if fleet.settings.model == "step" else np.inf
    eligible = np.ascontiguousarray(products.eligible.T[thermal])
    return Reserve(table, products.counts.astype(np.float64), eligible, holders[thermal])
