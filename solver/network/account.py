"""From the outputs and the master LP's prices to what a period or a plan says of the network."""

from typing import NamedTuple

import numpy as np

from solver.arrays import MW_TOLERANCE, Floats, Ints
from solver.network.connections import Caps
from solver.network.outage_factors import outage_factors
from solver.network.prices import GridPrices, RowPrices
from solver.network.result import Constraints, GridResult, Unserved
from solver.network.screen import NO_CONTINGENCY, OVERLOAD_TOLERANCE_MW, Loading
from solver.network.state import island_prices, prices_by_bus
from solver.network.steps import Grid


class Operation(NamedTuple):
    """What the outputs do on the network."""

    link_mw: Floats
    unserved_mw: Floats  # by bus and step
    surplus_mw: Floats  # by step
    flow_mw: Floats
    loading: Loading
    overloads: RowPrices  # each line's worst, with its excess in the place of a price

    @property
    def overload_mw(self) -> Floats:
        return np.bincount(self.overloads.step, self.overloads.price, len(self.surplus_mw)).astype(np.float64)


class AtCaps(NamedTuple):
    """The caps that units have reached, and the cost of the last MW below each, in $/MWh."""

    caps: Caps
    marginal_cost: Floats


class Account(NamedTuple):
    result: GridResult
    price: Floats  # by kind and step: the buses' mean, weighted by demand
    overloads: tuple[str, ...]  # warnings
    left_out: tuple[str, ...]


def operate(grid: Grid, power_mw: Floats, link_mw: Floats, shed_mw: Floats | None) -> Operation:
    """What an island still lacks after `shed_mw` goes unserved in proportion to the demand that is left."""
    injection, surplus = grid.injection_mw(power_mw, link_mw), np.zeros(grid.horizon)
    unserved = np.zeros_like(injection) if shed_mw is None else shed_mw.copy()
    for steps, topology, _ in grid.spells:
        own = unserved[:, steps]
        if shed_mw is not None:
            own *= (topology.island_sums(own) > MW_TOLERANCE)[topology.island]
        excess = topology.island_sums(injection[:, steps] + own)
        surplus[steps] = np.where(excess > MW_TOLERANCE, excess, 0.0).sum(0)
        if (lacking := np.where(excess < -MW_TOLERANCE, -excess, 0.0)).any():
            left = np.maximum(grid.demand_mw[:, steps], 0.0) - own
            share = np.minimum(lacking / np.maximum(topology.island_sums(left), MW_TOLERANCE), 1.0)
            own += left * share[topology.island]
    flow = grid.flows(injection + unserved)
    loading = grid.loading(flow)
    monitored, step = np.divmod(np.flatnonzero(loading.excess_mw > OVERLOAD_TOLERANCE_MW), grid.horizon)
    at = monitored, step
    overloads = RowPrices(
        step, monitored, loading.contingency[at], np.sign(loading.flow_mw[at]), loading.excess_mw[at]
    )
    return Operation(link_mw, unserved, surplus, flow, loading, overloads)


def account(
    grid: Grid,
    operation: Operation,
    prices: tuple[GridPrices, GridPrices],
    reached: AtCaps | None,
    unserved_usd: float,
    overload_usd: float,
) -> Account:
    """`prices` are the convex-hull ones and the marginal ones."""
    island_price = np.array([island_prices(grid, kind) for kind in prices])
    limits, means = [], np.empty((2, grid.horizon))
    for kind, (_, rows) in enumerate(prices):
        rows = rows.where(rows.monitored >= 0)
        by_bus = prices_by_bus(grid, island_price[kind], rows)
        if reached and len((more := _cap_prices(grid, operation, reached, rows, by_bus, overload_usd)).step):
            # Only the buses behind such a limit get another price, so the island's mean moves with them.
            rows, charge = (
                RowPrices._make(map(np.append, rows, more)),
                prices_by_bus(grid, 0.0 * island_price[kind], more),
            )
            for steps, topology, _ in grid.spells:
                beyond = _medians(topology.island, charge[:, steps])
                island_price[kind, : len(beyond), steps] -= beyond
                by_bus[:, steps] += charge[:, steps] - beyond[topology.island]
        limits.append(rows)
        weight = np.maximum(grid.demand_mw, 0.0)
        np.minimum(by_bus, unserved_usd, out=by_bus, where=weight > 0.0)
        weight += ~weight.any(0)
        means[kind] = np.einsum("bt,bt->t", by_bus, weight) / weight.sum(0)
    bus, step = np.nonzero(operation.unserved_mw)
    result = GridResult(
        grid.total_mw,
        grid.given_mw,
        grid.derates,
        operation.link_mw,
        Unserved(step, bus, operation.unserved_mw[bus, step]),
        island_price,
        _constraints(grid, operation, *limits),
        operation.overload_mw,
        np.full(1, unserved_usd),
    )
    return Account(result, means + 0.0, tuple(_overload_warnings(grid, operation)), tuple(grid.warnings()))


def _medians(island: Ints, by_bus: Floats) -> Floats:
    """By island and step: the upper one, as `connections` takes it."""
    medians = np.zeros((island.max() + 1, by_bus.shape[1]))
    for k in np.unique(island[by_bus.any(1)]).tolist():
        own = by_bus[island == k]
        medians[k] = np.partition(own, len(own) // 2, axis=0)[len(own) // 2]
    return medians


def _cap_prices(
    grid: Grid, operation: Operation, reached: AtCaps, rows: RowPrices, by_bus: Floats, overload_usd: float
) -> RowPrices:
    """A limit that was folded into a unit has no row. Its price is the penalty if it is exceeded, and
    otherwise what brings the price at the unit's bus down to the unit's own marginal cost."""
    caps = reached.caps
    limit, group = (caps.step, caps.line, caps.contingency), caps.line * grid.horizon + caps.step
    excess = caps.sign * _flows_after(grid, operation, *limit) - grid.limit_mw(*limit, caps.sign)
    keys, places = np.unique(np.append(group, rows.monitored * grid.horizon + rows.step), return_inverse=True)
    left = np.maximum(
        overload_usd - np.bincount(places[len(group) :], rows.price, len(keys))[places[: len(group)]], 0.0
    )
    first = np.zeros(len(group), np.bool_)
    first[np.unique(group, return_index=True)[1]] = True
    price = np.where(first & (excess > OVERLOAD_TOLERANCE_MW), left, 0.0)
    pair = np.unique(caps.unit * grid.horizon + caps.step, return_inverse=True)[1]
    rent = by_bus[grid.network.unit_bus[caps.unit], caps.step] - reached.marginal_cost
    rent -= np.bincount(pair, price * caps.slope)[pair]
    binding = np.flatnonzero(first & (np.abs(excess) <= OVERLOAD_TOLERANCE_MW))
    own = binding[np.unique(pair[binding], return_index=True)[1]]
    price[own] = np.clip(rent[own] / caps.slope[own], 0.0, left[own])
    return RowPrices(caps.step, caps.line, caps.contingency, caps.sign, price).where(price > 0.0)


def _constraints(grid: Grid, operation: Operation, hull: RowPrices, marginal: RowPrices) -> Constraints:
    every = np.hstack([rows.table() for rows in (hull, marginal, operation.overloads)])
    keys, place = np.unique(every[:4], axis=1, return_inverse=True)
    kind = np.repeat(np.arange(3), [len(rows.step) for rows in (hull, marginal, operation.overloads)])
    prices = np.zeros((3, keys.shape[1]))
    np.add.at(prices, (kind, place.ravel()), every[4])
    step, monitored, contingency = keys[:3].astype(np.int64)
    flow = _flows_after(grid, operation, step, monitored, contingency)
    limit = grid.limit_mw(step, monitored, contingency, keys[3])
    return Constraints(step, monitored, contingency, keys[3].copy(), flow, limit, prices[0], prices[1])


def _flows_after(grid: Grid, operation: Operation, step: Ints, monitored: Ints, contingency: Ints) -> Floats:
    flow = operation.flow_mw[monitored, step]
    for k, (_, topology, _) in enumerate(grid.spells):
        if len(own := np.flatnonzero((grid.spell_of[step] == k) & (contingency != NO_CONTINGENCY))):
            pairs, pair = np.unique(np.array((monitored[own], contingency[own])), axis=1, return_inverse=True)
            after = outage_factors(topology).after(topology, *pairs) @ operation.flow_mw[: len(topology.live)]
            flow[own] = after[pair.ravel(), step[own]]
    return flow


def _overload_warnings(grid: Grid, operation: Operation) -> list[str]:
    found, network = operation.overloads, grid.network
    if not len(found.step):
        return []
    step, monitored, contingency, _, mw = (column[np.argmax(found.price)] for column in found)
    kind = "Line" if monitored < len(network.lines.ids) else "Interface"
    text = f'{kind} "{network.monitored_ids[monitored]}" is overloaded by {mw:.6g} MW'
    if contingency != NO_CONTINGENCY:
        text += f' after contingency "{network.contingencies.ids[contingency]}"'
    if grid.horizon > 1:
        text += f", in step {step + 1}"
    others = len(np.unique(found.monitored)) - 1
    return [text + (f"; {others:,} more {'is' if others == 1 else 'are'} overloaded too" if others else "")]
