"""From the JSON of reserve products to the solver's arrays, and from awards back to JSON."""

from collections.abc import Sequence
from math import inf
from typing import Any

import numpy as np

from rruc.schema.reserves import ProductSpec
from solver.arrays import Floats
from solver.products import Products
from solver.results import Reserves


def to_products(
    specs: Sequence[ProductSpec],
    unit_ids: Sequence[str],
    shortfall_usd: float,
    unit_zones: Sequence[str | None] = (),
) -> Products:
    ids, position = tuple(spec.id for spec in specs), {unit_id: i for i, unit_id in enumerate(unit_ids)}
    eligible, counts = np.zeros((len(ids), len(unit_ids)), np.bool_), np.eye(len(ids), dtype=np.bool_)
    for q, spec in enumerate(specs):
        eligible[q, slice(None) if spec.units is None else [position[unit] for unit in spec.units]] = True
        if spec.zone is not None:
            eligible[q] &= np.array([zone == spec.zone for zone in unit_zones])
        counts[[ids.index(other) for other in spec.counts_toward], q] = True
    return Products(
        ids=ids,
        up=np.array([spec.direction == "up" for spec in specs]),
        response_minutes=np.array([spec.response_minutes or inf for spec in specs]),
        mw=np.array([spec.mw for spec in specs]),
        cover_largest_unit=np.array([spec.cover_largest_unit for spec in specs]),
        offline=np.array([spec.offline for spec in specs]),
        shortfall_usd_per_mwh=np.array(
            [spec.shortfall_usd_per_mwh or shortfall_usd for spec in specs], float
        ),
        eligible=eligible,
        counts=np.linalg.matrix_power(counts, len(ids)),
    )


def to_amounts(products: Products | None, entries: Sequence[Any] | None, *steps: int) -> Floats | None:
    """The `mw` of a call's or a forecast's entries by product, with NaN for those that it does not name."""
    if products is None or not entries:
        return None
    amounts = np.full((len(products.ids), *steps), np.nan)
    for entry in entries:
        amounts[products.ids.index(entry.id)] = entry.mw
    return amounts


def reserves_document(products: Products, reserves: Reserves) -> list[dict[str, Any]]:
    rows = zip(products.ids, *(values.tolist() for values in reserves[:3]), strict=True)
    return [{"id": i, "required_mw": r, "held_mw": h, "price_usd_per_mwh": p} for i, r, h, p in rows]


def awards_document(products: Products, award_mw: Floats) -> list[list[dict[str, Any]]]:
    """Each unit's awards, of a period or a plan. A product of which it holds nothing is left out."""
    units: list[list[dict[str, Any]]] = [[] for _ in range(award_mw.shape[1])]
    for p, i in np.argwhere(award_mw.reshape(*award_mw.shape[:2], -1).any(axis=2)).tolist():
        units[i].append({"id": products.ids[p], "mw": award_mw[p, i].tolist()})
    return units
