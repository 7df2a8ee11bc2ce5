"""The one place where a fleet's JSON becomes the solver's arrays."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import fields
from itertools import chain, pairwise
from math import inf
from typing import Any

import numpy as np

from rruc.schema.fleet import FleetSpec, PointSpec, UnitSpec
from rruc.schema.network_arrays import to_network
from rruc.schema.reserve_arrays import to_products
from solver.arrays import LONG_MINUTES, Floats, Ints
from solver.fleet import Fleet, Units
from solver.settings import Settings
from solver.state import OFF, ON, PREPARING, RAMPING_DOWN, RAMPING_UP, STAGES, State, unknown_state

_Triple = tuple[float, float, float]
_SAME_MW = 1e-9


def to_arrays(spec: FleetSpec) -> tuple[Fleet, State]:
    """A fleet that `parse_fleet` has passed, and its initial state."""
    ids = tuple(unit.id for unit in spec.units)
    network, zones = None, []
    if spec.network:
        network = to_network(spec.network, (unit.bus for unit in spec.units))
        zones = [spec.network.buses[b].zone for b in network.unit_bus.tolist()]
    shortfall_usd = spec.settings.peak_usd_per_mwh
    fleet = Fleet(
        ids=ids,
        fuels=tuple(unit.fuel for unit in spec.units),
        units=_units(spec.units),
        settings=to_settings(spec.settings.model_dump()),
        products=to_products(spec.reserves, ids, shortfall_usd, zones) if spec.reserves else None,
        network=network,
    )
    return fleet, _initial_state(spec.units, fleet)


def to_settings(settings: Mapping[str, Any]) -> Settings:
    """Without those that only the service reads."""
    names = (field.name for field in fields(Settings))
    return Settings(**{name: settings[name] for name in names if settings.get(name) is not None})


def _units(units: Sequence[UnitSpec]) -> Units:
    def column(name: str, default: float) -> Floats:
        values = (getattr(unit, name) for unit in units)
        return np.array([default if value is None else value for value in values], np.float64)

    def rate(name: str) -> Floats:
        # Only a unit that never moves may have a rate of 0, and the solvers divide by rates.
        values = column(name, inf)
        return np.where(values > 0.0, values, inf)

    renewable = np.array([unit.kind == "renewable" for unit in units], np.bool_)
    point_at, point_mw, point_usd, point_slope = _flatten([_curve(unit) for unit in units])
    start_at, after_off, start_cost, prepare = _flatten([_starts(unit) for unit in units])
    return Units(
        renewable=renewable,
        must_run=np.array([unit.must_run for unit in units], np.bool_),
        p_min_mw=column("p_min_mw", 0.0),
        p_max_mw=column("p_max_mw", 0.0),
        ramp_up_mw_per_min=rate("ramp_up_mw_per_min"),
        ramp_down_mw_per_min=rate("ramp_down_mw_per_min"),
        start_limit_mw=column("start_limit_mw", inf),
        stop_limit_mw=column("stop_limit_mw", inf),
        min_up_minutes=column("min_up_minutes", 0.0),
        min_down_minutes=column("min_down_minutes", 0.0),
        max_starts_per_day=column("max_starts_per_day", inf),
        stop_cost_usd=column("stop_cost_usd", 0.0),
        curvature=np.array([(unit.cost and unit.cost.a) or 0.0 for unit in units], np.float64),
        point_at=point_at,
        point_mw=point_mw,
        point_usd=point_usd,
        point_slope=point_slope,
        start_at=start_at,
        start_after_off_minutes=after_off,
        start_cost_usd=start_cost,
        start_prepare_minutes=prepare,
    )


def _flatten(groups: list[list[_Triple]]) -> tuple[Ints, Floats, Floats, Floats]:
    offsets = np.cumsum([0, *map(len, groups)], dtype=np.int64)
    table = np.array(list(chain.from_iterable(groups)), np.float64)
    return offsets, table[:, 0].copy(), table[:, 1].copy(), table[:, 2].copy()


def _starts(unit: UnitSpec) -> list[_Triple]:
    starts = [(start.after_off_minutes, start.cost_usd, start.prepare_minutes) for start in unit.starts or ()]
    return starts or [(0.0, 0.0, 0.0)]


def _curve(unit: UnitSpec) -> list[_Triple]:
    """(MW, $/h, slope) from the unit's minimum to its maximum."""
    low, high, cost = unit.p_min_mw or 0.0, unit.p_max_mw, unit.cost
    if cost and cost.points:
        return _clipped(cost.points, low, high)
    a, b, c = (cost.a or 0.0, cost.b or 0.0, cost.c or 0.0) if cost else (0.0, 0.0, 0.0)
    return [(mw, (a * mw + b) * mw + c, 2 * a * mw + b) for mw in sorted({low, high})]


def _clipped(points: list[PointSpec], low: float, high: float) -> list[_Triple]:
    outputs = [point.mw for point in points]
    slopes = [(q.usd_per_hour - p.usd_per_hour) / (q.mw - p.mw) for p, q in pairwise(points)] or [0.0]
    inner = [mw for mw in outputs if low + _SAME_MW < mw < high - _SAME_MW]
    curve, slope = [], -inf
    for mw in [low, *inner, high] if high > low else [low]:
        k = max(bisect_right(outputs, mw + _SAME_MW) - 1, 0)
        own = slopes[min(k, len(slopes) - 1)]
        slope = max(slope, own)  # float noise must not make a slope fall
        curve.append((mw, points[k].usd_per_hour + own * (mw - outputs[k]), slope))
    return curve


def _initial_state(units: Sequence[UnitSpec], fleet: Fleet) -> State:
    state = unknown_state(fleet)
    for i, unit in enumerate(units):
        if (initial := unit.initial) is None:
            continue
        stage = STAGES.index(initial.state)
        minutes = initial.minutes_in_state
        if minutes is None:
            minutes = LONG_MINUTES if stage in (OFF, ON) else 0.0
        power = initial.power_mw
        if power is None:
            power = fleet.units.p_min_mw[i] if stage in (ON, RAMPING_DOWN) else 0.0
        least = fleet.units.p_min_mw[i] if stage == ON else 0.0
        most = 0.0 if stage in (OFF, PREPARING) else unit.p_max_mw
        state.unknown[i] = False
        state.stage[i] = stage
        state.minutes[i] = min(minutes, LONG_MINUTES)
        state.power_mw[i] = min(max(power, least), most)
        if stage in (PREPARING, RAMPING_UP) and unit.starts:
            state.prepare_minutes[i] = unit.starts[-1].prepare_minutes
    return state
