"""The limits that one unit can break alone, whatever the others do: mostly those of its own connection."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array, vstack

from solver.arrays import MW_TOLERANCE, Floats, Ints
from solver.network.screen import screen
from solver.network.steps import Grid
from solver.network.topology import Topology

_NOTHING = 1e-12  # a shift factor this small is a rounding error
_AT_ONCE = 64
_KEPT = 4  # sets of limits and sizes, for one topology


class Caps(NamedTuple):
    """Each MW of a unit above `mw`, in that step, adds at least `slope` MW to the line's excess."""

    unit: Ints
    step: Ints
    line: Ints
    contingency: Ints
    sign: Floats
    mw: Floats
    slope: Floats


class _Connections(NamedTuple):
    """A flow toward its limit is `least_mw` + `factor` @ (injections above their least)."""

    line: Ints
    contingency: Ints
    sign: Floats
    factor: csr_array  # by bus
    least_mw: Floats  # over all outputs and links' flows, with no demand
    by_unit: csr_array  # the factors above 0


_KNOWN: WeakKeyDictionary[Topology, dict[bytes, _Connections]] = WeakKeyDictionary()


def find_caps(grid: Grid, size_mw: Floats) -> Caps:
    """`size_mw` is each unit's greatest output. In one step, a line's caps are all for one contingency, so
    their excesses add up."""
    parts = []
    for k, (steps, _, _) in enumerate(grid.spells):
        found, demand = _connections(grid, k, size_mw), grid.demand_mw[:, steps]
        # The flow is no less than this, even if demand is shed or takes up a surplus.
        taken = np.maximum(demand, 0.0)
        surplus = size_mw.sum() + (taken - demand).sum(0) + np.minimum(_link_reach(grid), size_mw.sum()).sum()
        least = found.least_mw[:, None] - found.factor.maximum(0.0) @ taken - found.factor @ (demand - taken)
        least -= np.maximum(found.factor @ grid.slack_shares[:, steps], 0.0) * surplus
        limit = grid.limit_mw(np.full(len(found.line), steps.start), *found[:3])
        pairs = found.by_unit.tocoo()
        mw = np.maximum(limit[:, None] - least, 0.0)[pairs.row] / pairs.data[:, None]
        pair, step = np.nonzero(mw < size_mw[pairs.col, None] - MW_TOLERANCE)
        own = (column[pairs.row[pair]] for column in found[:3])
        parts.append(
            (pairs.col[pair].astype(np.int64), steps.start + step, *own, mw[pair, step], pairs.data[pair])
        )
    return Caps._make(map(np.concatenate, zip(*parts, strict=True)))


def _link_reach(grid: Grid) -> Floats:
    """By bus, the most that its links can bring or take."""
    links = grid.network.links
    mw = np.tile(np.maximum(links.limit_mw, links.reverse_limit_mw), 2)
    return np.bincount(np.append(links.from_bus, links.to_bus), mw, len(grid.demand_mw)).astype(np.float64)


def _connections(grid: Grid, spell: int, size_mw: Floats) -> _Connections:
    _, topology, limits = grid.spells[spell]
    known = _KNOWN.setdefault(topology, {})
    key = b"".join(values.tobytes() for values in (*limits, size_mw))
    if (found := known.get(key)) is None:
        if len(known) >= _KEPT:
            known.clear()
        found = known[key] = _find_connections(grid, spell, size_mw)
    return found


def _find_connections(grid: Grid, spell: int, size_mw: Floats) -> _Connections:
    """A limit that one unit can break alone is broken, too, when all give their most."""
    (_, topology, limits), network = grid.spells[spell], grid.network
    most = np.bincount(network.unit_bus, size_mw, len(topology.island))[:, None].astype(np.float64)
    taken = topology.island_sums(most)[topology.island] * topology.slack_shares(network.load_share[:, None])
    loading = screen(topology, limits, topology.flows(most - taken))
    lines = np.flatnonzero(loading.excess_mw[: len(topology.live), 0] > 0.0)
    contingency, sign = loading.contingency[lines, 0], np.sign(loading.flow_mw[lines, 0])
    limit = grid.limit_mw(np.full(len(lines), grid.spells[spell].steps.start), lines, contingency, sign)
    reach, kept, least = _link_reach(grid), np.zeros(len(lines), np.bool_), np.zeros(len(lines))
    rows = [csr_array((0, len(most)))]
    for first in range(0, len(lines), _AT_ONCE):
        own = slice(first, first + _AT_ONCE)
        factor, circulating = grid.shift_factors(spell, lines[own], contingency[own])
        factor *= sign[own, None]
        for row, island in zip(factor, topology.island[network.lines.from_bus[lines[own]]], strict=True):
            # An island's injections add up to 0, so any constant may be taken off: the median leaves zeros.
            values = row[inside := topology.island == island]
            row[inside] -= np.partition(values, (len(values) - 1) // 2)[(len(values) - 1) // 2]
        factor[np.abs(factor) < _NOTHING] = 0.0
        by_links = np.where(factor[:, reach > 0.0] != 0.0, reach[reach > 0.0], 0.0) * factor[:, reach > 0.0]
        least[own] = sign[own] * circulating + np.minimum(factor, 0.0) @ most[:, 0] - np.abs(by_links).sum(1)
        kept[own] = least[own] + (factor[:, network.unit_bus] * size_mw).max(1, initial=0.0) > limit[own]
        rows.append(csr_array(factor[kept[own]]))
    factors = csr_array(vstack(rows, "csr"))
    by_unit = csr_array(factors[:, network.unit_bus].maximum(0.0))
    by_unit.eliminate_zeros()
    return _Connections(lines[kept], contingency[kept], sign[kept], factors, least[kept], by_unit)
