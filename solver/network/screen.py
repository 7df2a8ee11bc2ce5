"""Contingency screening: each line's worst excess in each step, exactly, by bounds that skip most pairs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import MW_TOLERANCE, Floats, Ints
from solver.jit import inner, leaf
from solver.network.outage_factors import CLASSES, Table, outage_factors
from solver.network.topology import Topology

NO_CONTINGENCY = -1
OVERLOAD_TOLERANCE_MW = 1e-5
_ROWS_AT_ONCE = 64


class Limits(NamedTuple):
    """By monitored line or interface."""

    forward_mw: Floats
    reverse_mw: Floats
    emergency_mw: Floats  # of the lines alone


class Loading(NamedTuple):
    """By monitored line or interface and step: the case that exceeds its limit most, if any does."""

    excess_mw: Floats  # at most 0 if none does
    flow_mw: Floats
    contingency: Ints


def screen(topology: Topology, limits: Limits, flow_mw: Floats) -> Loading:
    """`flow_mw` is that with no contingency."""
    factors, count = outage_factors(topology), len(flow_mw)
    loading = Loading(np.empty_like(flow_mw), np.empty_like(flow_mw), np.empty(flow_mw.shape, np.int64))
    peak, doubtful, after = np.empty(count), np.empty(count, np.int64), np.empty(flow_mw.shape[1])
    doubtful = doubtful[: _screen(factors.table, limits, flow_mw, peak, after, loading, doubtful)]
    doubtful = doubtful[topology.live[doubtful]]
    every = np.arange(len(factors.table.lost_line) if len(doubtful) else 0, dtype=np.int32)
    for first in range(0, len(doubtful), _ROWS_AT_ONCE):
        lines = doubtful[first : first + _ROWS_AT_ONCE]
        _screen_in_full(
            factors.table, limits, flow_mw, peak, after, loading, lines, every, factors.rows(topology, lines)
        )
    return loading


@leaf
def _screen(
    table: Table, limits: Limits, flow: Floats, peak: Floats, after: Floats, loading: Loading, doubtful: Ints
) -> int:
    """Lists the lines for which a factor that the table left out could matter, and returns their number."""
    for line in range(len(flow)):
        most, forward, reverse = 0.0, limits.forward_mw[line], limits.reverse_mw[line]
        for t in range(flow.shape[1]):
            mw = flow[line, t]
            most = max(most, abs(mw))
            loading.excess_mw[line, t] = max(mw - forward, -mw - reverse)
            loading.flow_mw[line, t], loading.contingency[line, t] = mw, NO_CONTINGENCY
        peak[line] = most
    heaviest, count = 0.0, 0
    for line in table.lost_line:
        heaviest = max(heaviest, peak[line])
    for line in range(len(limits.emergency_mw) if len(table.lost_line) else 0):
        limit = limits.emergency_mw[line]
        if limit == np.inf:
            continue
        classes = 0
        while classes < CLASSES and table.largest[line, classes] * heaviest > limit - peak[line]:
            classes += 1
        entries = slice(table.at[line * CLASSES], table.at[line * CLASSES + classes])
        _try(table, line, limit, table.loss[entries], table.factor[entries], flow, peak, after, loading)
        unseen = table.left_out[line] * heaviest if heaviest > 0.0 else 0.0
        if peak[line] + unseen > limit:
            for t in range(flow.shape[1]):
                if (
                    abs(flow[line, t]) + unseen - limit
                    > max(loading.excess_mw[line, t], 0.0) + 0.01 * MW_TOLERANCE
                ):
                    doubtful[count], count = line, count + 1
                    break
    return count


@leaf
def _screen_in_full(
    table: Table,
    limits: Limits,
    flow: Floats,
    peak: Floats,
    after: Floats,
    loading: Loading,
    lines: Ints,
    every: NDArray[np.int32],
    rows: Floats,
) -> None:
    for j, line in enumerate(lines):
        _try(table, line, limits.emergency_mw[line], every, rows[j], flow, peak, after, loading)


@inner
def _try(
    table: Table,
    line: int,
    limit: float,
    losses: NDArray[np.int32],
    factors: Floats,
    flow: Floats,
    peak: Floats,
    after: Floats,
    loading: Loading,
) -> None:
    """Works out, in every step, those contingencies that the lost lines' peak flows do not rule out."""
    first, reach, room = 0, 0.0, limit - peak[line]
    for e in range(len(losses)):
        contingency, lost = table.contingency[losses[e]], table.lost_line[losses[e]]
        reach += abs(factors[e]) * peak[lost] if lost != line else -np.inf
        if e + 1 < len(losses) and table.contingency[losses[e + 1]] == contingency:
            continue
        if reach > room:
            for t in range(len(after)):
                after[t] = flow[line, t]
            for j in range(first, e + 1):
                factor, lost_flow = factors[j], flow[table.lost_line[losses[j]]]
                for t in range(len(after)):
                    after[t] += factor * lost_flow[t]
            for t in range(len(after)):
                if abs(after[t]) - limit > loading.excess_mw[line, t] + 1e-9:
                    loading.excess_mw[line, t], loading.flow_mw[line, t] = abs(after[t]) - limit, after[t]
                    loading.contingency[line, t] = contingency
        first, reach = e + 1, 0.0
