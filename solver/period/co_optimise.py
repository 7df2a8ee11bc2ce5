"""Energy, reserve products and the network in one period together, by column generation."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats
from solver.decomposition.held import read_awards, read_supply
from solver.decomposition.master.column_generation import Relaxation
from solver.decomposition.master.coupling import Siting
from solver.decomposition.records import ANYTHING, MAY_OFF, MAY_ON, STAGE_BITS
from solver.decomposition.rows import Requirement, couple, product_requirements
from solver.decomposition.search.optimise import OnGrid, Start, optimise
from solver.decomposition.search.state import Aim, Clock
from solver.decomposition.siting import most_kinks, on_grid
from solver.fleet import Fleet
from solver.network.prices import NO_ROW_PRICES, RowPrices
from solver.network.steps import Grid
from solver.period.choose import Choice
from solver.period.option_pricer import OptionPricer
from solver.period.options import Needs, Options
from solver.products import Products
from solver.results import Prices
from solver.state import ON

GAP = 1e-4
_PRECISION = 1e-9
_EFFORT_SECONDS = 2.0  # counted: the search gives up after a twenty-fifth of this without a gain


class Asked(NamedTuple):
    """What a period must hold, and on what network."""

    products: Products | None
    amount_mw: Floats
    holds: Flags  # the units that may be given awards
    grid: Grid | None


class Solved(NamedTuple):
    choice: Choice
    award_mw: Floats  # by product and unit: all that the units hold, which may be more than is needed
    award_prices: Floats  # of the products' own rows
    siting: Siting | None
    grid: OnGrid | None


def co_optimise(
    fleet: Fleet,
    options: Options,
    needs: Needs,
    asked: Asked,
    free: Flags,
    guess: Floats,
    lines: RowPrices = NO_ROW_PRICES,
) -> Solved:
    """Only the `free` units may switch. `guess` prices energy, each product, the peak and the trough."""
    products, count, theirs = asked.products, len(asked.amount_mw), fleet.renewables
    rules = [
        (Requirement(np.full(1, needs.peak_mw), needs.peak_usd, needs.cover_largest), options.peak_mw),
        (Requirement(np.full(1, -needs.trough_mw), needs.trough_usd), -options.trough_mw),
    ]
    used = np.array([True] * (1 + count) + [needs.peak_mw > -np.inf, needs.trough_mw < np.inf])
    rules = [rule for rule, kept in zip(rules, used[-2:], strict=True) if kept]
    thermal, demand, hour = np.flatnonzero(~fleet.units.renewable), np.full(1, needs.demand_mw), np.ones(1)
    required = product_requirements(products, asked.amount_mw[:, None]) if products else []
    forced = np.zeros((len(thermal), 1))
    coupling, renewables = couple(
        fleet,
        products,
        hour,
        demand,
        (options.low_mw[theirs, None], options.high_mw[theirs, None]),
        required + [rule for rule, _ in rules],
        forced,
        (options.high_mw * np.where(options.inside, 1.0, 1e-6))[thermal],
    )
    if asked.grid:
        coupling = on_grid(fleet, asked.grid, coupling, renewables, forced, hour)
    rules_mw = np.reshape([mw for _, mw in rules], (-1, len(fleet)))
    pricer = OptionPricer(fleet, products, options, asked.holds, rules_mw, most_kinks(coupling))
    stages = np.where(free, MAY_ON | MAY_OFF, np.where(options.inside, MAY_ON, MAY_OFF))
    allowed = (stages | (ANYTHING & ~STAGE_BITS)).astype(np.uint8)[thermal, None]
    scale = float(np.abs(options.in_usd[options.inside]).sum())
    typical = scale / max(float(options.low_mw[options.inside].sum()), 1.0) or abs(guess[0]) or 1.0
    relaxation = Relaxation(pricer, coupling, allowed, typical)
    start = Start(coupling.by_step(guess[used]), 0.05, 4, lines)
    outcome = optimise(relaxation, start, Aim(GAP, precision=_PRECISION), Clock(0.0, np.inf, _EFFORT_SECONDS))

    inside, reduced_cost = options.inside.copy(), np.zeros(len(fleet))
    inside[thermal] = outcome.schedules.stage[:, 0] == ON
    supply = np.zeros((len(fleet), used.sum(), 1))
    supply[thermal, :, 0] = outcome.schedules.supply
    low, high = (np.where(inside, mw, options.out_mw)[thermal] for mw in (options.low_mw, options.high_mw))
    supply[thermal, 0, 0] = np.clip(supply[thermal, 0, 0], low, high)
    power, award = (
        read_supply(fleet, renewables, supply, outcome.blocks, demand),
        np.zeros((0, len(fleet), 1)),
    )
    if products:
        ranges = fleet.units.p_min_mw[:, None].copy(), options.peak_mw[:, None].copy()
        award = read_awards(fleet, products, renewables, supply, power, ranges)
    every = np.append(outcome.prices, outcome.cut_prices)
    pricer.price(np.flatnonzero(free[thermal]), allowed, every, np.inf, outcome.cuts)
    reduced_cost[thermal] = pricer.table["reduced"] * free[thermal]
    prices = np.zeros(len(used))
    prices[used] = outcome.prices + 0.0
    choice = Choice(
        inside, power[:, 0].copy(), outcome.bound, Prices(*prices[[0, -2, -1]].tolist()), reduced_cost
    )
    return Solved(choice, award[..., 0], prices[1:-2], coupling.siting, outcome.grid)
