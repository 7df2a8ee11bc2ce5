"""Line outage distribution factors, of one lost line or several (Güler, Gross and Liu, 2007).

After a contingency a line carries its own flow, plus a factor times the flow of each lost line. Most factors
are small. The table keeps the large ones, by line and in classes of size, and the largest that it left out:
that is enough to tell when a line needs its whole row, which one solve gives.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import block_diag, csr_array, diags_array

from solver.arrays import Flags, Floats, Ints
from solver.jit import kernel, leaf
from solver.network.topology import Topology

CLASSES = 10  # each has factors half as large as the one before
_SMALLEST = 2e-3  # that is kept, with up to 10,000 lost lines: less takes memory, more takes solves
_AT_ONCE = 48  # lost lines in one solve, so that its rows stay in the cache
_SINGULAR = 1e-10


class Table(NamedTuple):
    """A *loss* is one lost line of one contingency. A contingency's entries for a line stand together."""

    lost_line: Ints  # by loss
    contingency: Ints
    at: Ints  # class k of line l has the entries from at[l·CLASSES + k]
    loss: NDArray[np.int32]
    factor: Floats
    largest: Floats  # by line and class: a contingency's sum of absolute factors, from this class on
    left_out: Floats  # by line: the same over the contingencies with no entry


class OutageFactors(NamedTuple):
    table: Table
    compensation: csr_array  # from the lost lines' flows to the transfers that stand in for their loss
    singular: Flags  # by contingency: it leaves reactances that cancel

    def rows(self, topology: Topology, lines: Ints) -> Floats:
        """All factors of those lines, by line and loss."""
        transfers = topology.incidence[self.table.lost_line] @ topology.shift_factors(
            topology.monitored[lines]
        )
        return np.ascontiguousarray((self.compensation.T @ transfers).T)

    def after(self, topology: Topology, monitored: Ints, contingency: Ints) -> csr_array:
        """Each monitored flow after its contingency, or -1 for none, as a sum over the flows before."""
        table, sums = self.table, topology.monitored[monitored]
        first, end = (np.searchsorted(table.contingency, contingency, side) for side in ("left", "right"))
        if not (count := end - first).any():
            return sums
        row = np.repeat(np.arange(len(count)), count)
        loss = np.arange(len(row)) + (first - np.cumsum(count) + count)[row]
        lost, shift = table.lost_line[loss], topology.shift_factors(sums)
        transfer = shift[topology.lines.from_bus[lost], row] - shift[topology.lines.to_bus[lost], row]
        factors = (
            csr_array((transfer, (row, loss)), (len(count), len(table.lost_line))) @ self.compensation
        ).tocoo()
        return sums + csr_array((factors.data, (factors.row, table.lost_line[factors.col])), sums.shape)


_KNOWN: WeakKeyDictionary[Topology, OutageFactors] = WeakKeyDictionary()


def outage_factors(topology: Topology) -> OutageFactors:
    if (known := _KNOWN.get(topology)) is None:
        known = _KNOWN[topology] = _build(topology)
    return known


def _build(topology: Topology) -> OutageFactors:
    listed, lines = topology.contingencies, topology.lines
    contingency = np.repeat(np.arange(len(listed.ids)), np.diff(listed.at))
    kept = topology.live[listed.line] & ~topology.splits[contingency]
    lost, contingency = listed.line[kept], contingency[kept]
    watched = np.flatnonzero(topology.live & np.isfinite(lines.emergency_limit_mw))
    left_out = np.full(len(topology.live), np.inf)  # a derate can give a limit to any line
    left_out[watched] = 0.0
    smallest = _SMALLEST * max(1.0, len(lost) / 10_000)
    singular, blocks = np.zeros(len(listed.ids), np.bool_), [csr_array((0, 0))]
    parts = [(np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(0))]
    largest, first = np.zeros((len(left_out), CLASSES)), 0
    while first < len(lost):
        end = int(np.searchsorted(contingency, contingency[min(first + _AT_ONCE, len(lost)) - 1], "right"))
        own, owners = lost[first:end], contingency[first:end]
        transfers = np.zeros((len(topology.island), end - first))
        transfers[lines.from_bus[own], np.arange(end - first)] = 1.0
        transfers[lines.to_bus[own], np.arange(end - first)] = -1.0
        flows = topology.transfer_flows(transfers)
        blocks.append(_compensate(flows, own, owners, singular))
        parts.append(_keep_large(flows, watched, own, owners, first, smallest, largest, left_out))
        first = end
    place, loss, factor = (np.concatenate(part) for part in zip(*parts, strict=True))
    order, largest = (
        np.argsort(place, kind="stable"),
        np.maximum.accumulate(largest[:, ::-1], axis=1)[:, ::-1],
    )
    at = np.append(0, np.cumsum(np.bincount(place, minlength=largest.size)))
    table = Table(lost, contingency, at, loss[order], factor[order], largest.copy(), left_out)
    return OutageFactors(table, csr_array(block_diag(blocks)), singular)


def _compensate(flows: Floats, lost: Ints, contingency: Ints, singular: Flags) -> csr_array:
    """Turns the flows of a transfer along each lost line into the factors, and returns the matrix used."""
    kept = np.eye(len(lost)) - flows[lost]
    firsts = np.flatnonzero(np.diff(contingency, prepend=-1))
    if len(firsts) == len(lost):
        singular[contingency] = np.abs(kept.diagonal()) < _SINGULAR
        scale = 1.0 / np.where(singular[contingency], np.inf, kept.diagonal())
        _scale_columns(flows, scale)
        return csr_array(diags_array(scale))
    inverse = np.zeros_like(kept)
    for own in map(slice, firsts, np.append(firsts[1:], len(lost))):
        singular[contingency[own]] = np.linalg.norm(kept[own, own], -2) < _SINGULAR
        if not singular[contingency[own.start]]:
            inverse[own, own] = np.linalg.inv(kept[own, own])
    flows[:] = flows @ inverse
    return csr_array(inverse)


@leaf
def _scale_columns(flows: Floats, scale: Floats) -> None:
    for line in range(len(flows)):
        for k in range(len(scale)):
            flows[line, k] *= scale[k]


@kernel
def _keep_large(
    factors: Floats,
    watched: Ints,
    lost: Ints,
    contingency: Ints,
    first_loss: int,
    smallest: float,
    largest: Floats,
    left_out: Floats,
) -> tuple[Ints, NDArray[np.int32], Floats]:
    """Each entry's place among the lines' classes, its loss and its factor. A lost line has no entry."""
    most, count = len(watched) * len(lost), 0
    place, loss, factor = np.empty(most, np.int64), np.empty(most, np.int32), np.empty(most)
    for line in watched:
        size, own, first, small = 0.0, False, 0, left_out[line]
        for k in range(len(lost)):
            size, own = size + abs(factors[line, k]), own or lost[k] == line
            if k + 1 < len(lost) and contingency[k + 1] == contingency[k]:
                continue
            if size < smallest:
                small = max(small, size)
            elif not own:
                rank = min(max(int(-np.log2(size)), 0), CLASSES - 1)
                largest[line, rank] = max(largest[line, rank], size)
                for j in range(first, k + 1):
                    place[count], loss[count], factor[count] = (
                        line * CLASSES + rank,
                        first_loss + j,
                        factors[line, j],
                    )
                    count += 1
            size, own, first = 0.0, False, k + 1
        left_out[line] = small
    return place[:count].copy(), loss[:count].copy(), factor[:count].copy()
