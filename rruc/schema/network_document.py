"""From the solver's result for the network to JSON. `by_step` gives a plan's lists for a period's numbers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.arrays import MW_TOLERANCE, Floats, Ints
from solver.network.model import Network
from solver.network.result import GridResult
from solver.network.state import bus_state, grid_of, line_state

Rows = list[dict[str, Any]]
_PRICE_NOISE = 1e-9  # $/MWh


def network_document(network: Network, result: GridResult, *, by_step: bool) -> dict[str, Rows]:
    """What an answer or a plan says of the network, apart from its totals."""
    return {
        "buses": buses_document(network, result, by_step=by_step),
        "constraints": constraints_document(network, result, by_step=by_step),
        "links": links_document(network, result, by_step=by_step),
    }


def buses_document(network: Network, result: GridResult, *, by_step: bool) -> Rows:
    buses = bus_state(network, result)
    congestion = buses.price - buses.energy_price
    return _rows(
        {"id": network.bus_ids},
        by_step,
        price_usd_per_mwh=buses.price,
        energy_usd_per_mwh=buses.energy_price,
        congestion_usd_per_mwh=np.where(np.abs(congestion) > _PRICE_NOISE, congestion, 0.0),
        marginal_price_usd_per_mwh=buses.marginal_price,
        unserved_mw=buses.unserved_mw,
    )


def constraints_document(network: Network, result: GridResult, *, by_step: bool) -> Rows:
    """One entry for each pair of line and contingency, in the network's order. The directions are joined."""
    found, steps = result.constraints, len(result.demand_mw)
    keys = np.array((found.monitored, found.contingency))
    (monitored, contingency), first, row = np.unique(keys, return_index=True, return_inverse=True, axis=1)
    row, shape = row.ravel(), (len(first), steps)
    flow, limit, prices = np.full(shape, np.nan), np.full(shape, np.nan), np.zeros((2, *shape))
    if steps > 1:
        pair, step = np.indices(shape).reshape(2, -1)
        signs, grid = found.sign[first][pair], grid_of(network, result)
        limit = grid.limit_mw(step, monitored[pair], contingency[pair], signs).reshape(shape)
    order = np.argsort(found.sign * found.flow_mw - found.limit_mw)  # the nearer direction is written last
    places = row[order], found.step[order]
    flow[places], limit[places] = found.flow_mw[order], found.limit_mw[order]
    np.add.at(prices[0], places, found.price[order])
    np.add.at(prices[1], places, found.marginal_price[order])
    numbers = _rows(
        {},
        by_step,
        flow_mw=_or_null(flow),
        limit_mw=_or_null(limit),
        price_usd_per_mwh=prices[0],
        marginal_price_usd_per_mwh=prices[1],
    )
    rows = zip(monitored.tolist(), contingency.tolist(), numbers, strict=True)
    return [limit_names(network, j, c) | entry for j, c, entry in rows]


def limit_names(network: Network, monitored: int, contingency: int) -> dict[str, Any]:
    return {
        "kind": "line" if monitored < len(network.lines.ids) else "interface",
        "line": network.monitored_ids[monitored],
        "contingency": network.contingencies.ids[contingency] if contingency >= 0 else None,
    }


def links_document(network: Network, result: GridResult, *, by_step: bool) -> Rows:
    return _rows({"id": network.links.ids}, by_step, flow_mw=result.link_mw)


def flows_document(
    network: Network, result: GridResult, power_mw: Floats, *, by_step: bool
) -> dict[str, Rows]:
    """Every flow, as `PeriodFlows` or `PlanFlows`. `power_mw` is by unit and, in a plan, by step."""
    flow, loading = line_state(network, result, power_mw.reshape(len(network.unit_bus), -1))
    grid, lines, count = grid_of(network, result), network.lines, len(network.lines.ids)
    columns = zip(*((spell.topology.live, *spell.limits) for spell in grid.spells), strict=True)
    live, forward, reverse, emergency = (np.column_stack(column)[:, grid.spell_of] for column in columns)
    broken = loading.excess_mw > MW_TOLERANCE
    overload, worst = np.where(broken, loading.excess_mw, 0.0), np.where(broken, loading.contingency, -1)
    ends = {end: _names(network.bus_ids, getattr(lines, end)).tolist() for end in ("from_bus", "to_bus")}
    return {
        "lines": _rows(
            {"id": lines.ids, **ends},
            by_step,
            in_service=live,
            flow_mw=flow[:count],
            limit_mw=_or_null(forward[:count]),
            emergency_limit_mw=_or_null(emergency),
            overload_mw=overload[:count],
            contingency=_names(network.contingencies.ids, worst[:count]),
        ),
        "interfaces": _rows(
            {"id": network.interfaces.ids},
            by_step,
            flow_mw=flow[count:],
            limit_mw=_or_null(forward[count:]),
            reverse_limit_mw=_or_null(reverse[count:]),
            overload_mw=overload[count:],
        ),
        "links": links_document(network, result, by_step=by_step),
    }


def _names(ids: Sequence[str], places: Ints) -> np.ndarray:
    """None for -1."""
    return np.array([*ids, None], object)[places]


def _or_null(values: Floats) -> np.ndarray:
    return np.where(np.isfinite(values), values, np.array(None))


def _rows(names: dict[str, Any], by_step: bool, **columns: np.ndarray) -> Rows:
    lists = {key: (column if by_step else column.ravel()).tolist() for key, column in columns.items()}
    keys = (*names, *lists)
    return [dict(zip(keys, row, strict=True)) for row in zip(*names.values(), *lists.values(), strict=True)]
