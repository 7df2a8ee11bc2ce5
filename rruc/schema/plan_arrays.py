"""From a forecast's JSON to the solver's arrays, and from a plan back to JSON."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np

from rruc.errors import Fault, InputError
from rruc.schema.bus_demand_rules import bus_faults, check_bus_steps, sum_faults
from rruc.schema.network_arrays import to_bus_demand
from rruc.schema.network_document import network_document
from rruc.schema.plan import MAX_HORIZON_MINUTES, AvailableSeries, ForecastSpec
from rruc.schema.reserve_arrays import awards_document, reserves_document, to_amounts
from rruc.schema.reserve_rules import amount_faults
from rruc.schema.strict_json import quoted
from solver.arrays import MINUTE_TOLERANCE, MW_TOLERANCE, Floats
from solver.fleet import Fleet
from solver.inputs import Forecast
from solver.plan.result import Plan
from solver.state import STAGES


def to_forecast(spec: ForecastSpec, fleet: Fleet, start: datetime | None, sigma_mw: float = 0.0) -> Forecast:
    """The forecast from `start` on, or all of it. Faults point into a request that holds it as `forecast`."""
    past = (start - spec.start).total_seconds() / 60 if start and spec.start else 0.0
    check_bus_steps(fleet.network, len(spec.demand_mw), "/forecast/demand_mw")
    faults = [*_time_faults(spec, past, start), *_series_faults(spec, fleet), *_bus_faults(spec, fleet)]
    if faults:
        raise InputError(faults)
    ends = spec.step_minutes * np.arange(1.0, len(spec.demand_mw) + 1) - past
    first = int(np.searchsorted(ends, MINUTE_TOLERANCE, side="right"))
    low, high = _availability(spec, fleet)
    amounts = to_amounts(fleet.products, spec.reserves, len(ends))
    by_bus = to_bus_demand(fleet.network, spec.bus_demand, len(ends))
    return Forecast(
        step_minutes=np.minimum(ends[first:], spec.step_minutes),
        demand_mw=np.array(spec.demand_mw[first:], float),
        reserve_mw=None if spec.reserve_mw is None else np.array(spec.reserve_mw[first:], float),
        sigma_mw=sigma_mw,
        available_min_mw=low[:, first:].copy(),
        available_max_mw=high[:, first:].copy(),
        reserves_mw=None if amounts is None else amounts[:, first:].copy(),
        bus_demand_mw=None if by_bus is None else by_bus[:, first:].copy(),
    )


def plan_document(
    fleet: Fleet, plan: Plan, start: datetime | None, *, network: bool = True
) -> dict[str, Any]:
    """What `POST /plan` returns, but for the fleet's name. `network` is for `network_document`'s lists."""
    stages = np.array(STAGES, object)[plan.stage].tolist()
    rows = zip(fleet.ids, stages, plan.power_mw.tolist(), plan.reserve_mw.tolist(), strict=True)
    units = [{"id": i, "state": s, "power_mw": p, "reserve_mw": r} for i, s, p, r in rows]
    held = {}
    if fleet.products and plan.reserves:
        held["reserves"] = reserves_document(fleet.products, plan.reserves)
        for unit, awards in zip(units, awards_document(fleet.products, plan.reserves.award_mw), strict=True):
            unit["reserves"] = awards
    marginal, overload, lists = {}, {}, {}
    if fleet.network and plan.grid and plan.marginal_price is not None:
        marginal["marginal_price_usd_per_mwh"] = plan.marginal_price.tolist()
        overload["overload_mw"] = plan.grid.overload_mw.tolist()
        lists = network_document(fleet.network, plan.grid, by_step=True) if network else {}
    return {
        "start": _utc(start) if start else None,
        "step_minutes": plan.step_minutes.tolist(),
        "status": plan.status,
        "stopped_by": plan.stopped_by,
        "cost": plan.cost._asdict(),
        "objective": plan.objective._asdict(),
        "price_usd_per_mwh": plan.energy_price.tolist(),
        **marginal,
        "reserve_price_usd_per_mwh": plan.reserve_price.tolist(),
        "reserve_required_mw": plan.reserve_required_mw.tolist(),
        **held,
        "shortfall": {
            "unserved_mw": plan.unserved_mw.tolist(),
            "surplus_mw": plan.surplus_mw.tolist(),
            "reserve_mw": plan.reserve_short_mw.tolist(),
            **overload,
        },
        "warnings": list(plan.warnings),
        "solve_ms": plan.solve_ms,
        **lists,
        "units": units,
    }


def _utc(time: datetime) -> str:
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z")


def _time_faults(spec: ForecastSpec, past: float, start: datetime | None) -> Iterator[Fault]:
    left = spec.step_minutes * len(spec.demand_mw) - past
    if start and past < -MINUTE_TOLERANCE:
        yield Fault(f"the forecast must begin by {_utc(start)}, when the next period does", "/forecast/start")
    elif start and left <= MINUTE_TOLERANCE:
        yield Fault(f"the forecast is over by {_utc(start)}, when the next period begins", "/forecast/start")
    elif left > MAX_HORIZON_MINUTES + MINUTE_TOLERANCE:
        limit = MAX_HORIZON_MINUTES // 60
        yield Fault(
            f"the forecast reaches {left / 60:g} hours ahead; the limit is {limit}", "/forecast/demand_mw"
        )


def _series_faults(spec: ForecastSpec, fleet: Fleet) -> Iterator[Fault]:
    steps = len(spec.demand_mw)
    yield from _length_faults(spec.reserve_mw, steps, "/forecast/reserve_mw")
    yield from amount_faults(
        [entry.id for entry in spec.reserves or ()], fleet.products, "/forecast/reserves"
    )
    for k, entry in enumerate(spec.reserves or ()):
        yield from _length_faults(entry.mw, steps, f"/forecast/reserves/{k}/mw")
    named: set[str] = set()
    for k, series in enumerate(spec.available):
        place, i = f"/forecast/available/{k}", fleet.position.get(series.id)
        if i is None or not fleet.units.renewable[i]:
            detail = "the fleet has no such unit" if i is None else "only a renewable has an availability"
            yield Fault(detail, f"{place}/id", unit=series.id)
        elif series.id in named:
            yield Fault("the unit is named twice", f"{place}/id", unit=series.id)
        else:
            yield from _length_faults(series.min_mw, steps, f"{place}/min_mw", series.id)
            yield from _length_faults(series.max_mw, steps, f"{place}/max_mw", series.id)
            yield from _range_faults(series, fleet.units.p_max_mw[i], place)
        named.add(series.id)


def _bus_faults(spec: ForecastSpec, fleet: Fleet) -> Iterator[Fault]:
    entries, steps, place = spec.bus_demand or [], len(spec.demand_mw), "/forecast/bus_demand"
    yield from bus_faults([entry.id for entry in entries] or None, fleet.network, place)
    uneven = [(k, entry) for k, entry in enumerate(entries) if len(entry.demand_mw) != steps]
    for k, entry in uneven:
        detail = f"bus {quoted(entry.id)}: has {len(entry.demand_mw)} steps, but the forecast has {steps}"
        yield Fault(detail, f"{place}/{k}/demand_mw")
    if entries and not uneven:
        total = np.array([entry.demand_mw for entry in entries]).sum(0)
        yield from sum_faults(total, np.array(spec.demand_mw), place)


def _length_faults(
    values: list[float] | None, steps: int, place: str, unit: str | None = None
) -> Iterator[Fault]:
    if values is not None and len(values) != steps:
        yield Fault(f"has {len(values)} steps, but demand_mw has {steps}", place, unit=unit)


def _range_faults(series: AvailableSeries, p_max_mw: float, place: str) -> Iterator[Fault]:
    for t, high in enumerate(series.max_mw):
        if high > p_max_mw + MW_TOLERANCE:
            yield Fault(f"{high:g} MW is above p_max_mw, {p_max_mw:g}", f"{place}/max_mw/{t}", unit=series.id)
    for t, (low, high) in enumerate(zip(series.min_mw or (), series.max_mw, strict=False)):
        if low > high + MW_TOLERANCE:
            yield Fault(f"{low:g} MW is above max_mw, {high:g}", f"{place}/min_mw/{t}", unit=series.id)


def _availability(spec: ForecastSpec, fleet: Fleet) -> tuple[Floats, Floats]:
    low, high = np.zeros((2, len(fleet.renewables), len(spec.demand_mw)))
    for series in spec.available:
        row = np.searchsorted(fleet.renewables, fleet.position[series.id])
        low[row], high[row] = series.min_mw or 0.0, series.max_mw
    return np.minimum(low, high), high
