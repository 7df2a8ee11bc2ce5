"""A series' demand by bus, as means over any steps. It stays as coarse as it came, to fit in memory."""

import numpy as np
from scipy.sparse import csr_array

from rruc.formats import Series
from solver.arrays import Floats, Ints
from solver.network.model import Network


class BusProfile:
    def __init__(self, network: Network, series: Series, by_period: csr_array, period_minutes: float) -> None:
        """`by_period` has each period's weights on the series' steps."""
        self._network, self._by_period, self._period_minutes = network, by_period, period_minutes
        self._mw = np.zeros((len(series.demand_mw), len(network.bus_ids)))
        for bus, mw in series.bus_demand_mw.items():
            self._mw[:, network.bus_position[bus]] = mw

    def spread(self, k: int, edges_minutes: Floats, demand_mw: Floats) -> Floats:
        """By bus and step, for steps that begin with period k, stretched to add up to `demand_mw`."""
        periods = self._by_period[k : k + int(np.ceil(edges_minutes[-1] / self._period_minutes))]
        weights = mean_weights(periods.shape[0], self._period_minutes, edges_minutes) @ periods
        return self._network.by_bus(demand_mw, np.ascontiguousarray((weights @ self._mw).T))


def mean_weights(steps: int, step_minutes: float, edges: Floats) -> csr_array:
    """A row for the mean between each two edges, of values that are constant within each step."""
    inner = step_minutes * np.arange(1, steps)
    cuts = np.union1d(edges, inner[(inner > edges[0]) & (inner < edges[-1])])
    row, column = (np.searchsorted(ends, cuts[:-1], "right") for ends in (edges[1:], inner))
    return csr_array((np.diff(cuts) / np.diff(edges)[row], (row, column)), (len(edges) - 1, steps))


def line_weights(steps: int, left: Ints, right: Ints, weight: Floats) -> csr_array:
    """A row for each point on a straight line between two steps' values."""
    places = np.tile(np.arange(len(left)), 2), np.append(left, right)
    return csr_array((np.append(1.0 - weight, weight), places), (len(left), steps))
