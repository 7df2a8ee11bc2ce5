"""Islands, and the lines whose loss would split one."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components


def islands(buses: int, ends: np.ndarray) -> tuple[int, np.ndarray]:
    """Their number, and each bus's. `ends` has a column for each line."""
    graph = coo_array((np.ones(ends.shape[1]), ends.astype(np.int32)), shape=(buses, buses))
    return connected_components(graph, directed=False)


def bridges(buses: int, ends: np.ndarray) -> np.ndarray:
    """By line, whether it is on no loop. Each line outside a spanning forest marks its loop."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(buses)]
    for line, (a, b) in enumerate(ends.T.tolist()):
        neighbours[a].append((b, line))
        neighbours[b].append((a, line))
    depth, parent, upward = [-1] * buses, [-1] * buses, [-1] * buses
    for root in range(buses):
        if depth[root] < 0:
            depth[root], queue = 0, [root]
            for bus in queue:
                for other, line in neighbours[bus]:
                    if depth[other] < 0:
                        depth[other], parent[other], upward[other] = depth[bus] + 1, bus, line
                        queue.append(other)
    bridge = np.isin(np.arange(ends.shape[1]), upward)
    for a, b in ends.T[~bridge].tolist():
        while a != b:
            a, b = (a, b) if depth[a] >= depth[b] else (b, a)
            bridge[upward[a]], a = False, parent[a]
    return bridge
