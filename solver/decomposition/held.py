"""From what each unit could hold to the awards that are made, and how they meet each requirement."""

import numpy as np

from solver.arrays import MW_TOLERANCE, Flags, Floats
from solver.decomposition.rows import Renewables
from solver.fleet import Fleet
from solver.products import Products
from solver.results import Reserves


def share_out(least: Floats, most: Floats, left: Floats) -> Floats:
    """Renewables give what the thermal units leave, each the same share of its range."""
    spare = (most - least).sum(0)
    share = np.clip((left - least.sum(0)) / np.where(spare > 0.0, spare, 1.0), 0.0, 1.0)
    return np.minimum(least + share * (most - least), most)


def read_supply(
    fleet: Fleet, renewables: Renewables, supply: Floats, blocks: Floats, demand_mw: Floats
) -> Floats:
    """Every unit's output by step. `supply` is by unit, service and step; it has the thermal units, and gets
    the renewables."""
    (least, most, _), theirs = renewables, fleet.renewables
    left = demand_mw - supply[:, 0].sum(0)
    supply[theirs] = renewables.part_of(blocks, supply.shape[1])
    supply[theirs, 0] = given = np.clip(least + supply[theirs, 0], least, most)
    if fleet.network is None:
        under = left > given.sum(0)  # by a rounding error, or because the time ran out
        supply[theirs, 0] = share_out(np.where(under, given, least), np.where(under, most, given), left)
    return supply[:, 0].copy()


def read_awards(
    fleet: Fleet,
    products: Products,
    renewables: Renewables,
    supply: Floats,
    power_mw: Floats,
    ranges: tuple[Floats, Floats],
) -> Floats:
    """By product, unit and step. The `ranges` have the thermal units, and get the renewables."""
    (low, high), counted = ranges, supply[:, 1 : 1 + len(products.ids)].transpose(1, 0, 2)
    low[fleet.renewables], high[fleet.renewables] = renewables.least_mw, renewables.most_mw
    return _within_range(products, _own_awards(products, counted), high - power_mw, power_mw - low)


def _own_awards(products: Products, counted_mw: Floats) -> Floats:
    """From what counts toward each product, by product, unit and step, the awards themselves."""
    if products.counts.sum() > len(products.ids):
        counted_mw = np.tensordot(np.linalg.inv(products.counts).round(), counted_mw, 1)
    return np.where(counted_mw > 1e-3 * MW_TOLERANCE, counted_mw, 0.0)


def _within_range(products: Products, award_mw: Floats, up_mw: Floats, down_mw: Floats) -> Floats:
    """The awards, scaled down wherever they exceed a unit's room in that step."""
    award_mw = award_mw.copy()
    for side, room in ((products.up, up_mw), (~products.up, down_mw)):
        total = award_mw[side].sum(0)
        award_mw[side] *= np.clip(room / np.where(total > 0.0, total, 1.0), 0.0, 1.0)
    return award_mw


def settle_reserves(
    products: Products, amount_mw: Floats, award_mw: Floats, power_mw: Floats, thermal: Flags, prices: Floats
) -> Reserves:
    """Arrays have a last axis of steps. `prices` are those of the products' own rows."""
    lost_mw = np.where(thermal[:, None], power_mw, -np.inf)
    award_mw = award_mw.copy()
    for q in np.argsort(products.counts.sum(0), kind="stable"):  # those that count toward the fewest first
        award_mw[q] *= _needed_share(products, q, amount_mw, award_mw, lost_mw)
    counted = np.tensordot(products.counts, award_mw, 1)
    required, held, steps = amount_mw.copy(), counted.sum(1), np.arange(power_mw.shape[1])
    for p in np.flatnonzero(products.cover_largest_unit & thermal.any()):
        worst = np.argmax(lost_mw + counted[p], axis=0)
        required[p] += power_mw[worst, steps]
        held[p] -= counted[p, worst, steps]
    return Reserves(required, held, products.counts.T @ prices + 0.0, award_mw)


def settle_period(
    fleet: Fleet, amount_mw: Floats, award_mw: Floats, power_mw: Floats, prices: Floats
) -> Reserves:
    """`settle_reserves` for the fleet's products in one period."""
    assert fleet.products
    steps = (
        amount_mw[:, None],
        award_mw[..., None],
        power_mw[:, None],
        ~fleet.units.renewable,
        prices[:, None],
    )
    return Reserves._make(values[..., 0].copy() for values in settle_reserves(fleet.products, *steps))


def _needed_share(products: Products, q: int, amount_mw: Floats, award_mw: Floats, lost_mw: Floats) -> Floats:
    """By step, the least share of product q's awards that leaves no requirement worse met."""
    share, own = np.zeros(award_mw.shape[2]), award_mw[q]
    for p in np.flatnonzero(products.counts[:, q]):
        others = award_mw[products.counts[p] & (np.arange(len(award_mw)) != q)].sum(0)
        lack, supply = (amount_mw[p] - others.sum(0))[None], own.sum(0)[None]
        if products.cover_largest_unit[p]:
            lack, supply = np.vstack((lack, lack + lost_mw + others)), np.vstack((supply, supply - own))
        needed = np.where(lack > 1e-3 * MW_TOLERANCE, lack / np.maximum(supply, 1e-3 * MW_TOLERANCE), 0.0)
        share = np.maximum(share, needed.max(0))
    return np.minimum(share, 1.0)


def reserve_short_mw(reserves: Reserves) -> Floats:
    lack = reserves.required_mw - reserves.held_mw
    return np.where(lack > MW_TOLERANCE, lack, 0.0)
