"""From a mix to its flows, and to the limits that it breaks."""

from typing import NamedTuple

import numpy as np

from solver.arrays import MW_TOLERANCE, Floats, Ints
from solver.decomposition.kinks import kinks_of
from solver.decomposition.master.line_rows import LineRows
from solver.decomposition.master.lp import Mix
from solver.decomposition.records import Cuts, Pool
from solver.jit import leaf
from solver.network.prices import NO_ROW_PRICES, RowPrices
from solver.network.screen import OVERLOAD_TOLERANCE_MW
from solver.state import ON

_BROKEN_MW = 0.2 * MW_TOLERANCE
_A_STEP = 4  # rows at once: more save solves of the LP, and slow each pivot
_TRIED = 12  # limits of a step from which those are chosen
_PARALLEL = 0.95  # the cosine above which one row is likely to mend another


class Flows(NamedTuple):
    """What a mix does on the network, beside the units' outputs."""

    link_mw: Floats  # by link and step
    unserved_mw: Floats | None  # by bus and step
    overloaded: bool


class Survey(NamedTuple):
    flows: Flows
    broken: RowPrices  # limits with no row; in the place of a price, the excess that the LP does not pay for
    unpaid_usd: float  # the penalties of those
    unbalanced_mw: Floats  # as in a mix: what islands with no row, and links that send both ways, would leave
    wrong_way: Ints  # of such links, the sites of the corners against the net flow


def survey(rows: LineRows, mix: Mix) -> Survey:
    master, siting, grid = rows.master, rows.siting, rows.grid
    pool, injection = master.pool, siting.fixed_mw.copy()
    paid = np.zeros((len(grid.network.monitored_ids), grid.horizon))
    for columns, weights in ((mix.rows, mix.weights), (mix.corners, mix.shares)):
        _inject(pool, master.cuts, siting.bus, columns, weights, injection, paid.reshape(-1))
    sent = np.zeros(siting.link_mw.shape)
    if sent.size:
        place = pool.site[mix.corners] - rows.link_sites[0, 0, 0]
        own = (place >= 0) & (place < sent.size)
        sent.reshape(-1)[place[own]] = mix.shares[own]
        sent *= siting.link_mw
        grid.send(sent[0], sent[1], injection)
    if (unserved := rows.shedding.by_bus(mix)) is not None:
        injection += unserved
    loading = grid.loading(grid.flows(injection))
    monitored, step = np.divmod(np.flatnonzero(loading.excess_mw > _BROKEN_MW), grid.horizon)
    excess = loading.excess_mw[monitored, step]
    _add_slacks(rows, mix, paid)
    named = loading.contingency[monitored, step], np.sign(loading.flow_mw[monitored, step])
    broken = RowPrices(step, monitored, *named, excess - paid[monitored, step])
    broken = broken.where(broken.price > _BROKEN_MW)
    unpaid = float(broken.price @ siting.overload_usd[broken.step])
    islands = _unbalanced_islands(rows, injection)
    burnt = 2.0 * sent.min(0) * grid.network.links.loss_share[:, None]
    both = burnt > _BROKEN_MW
    wrong_way = np.where(sent[0] < sent[1], *rows.link_sites)[both]
    apart = np.bincount(islands.step, islands.price, grid.horizon)
    unbalanced = np.array((apart, apart + (burnt * both).sum(0)), np.float64)
    flows = Flows(sent[0] - sent[1], unserved, bool(excess.max(initial=0.0) > OVERLOAD_TOLERANCE_MW))
    return Survey(flows, RowPrices._make(map(np.append, islands, broken)), unpaid, unbalanced, wrong_way)


@leaf
def _inject(
    pool: Pool, cuts: Cuts, bus: Ints, columns: Ints, weights: Floats, injection: Floats, paid: Floats
) -> None:
    """`paid` gets the overloads at the kinks, by group."""
    for j, k in enumerate(columns):
        owner, supply = pool.owner[k], pool.supply[k]
        for t in range(injection.shape[1] if bus[owner] >= 0 else 0):
            injection[bus[owner], t] += weights[j] * supply[t]
        for kink in cuts.kinks[kinks_of(cuts, owner)]:
            if kink.group >= 0 and pool.stage[k, kink.step] == ON:
                paid[kink.group] += weights[j] * kink.slope * max(supply[kink.step] - kink.mw, 0.0)


def _add_slacks(rows: LineRows, mix: Mix, paid: Floats) -> None:
    """The overloads that the LP has: each line's ray, and the most that one of its rows is short."""
    master, own = rows.master, np.flatnonzero(rows.table["monitored"] >= 0)
    table, weight = rows.table[own], np.zeros(len(master.pool.owner))
    weight[master.basis.column] = master.basis.weight
    places = table["monitored"], table["step"]
    short = np.maximum(mix.short[len(master.coupling.rhs) + own], 0.0)
    np.maximum.at(paid, places, paid[places] + master.slack_mw * weight[table["ray"]] + short)


def _unbalanced_islands(rows: LineRows, injection_mw: Floats) -> RowPrices:
    """Of those with no row. The one with the most demand needs none."""
    found, grid = NO_ROW_PRICES, rows.grid
    for steps, topology, _ in grid.spells if grid.islands > 1 else ():
        excess, known = np.abs(topology.island_sums(injection_mw[:, steps])), rows.known()
        excess[grid.main_island[steps], np.arange(excess.shape[1])] = 0.0
        island, step = np.nonzero(excess > _BROKEN_MW)
        none = np.full(len(step), -1)
        new = RowPrices(
            steps.start + step, -1 - topology.roots[island], none, -1.0 * none, excess[island, step]
        )
        new = new.where(np.array([key not in known for key in zip(*new[:4], strict=True)], np.bool_))
        found = RowPrices._make(map(np.append, found, new))
    return found


def worst(rows: LineRows, broken: RowPrices) -> RowPrices:
    """The islands, and in each step a few limits, worst first and unlike each other."""
    broken = broken.where(np.lexsort((-broken.price, broken.step)))
    rank = np.arange(len(broken.step)) - np.searchsorted(broken.step, broken.step)
    broken = broken.where((rank < _TRIED) | (broken.monitored < 0))
    rows.prepare(*broken[:3])
    known, kept, bus = rows.known(), np.zeros(len(broken.step), np.bool_), rows.grid.network.unit_bus
    taken: dict[int, list[Floats]] = {}
    for k, key in enumerate(zip(*(column.tolist() for column in broken[:4]), strict=True)):
        others = taken.setdefault(key[0], [])
        if key[1] < 0:
            kept[k] = True
        elif key not in known and len(others) < _A_STEP:
            way = key[3] * rows.shift_factors(*key[:3])[0][bus]
            way = way - way.sum() / max(len(way), 1)
            way /= np.sqrt(way @ way) + 1e-12
            if all(way @ other < _PARALLEL for other in others):
                kept[k] = True
                others.append(way)
    return broken.where(kept)
