"""Puts the coupling rows' owners on the network."""

import numpy as np

from solver.arrays import Floats
from solver.decomposition.master.blocks import Blocks, link_blocks
from solver.decomposition.master.coupling import CouplingRows, Siting
from solver.decomposition.records import KINK
from solver.decomposition.rows import Renewables
from solver.fleet import Fleet
from solver.network.connections import Caps, find_caps
from solver.network.steps import Grid


def on_grid(
    fleet: Fleet, grid: Grid, coupling: CouplingRows, renewables: Renewables, forced_mw: Floats, hours: Floats
) -> CouplingRows:
    """`forced_mw` is by thermal unit and step. `hours` goes on through any tail."""
    network, horizon, width, size = grid.network, coupling.horizon, len(coupling.rhs), fleet.units.p_max_mw
    thermal, fixed = np.flatnonzero(~fleet.units.renewable), np.zeros((len(fleet), horizon))
    fixed[thermal], fixed[fleet.renewables] = forced_mw, renewables.least_mw
    # No link can usefully send more than there is, and a corner must be finite.
    link_mw = np.minimum(
        grid.link_limits_mw(),
        2.0 * (size.sum() + np.abs(grid.demand_mw).sum(0)) + 1.0 if len(network.links.ids) else 0.0,
    )
    blocks = coupling.blocks.joined(link_blocks(link_mw * network.links.loss_share[:, None], width))
    blocks = blocks.joined(Blocks(np.arange(horizon), np.zeros((horizon, width))))
    bus = np.full(len(thermal) + blocks.size + 1, -1)
    first = np.unique(renewables.group, return_index=True)[1]
    sited = np.append(network.unit_bus[thermal], network.unit_bus[fleet.renewables[first]].repeat(horizon))
    bus[: len(sited)] = sited
    caps, usd = find_caps(grid, size), fleet.settings.overload_usd_per_mwh * hours
    caps = Caps._make(column[~fleet.units.renewable[caps.unit]] for column in caps)
    kinks, unit = np.zeros(len(caps.unit), KINK), np.searchsorted(thermal, caps.unit)
    kinks["mw"], kinks["slope"], kinks["step"] = caps.mw, caps.slope, caps.step
    kinks["group"] = caps.line * horizon + caps.step
    if far := len(hours) - horizon:  # the last step's kinks hold on
        tail = kinks[last := np.flatnonzero(caps.step == horizon - 1).repeat(far)]
        tail["step"], tail["group"] = horizon + np.arange(len(tail)) % far, -1
        kinks, unit = np.append(kinks, tail), np.append(unit, unit[last])
    kinks["usd"] = kinks["net"] = kinks["slope"] * usd[kinks["step"]]
    order = np.lexsort((kinks["step"], unit))
    at = np.searchsorted(unit[order], np.arange(len(thermal) + 1 if len(unit) else 0))
    injection = grid.injection_mw(fixed, np.zeros((0, horizon)))
    siting = Siting(grid, bus, injection, link_mw, kinks[order], at, usd[:horizon], caps)
    return coupling._replace(blocks=blocks, siting=siting)


def most_kinks(coupling: CouplingRows) -> int:
    """Of one unit in one step."""
    if not coupling.siting or not len((caps := coupling.siting.caps).unit):
        return 0
    return int(np.unique(caps.unit * coupling.horizon + caps.step, return_counts=True)[1].max())
