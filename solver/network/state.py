"""From a result for the network to every flow, and to the prices at every bus."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from solver.arrays import Floats
from solver.network.model import Network
from solver.network.outage_factors import outage_factors
from solver.network.prices import GridPrices, RowPrices
from solver.network.result import GridResult
from solver.network.screen import Loading
from solver.network.steps import Grid


class Buses(NamedTuple):
    """By bus and step. Prices are in $/MWh."""

    demand_mw: Floats
    unserved_mw: Floats
    price: Floats
    energy_price: Floats  # the part of `price` that is the same throughout the island; the rest is congestion
    marginal_price: Floats


def grid_of(network: Network, result: GridResult) -> Grid:
    return Grid(network, result.derates, result.demand_mw, result.bus_demand_mw)


def bus_state(network: Network, result: GridResult, grid: Grid | None = None) -> Buses:
    grid, unserved = grid or grid_of(network, result), np.zeros((len(network.bus_ids), len(result.demand_mw)))
    unserved[result.unserved.bus, result.unserved.step] = result.unserved.mw
    found, energy = result.constraints, np.empty_like(unserved)
    kinds = zip(result.island_price, (found.price, found.marginal_price), strict=True)
    prices = np.array([prices_by_bus(grid, mean, RowPrices(*found[:4], usd)) for mean, usd in kinds])
    # Where all of a bus's demand is shed, one more MW of it would be shed too.
    np.minimum(prices, result.unserved_usd_per_mwh[0], out=prices, where=grid.demand_mw > 0.0)
    for steps, topology, _ in grid.spells:
        energy[:, steps] = topology.island_sums((prices[0] * grid.slack_shares)[:, steps])[topology.island]
    return Buses(grid.demand_mw, unserved, prices[0], energy, prices[1])


def prices_by_bus(grid: Grid, island_price: Floats, limits: RowPrices) -> Floats:
    """By bus and step, from each island's mean price and the prices of limits."""
    prices, paid = np.empty(grid.demand_mw.shape), limits.sign * limits.price
    for k, (steps, topology, _) in enumerate(grid.spells):
        prices[:, steps] = island_price[topology.island if len(topology.roots) > 1 else slice(1), steps]
        if not len(own := np.flatnonzero((grid.spell_of[limits.step] == k) & (paid != 0.0))):
            continue
        keys = np.array((limits.monitored[own], limits.contingency[own]))
        pairs, pair = np.unique(keys, axis=1, return_inverse=True)
        places = limits.step[own] - steps.start, pair.ravel()
        weights = csr_array((paid[own], places), (steps.stop - steps.start, pairs.shape[1]))
        charge = topology.shift_factors(weights @ outage_factors(topology).after(topology, *pairs))
        mean = topology.island_sums(charge * grid.slack_shares[:, steps])
        prices[:, steps] -= charge - mean[topology.island]
    return prices


def island_prices(grid: Grid, prices: GridPrices) -> Floats:
    """By island and step."""
    price, rows = np.tile(prices.energy, (grid.islands, 1)), prices.rows.where(prices.rows.monitored < 0)
    for step, monitored, usd in zip(rows.step.tolist(), rows.monitored.tolist(), rows.price, strict=True):
        price[grid.topology(step).island[-1 - monitored], step] += usd
    return price


def row_prices_by_bus(grid: Grid, prices: GridPrices) -> Floats:
    return prices_by_bus(grid, island_prices(grid, prices), prices.rows.where(prices.rows.monitored >= 0))


def line_state(network: Network, result: GridResult, power_mw: Floats) -> tuple[Floats, Loading]:
    """From the outputs by unit and step: each line's and then each interface's flow, and its worst excess."""
    grid = grid_of(network, result)
    injection = grid.injection_mw(power_mw, result.link_mw)
    injection[result.unserved.bus, result.unserved.step] += result.unserved.mw
    flow = grid.flows(injection)
    return flow, grid.loading(flow)


def congestion_at(network: Network, result: GridResult, bus: int) -> Floats:
    """By constraint, what it adds to the convex-hull price at that bus in its step, in $/MWh."""
    grid, found = grid_of(network, result), result.constraints
    added = np.zeros(len(found.step))
    for r in np.flatnonzero(found.price).tolist():
        step, own = int(found.step[r]), slice(r, r + 1)
        factors, _ = grid.shift_factors(
            int(grid.spell_of[step]), found.monitored[own], found.contingency[own]
        )
        added[r] = -found.sign[r] * found.price[r] * grid.against_demand(factors[0], step)[bus]
    return added
