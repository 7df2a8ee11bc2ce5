"""Islands, and the contingencies that would split one."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from solver.arrays import Flags, Ints
from solver.network.model import Contingencies, Lines


def find_islands(buses: int, lines: Lines, live: Flags) -> tuple[Ints, Ints]:
    """Each bus's island, and each island's first bus."""
    graph = coo_array((np.ones(live.sum()), (lines.from_bus[live], lines.to_bus[live])), (buses, buses))
    island = connected_components(graph, directed=False)[1].astype(np.int64)
    return island, np.unique(island, return_index=True)[1]


def splitting(buses: int, lines: Lines, live: Flags, roots: Ints, contingencies: Contingencies) -> Flags:
    """By contingency. Lines hold a cut if some of their labels cancel (Pritchard and Thurimella, 2011)."""
    label, at = _cycle_labels(buses, lines, live, roots), contingencies.at
    first = contingencies.line[at[:-1]]
    splits = live[first] & (label[first] == 0)
    for c in np.flatnonzero(np.diff(at) > 1).tolist():
        lost = contingencies.line[at[c] : at[c + 1]]
        splits[c] = _some_cancel(label[lost[live[lost]]].tolist())
    return splits


def _cycle_labels(buses: int, lines: Lines, live: Flags, roots: Ints) -> Ints:
    """Each line outside a spanning forest gets a random label, and passes it round its own cycle."""
    first, second = lines.from_bus, lines.to_bus
    ends = np.append(first[live], np.full(len(roots), buses)), np.append(second[live], roots)
    graph = coo_array((np.ones(len(ends[0])), ends), (buses + 1, buses + 1)).tocsr()
    order, parent = breadth_first_order(graph, buses, directed=False)
    child = np.where(parent[second] == first, second, np.where(parent[first] == second, first, -1))
    candidates = np.flatnonzero(live & (child >= 0))
    tree = candidates[np.unique(child[candidates], return_index=True)[1]]
    label = np.random.default_rng(0).integers(1, 2**63 - 1, len(live)) * live
    label[tree] = 0
    below = np.zeros(buses + 1, np.int64)
    np.bitwise_xor.at(below, np.append(first, second), np.tile(label, 2))
    passed, above = below.tolist(), parent.tolist()
    for bus in order[:0:-1].tolist():
        passed[above[bus]] ^= passed[bus]
    label[tree] = np.array(passed)[child[tree]]
    return label


def _some_cancel(labels: list[int]) -> bool:
    """Gaussian elimination over the bits."""
    basis: list[int] = []
    for label in labels:
        for other in basis:
            label = min(label, label ^ other)
        if not label:
            return True
        basis.append(label)
    return False
