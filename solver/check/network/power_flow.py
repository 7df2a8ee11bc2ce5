"""The DC power flow in angles, from one sparse LU factorisation.

The loss of k lines changes the angles by a rank-k update (Woodbury's identity): they are those of the whole
network with a transfer between the ends of each lost line, just so large that the line carries it all.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import splu

from solver.check.network.islands import bridges, islands
from solver.check.network.model import Network, NetworkError

_SINGULAR = 1e-10  # the least part of a transfer that must find a way round the lost lines
_BATCH = 2**20  # flows worked out at once: more take memory, and fewer take more passes
_KEPT = 2**25  # flows kept for the next period: 256 MB at most


class Outages(NamedTuple):
    """Contingencies that each lose k lines."""

    ids: list[str]
    lost: np.ndarray  # by contingency, its k lines
    response: np.ndarray  # by line, contingency and lost line: the flow for a MW of transfer
    gain: np.ndarray  # by contingency, k by k: the transfers for the lost lines' flows


class PowerFlow:
    """The network with only its `live` lines."""

    def __init__(self, network: Network, live: np.ndarray) -> None:
        self.network, self.live = network, live
        buses, lines = len(network.buses), len(live)
        self.island_count, self.island = islands(buses, network.line_ends[:, live])
        self._members = csr_array((np.ones(buses), (self.island, np.arange(buses))))
        self._free = np.ones(buses, bool)  # the first bus of each island has the angle 0
        self._free[np.unique(self.island, return_index=True)[1]] = False
        places = np.tile(np.arange(lines), 2), network.line_ends.ravel()
        self._incidence = csr_array((np.repeat([1.0, -1.0], lines), places), shape=(lines, buses))
        self._susceptance = np.where(live, network.susceptance, 0.0)
        self._by_angle = csr_array(diags_array(self._susceptance) @ self._incidence)
        matrix = (self._incidence.T @ self._by_angle).tocsr()[self._free][:, self._free].tocsc()
        try:
            self._factors = splu(matrix, "MMD_AT_PLUS_A") if self._free.any() else None
        except RuntimeError:
            raise NetworkError("the network is singular") from None
        terms = np.array([*((k, k, 1.0) for k in range(lines)), *network.interface_terms]).reshape(-1, 3).T
        self._sums = csr_array((terms[2], terms[:2].astype(int)), shape=(len(network.monitored), lines))
        self._kept: list[Outages] | None = None

    def by_island(self, by_bus: np.ndarray) -> np.ndarray:
        return self._members @ by_bus

    def shares(self, demand_mw: np.ndarray) -> np.ndarray:
        """Each bus's part of its island's demand, or equal parts if that has none."""
        weight = np.maximum(demand_mw, 0.0)
        weight = np.where(self.by_island(weight)[self.island] > 0, weight, 1.0)
        return weight / self.by_island(weight)[self.island]

    def _angles(self, injection_mw: np.ndarray) -> np.ndarray:
        angles = np.zeros(injection_mw.shape)
        if self._factors is not None:
            angles[self._free] = self._factors.solve(injection_mw[self._free])
        return angles

    def flows(self, injection_mw: np.ndarray) -> np.ndarray:
        """By line or interface and step, for injections that balance in each island."""
        shifted = (self._susceptance * self.network.shift)[:, None]
        return self._sums @ (
            self._by_angle @ self._angles(injection_mw + self._incidence.T @ shifted) - shifted
        )

    @cached_property
    def _lost(self) -> dict[str, list[int]]:
        """The live lines of each contingency that has any, and that splits no island."""
        buses, ends, live = len(self.island), self.network.line_ends, self.live
        bridge, found = np.zeros(len(live), bool), {}
        bridge[live] = bridges(buses, ends[:, live])
        for name, lines in self.network.contingencies.items():
            lost = [k for k in lines if live[k]]
            if not lost or bridge[lost].any():
                continue
            if len(lost) > 1:
                left = live.copy()
                left[lost] = False
                if islands(buses, ends[:, left])[0] > self.island_count:
                    continue
            found[name] = lost
        return found

    def _outages(self, ids: list[str]) -> Outages:
        """Without those that leave the network singular."""
        lost = np.array([self._lost[name] for name in ids])
        angles = self._angles(self._incidence[lost.ravel()].T.toarray())
        response = (self._by_angle @ angles).reshape(-1, *lost.shape)
        around = np.eye(lost.shape[1]) - response[lost, np.arange(len(ids))[:, None]]
        sound = np.linalg.svd(around, compute_uv=False)[:, -1] > _SINGULAR
        kept = [name for name, regular in zip(ids, sound, strict=True) if regular]
        response = response if sound.all() else response[:, sound]
        return Outages(kept, lost[sound], response, np.linalg.inv(around[sound]))

    def _batches(self) -> Iterator[Outages]:
        by_size = defaultdict(list)
        for name, lost in self._lost.items():
            by_size[len(lost)].append(name)
        for size, ids in by_size.items():
            count = max(_BATCH // (size * max(len(self.live), len(self.island))), 1)
            for first in range(0, len(ids), count):
                yield self._outages(ids[first : first + count])

    def worst_contingencies(self, flow: np.ndarray, limit_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By line and step: the most that it exceeds its limit after a contingency, or 0, and after which."""
        excess, cause = np.zeros(flow.shape), np.full(flow.shape, None, object)
        room = np.where(self.live, limit_mw, np.inf) - np.abs(flow).max(axis=1)
        if not np.isfinite(room).any():
            return excess, cause
        if self._kept is None and len(flow) * sum(map(len, self._lost.values())) <= _KEPT:
            self._kept = list(self._batches())
        for ids, lost, response, gain in self._kept or self._batches():
            transfer = gain @ flow[lost]
            # A line that the largest transfers cannot fill at its peak is within its limit in every step.
            doubtful = np.einsum("lck,ck->lc", np.abs(response), np.abs(transfer).max(axis=2)) > room[:, None]
            doubtful[lost, np.arange(len(ids))[:, None]] = False
            names = np.array(ids, object)
            for line in np.flatnonzero(doubtful.any(axis=1)).tolist():
                own = doubtful[line]
                after = flow[line] + np.einsum("ck,ckt->ct", response[line, own], transfer[own])
                over = np.abs(after) - limit_mw[line]
                worse = over.max(axis=0) > excess[line]
                excess[line, worse] = over.max(axis=0)[worse]
                cause[line, worse] = names[own][over.argmax(axis=0)[worse]]
        return excess, cause

    def weights(self, monitored: int, contingency: str | None) -> np.ndarray | None:
        """A flow after a contingency, as weights on the lines' flows before it. None if that is left out."""
        weights = self._sums[[monitored]].toarray()[0]
        if contingency is None:
            return weights
        if contingency not in self._lost or not (outage := self._outages([contingency])).ids:
            return None
        if monitored in outage.lost[0]:
            return 0.0 * weights
        weights[outage.lost[0]] += outage.response[monitored, 0] @ outage.gain[0]
        return weights

    def shift_factors(self, weights: np.ndarray) -> np.ndarray:
        """By bus: that flow for a MW sent to the island's first bus."""
        return self._angles(self._by_angle.T @ weights)
