"""The limits of the network that bear on a unit, and the one that holds it down or brings it on.

A unit loads a line if it sends more through it than the rest of its island's supply does on average, since
that is what it displaces. The congestion part of its price cannot tell: that is 0 where all the demand is.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rruc.explain.case import CENT, Case, mw, usd
from rruc.schema.network_document import limit_names
from solver.arrays import MW_TOLERANCE, Floats
from solver.fleet import best_output, running_cost
from solver.network.model import Network
from solver.network.result import Constraints, GridResult
from solver.network.state import congestion_at, grid_of

MAX_NOTES = 3
_SHOWN_MW = 0.05  # the least that `mw` does not round to 0


class _Limit(NamedTuple):
    premium: float  # $/MWh by which it puts the unit's bus above the supply that the unit would displace
    words: str
    row: int | None = None  # among the constraints; None for a link


def cause(case: Case, down_only: bool = False) -> str | None:
    """Names the limit but for which the unit would give more, or less, at the period's prices."""
    if case.buses is None:
        return None
    for marginal, prices in enumerate((case.buses.price, case.buses.marginal_price)):
        limits = _limits(case, bool(marginal))
        premium = sum(limit.premium for limit in limits)
        more_mw = _wanted_mw(case, float(prices[case.bus, 0]) - premium) - case.power_mw
        if (
            (-premium if down_only else abs(premium)) >= CENT
            and abs(more_mw) > MW_TOLERANCE
            and premium * more_mw < 0.0
        ):
            strongest = max(limits, key=lambda limit: limit.premium * premium)
            return f"{strongest.words} and {'holds it down' if premium < 0.0 else 'brings it on'}"
    return None


def congestion_notes(case: Case) -> list[str]:
    """The price at the unit's bus, and the limits that matter most to it."""
    network, result = case.fleet.network, case.grid
    if network is None or result is None or case.buses is None:
        return []
    energy = float(case.buses.energy_price[case.bus, 0])
    parts = f": {usd(energy)} for energy and {usd(case.price - energy)} for congestion"
    price = f"The price at its bus, {network.bus_ids[case.bus]}, is {usd(case.price)}/MWh"
    notes = [f"{price}{parts if abs(case.price - energy) >= CENT else ''}."]
    for premium, words, row in (_limits(case, False) or _limits(case, True))[:MAX_NOTES]:
        effect = "relieves" if premium > 0.0 else "loads"
        added = 0.0 if row is None else float(congestion_at(network, _only(result, row), case.bus)[0])
        share = f" It makes {usd(added)}/MWh of the congestion." if abs(added) >= CENT else ""
        notes.append(f"T{words[1:]}, and this unit's output {effect} it.{share}")
    return notes


def _only(result: GridResult, row: int) -> GridResult:
    return result._replace(constraints=Constraints._make(column[[row]] for column in result.constraints))


def _wanted_mw(case: Case, price: float) -> float:
    output = best_output(case.fleet.units, case.i, price)
    return output if price * output > running_cost(case.fleet.units, case.i, output) else 0.0


def _limits(case: Case, marginal: bool) -> list[_Limit]:
    """Strongest first."""
    network, result = case.fleet.network, case.grid
    if network is None or result is None or case.buses is None:
        return []
    prices = (case.buses.marginal_price if marginal else case.buses.price)[:, 0]
    limits = [*_lines(case, network, result, marginal), *_links(case, network, result, prices)]
    return sorted((one for one in limits if abs(one.premium) >= CENT), key=lambda one: -abs(one.premium))


def _lines(case: Case, network: Network, result: GridResult, marginal: bool) -> Iterator[_Limit]:
    found, grid = result.constraints, grid_of(network, result)
    paid = found.sign * (found.marginal_price if marginal else found.price)
    if not len(rows := np.flatnonzero(paid)):
        return
    power_mw, island = case.standing.state.power_mw[:, None], grid.topology(0).island
    supply = (grid.injection_mw(power_mw, result.link_mw) + np.maximum(grid.demand_mw, 0.0))[:, 0]
    supply[result.unserved.bus] += result.unserved.mw
    supply = np.maximum(supply, 0.0) * (island == island[case.bus])
    if supply.sum() <= MW_TOLERANCE:
        return
    factors, _ = grid.shift_factors(0, found.monitored[rows], found.contingency[rows])
    premiums = -paid[rows] * (factors[:, case.bus] - factors @ supply / supply.sum())
    for row, premium in zip(rows.tolist(), premiums.tolist(), strict=True):
        yield _Limit(premium, _line_words(network, found, row), row)


def _line_words(network: Network, found: Constraints, row: int) -> str:
    kind, name, contingency = limit_names(network, found.monitored[row], found.contingency[row]).values()
    excess = found.sign[row] * found.flow_mw[row] - found.limit_mw[row]
    where = f"{mw(excess)} over" if excess > _SHOWN_MW else "at" if excess > -_SHOWN_MW else "priced for"
    after = f" for the contingency {contingency}" if contingency else ""
    return f"the {kind} {name} is {where} its limit of {mw(found.limit_mw[row])}{after}"


def _links(case: Case, network: Network, result: GridResult, prices: Floats) -> Iterator[_Limit]:
    """Those that are full, between the unit's island and another. Within an island, lines have the prices."""
    links, grid, flow = network.links, grid_of(network, result), result.link_mw[:, 0]
    island, (forward, reverse) = grid.topology(0).island, grid.link_limits_mw()[..., 0]
    own, seen = island[case.bus], set()
    for j in np.flatnonzero((island[links.from_bus] == own) != (island[links.to_bus] == own)).tolist():
        ends = links.from_bus[j], links.to_bus[j]
        near, far = ends if island[ends[0]] == own else ends[::-1]
        limit_mw, sent_mw = (
            (forward[j], flow[j]) if prices[ends[1]] > prices[ends[0]] else (reverse[j], -flow[j])
        )
        if sent_mw >= limit_mw - MW_TOLERANCE and island[far] not in seen:
            seen.add(island[far])  # parallel links would count one difference twice
            words = f"the link {links.ids[j]} is at its limit of {mw(limit_mw)}"
            yield _Limit(float(prices[near] - prices[far]), words)
