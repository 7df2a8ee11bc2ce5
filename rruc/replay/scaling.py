"""Larger and smaller systems from one fleet, as in the paper."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from rruc.errors import Fault, InputError, TooLargeError
from rruc.formats import Series
from rruc.schema.fleet import MAX_UNITS, FleetSpec, UnitSpec
from rruc.schema.fleet_rules import parse_fleet

CAPACITY_NOISE = 0.1
_SIZED = [name for name in UnitSpec.model_fields if name.endswith(("_mw", "_mw_per_min"))]


def scale_system(
    spec: FleetSpec, series: Series, copies: float, seed: int = 0
) -> tuple[FleetSpec, Series, float]:
    """The fleet `copies` times over, its series, and the factor by which the demand grew.

    A fraction of a copy takes units evenly by size and price. A copy depends only on the seed
    and its own number, so a larger system contains the smaller ones.
    """
    if copies == 1:
        return spec, series, 1.0
    if spec.network:
        detail = "a fleet with a network cannot be copied, since nothing says how the copies are joined"
        raise InputError([Fault(f"{detail}; demand_scale raises its demand", "/copies")])
    document = spec.as_json()
    originals, units, available, nominal_mw = document["units"], [], {}, 0.0
    count = _count(len(originals), copies)
    for number, first in enumerate(range(0, count, len(originals)), 1):
        random = np.random.default_rng([seed, 0, number])
        sizes = random.uniform(1 - CAPACITY_NOISE, 1 + CAPACITY_NOISE, len(originals)).tolist()
        shifts = random.integers(-1, 2, (len(originals), 2)).tolist()
        for i in _spread(originals, min(count - first, len(originals))):
            unit = originals[i]
            units.append(_copy(unit, number, sizes[i], *shifts[i]))
            nominal_mw += unit["p_max_mw"]
            if unit["id"] in series.available:
                low, high = series.available[unit["id"]]
                available[units[-1]["id"]] = (sizes[i] * np.asarray(low), sizes[i] * np.asarray(high))
    whole = count % len(originals) == 0
    factor = count / len(originals) if whole else nominal_mw / sum(unit["p_max_mw"] for unit in originals)
    # An availability that names no unit is passed on, so that it is refused by name.
    strays = series.available.keys() - {unit["id"] for unit in originals}
    available |= {unit_id: series.available[unit_id] for unit_id in sorted(strays)}
    grown = replace(scale_demand(series, factor), available=available)
    copied = document | {"units": units}
    if spec.reserves:
        copied["reserves"] = [_with_copies(product, units) for product in document["reserves"]]
    return scale_products(parse_fleet(copied), factor), grown, factor


def scale_demand(series: Series, factor: float) -> Series:
    reserve = None if series.reserve_mw is None else factor * np.asarray(series.reserve_mw)
    amounts = {product: factor * np.asarray(mw) for product, mw in series.reserves_mw.items()}
    demand = factor * np.asarray(series.demand_mw)
    by_bus = {bus: factor * np.asarray(mw) for bus, mw in series.bus_demand_mw.items()}
    return replace(series, demand_mw=demand, reserve_mw=reserve, reserves_mw=amounts, bus_demand_mw=by_bus)


def scale_products(spec: FleetSpec, factor: float) -> FleetSpec:
    if not spec.reserves or factor == 1:
        return spec
    document = spec.as_json()
    for product, entry in zip(spec.reserves, document["reserves"], strict=True):
        entry["mw"] = factor * product.mw
    return parse_fleet(document)


def _with_copies(product: dict[str, Any], copies: list[dict[str, Any]]) -> dict[str, Any]:
    """A product that names its units is open to all their copies."""
    if "units" not in product:
        return product
    named = set(product["units"])
    return product | {"units": [unit["id"] for unit in copies if unit["id"].rpartition(".")[0] in named]}


def _count(units: int, copies: float) -> int:
    if copies * units >= MAX_UNITS + 0.5:
        raise TooLargeError([Fault(f"{copies:g} copies of {units:,} units pass the limit of {MAX_UNITS:,}")])
    if not round(copies * units):
        raise InputError([Fault(f"{copies:g} copies of {units:,} units leave no unit")])
    return round(copies * units)


def _spread(units: list[dict[str, Any]], count: int) -> list[int]:
    """Evenly through bands of similar size, and by price within each, so that the merit order is kept."""
    if count == len(units):
        return list(range(count))
    by_size = sorted(range(len(units)), key=lambda i: units[i]["p_max_mw"])
    bands = np.array_split(by_size, math.isqrt(count))
    order = [i for band in bands for i in sorted(band.tolist(), key=lambda i: _full_load_price(units[i]))]
    return sorted(order[int((k + 0.5) * len(units) / count)] for k in range(count))


def _full_load_price(unit: dict[str, Any]) -> float:
    cost, mw = unit.get("cost", {}), unit["p_max_mw"] or 1.0
    if points := cost.get("points"):
        return points[-1]["usd_per_hour"] / (points[-1]["mw"] or 1.0)
    return cost.get("a", 0.0) * mw + cost.get("b", 0.0) + cost.get("c", 0.0) / mw


def _copy(
    unit: dict[str, Any], number: int, size: float, more_starts: int, more_hours: int
) -> dict[str, Any]:
    """A quadratic keeps its coefficients, and offer points keep their prices."""
    copy = unit | {"id": f"{unit['id']}.{number}"} | {key: size * unit[key] for key in _SIZED if key in unit}
    if points := unit.get("cost", {}).get("points"):
        copy["cost"] = {"points": [{key: size * value for key, value in point.items()} for point in points]}
    if "power_mw" in unit.get("initial", {}):
        copy["initial"] = unit["initial"] | {"power_mw": size * unit["initial"]["power_mw"]}
    if unit.get("max_starts_per_day"):
        copy["max_starts_per_day"] = max(1, unit["max_starts_per_day"] + more_starts)
    if unit.get("min_up_minutes"):
        copy["min_up_minutes"] = max(0, unit["min_up_minutes"] + 60 * more_hours)
    return copy
