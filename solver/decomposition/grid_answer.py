"""Reads the network's part of a solution back."""

import numpy as np

from solver.arrays import MW_TOLERANCE, Flags, Floats, Ints
from solver.decomposition.master.coupling import Siting
from solver.fleet import Fleet, Units
from solver.jit import leaf
from solver.network.account import Account, AtCaps, Operation, account
from solver.network.connections import Caps
from solver.network.prices import GridPrices


def read_grid(
    fleet: Fleet,
    siting: Siting,
    prices: tuple[GridPrices, GridPrices],
    operation: Operation,
    on: Flags,
    power_mw: Floats,
) -> Account:
    """`on` and `power_mw` are by unit and step."""
    caps, settings, reached = siting.caps, fleet.settings, None
    at = on[caps.unit, caps.step] & (power_mw[caps.unit, caps.step] > caps.mw - 10.0 * MW_TOLERANCE)
    if at.any():
        reached = AtCaps(Caps._make(column[at] for column in caps), np.empty(at.sum()))
        _marginal_costs(
            fleet.units, reached.caps.unit, power_mw[caps.unit[at], caps.step[at]], reached.marginal_cost
        )
    penalties = settings.unserved_usd_per_mwh, settings.overload_usd_per_mwh
    return account(siting.grid, operation, prices, reached, *map(float, penalties))


@leaf
def _marginal_costs(units: Units, which: Ints, power_mw: Floats, out: Floats) -> None:
    for j, i in enumerate(which):
        k = units.point_at[i]
        while k + 2 < units.point_at[i + 1] and units.point_mw[k + 1] < power_mw[j] - MW_TOLERANCE:
            k += 1
        out[j] = units.point_slope[k] + 2.0 * units.curvature[i] * (power_mw[j] - units.point_mw[k])
