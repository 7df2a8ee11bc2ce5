"""Faults between the fields of a call, and between the call and its fleet.

They read the raw document, so that they are found together with the faults of single fields. A value that is
no number reads as NaN, and every comparison with NaN is false.
"""

from collections.abc import Iterator
from datetime import datetime
from math import fsum, nan
from typing import Any

import numpy as np

from rruc.errors import Fault, InputError
from rruc.schema.bus_demand import MAX_DEMAND_MW
from rruc.schema.bus_demand_rules import bus_faults, sum_faults
from rruc.schema.plan import ForecastSpec
from rruc.schema.plan_arrays import to_forecast
from rruc.schema.reserve_rules import amount_faults
from rruc.schema.strict_json import printable, validate
from solver.arrays import MW_TOLERANCE
from solver.fleet import Fleet

Raw = dict[str, Any]


def _number(raw: Raw, name: str) -> float:
    value = raw.get(name)
    return float(value) if isinstance(value, int | float) and abs(value) < 1e300 else nan


def demand_faults(document: Raw) -> Iterator[Fault]:
    if document.get("forecast") is None:
        for name in ("demand_max_72h_mw", "demand_min_72h_mw"):
            if document.get(name) is None:
                yield Fault(f"{name} is required, unless there is a forecast", f"/{name}")
    low, high = _number(document, "demand_min_72h_mw"), _number(document, "demand_max_72h_mw")
    if low > high:
        detail = f"demand_min_72h_mw, {low:.10g}, is above demand_max_72h_mw, {high:.10g}"
        yield Fault(detail, "/demand_min_72h_mw")


def unit_faults(document: Raw, fleet: Fleet) -> list[Fault]:
    """Those in what the call says of the fleet's units, reserve products and buses."""
    faults: list[Fault] = []
    for _ in _known_entries(document, "telemetry", fleet, faults):
        pass
    for k, entry, i in _known_entries(document, "available", fleet, faults):
        findings = _availability_findings(entry, fleet.units.renewable[i], fleet.units.p_max_mw[i])
        faults += [Fault(detail, f"/available/{k}/{name}", unit=entry["id"]) for name, detail in findings]
    if isinstance(amounts := document.get("reserves"), list):
        ids = [entry.get("id") if isinstance(entry, dict) else None for entry in amounts]
        faults += amount_faults(ids, fleet.products, "/reserves")
    return [*faults, *_bus_demand_faults(document, fleet)]


def _bus_demand_faults(document: Raw, fleet: Fleet) -> Iterator[Fault]:
    if (given := document.get("bus_demand")) is None:
        yield from bus_faults(None, fleet.network, "/bus_demand")
    elif isinstance(given, list) and given:
        entries = [entry if isinstance(entry, dict) else {} for entry in given]
        yield from bus_faults([entry.get("id") for entry in entries], fleet.network, "/bus_demand")
        total = np.array([fsum(_number(entry, "demand_mw") for entry in entries)])
        stated = document.get("demand_mw") is not None
        demand = np.array([_number(document, "demand_mw")]) if stated else total.clip(0.0, MAX_DEMAND_MW)
        yield from sum_faults(total, demand, "/bus_demand")


def forecast_faults(document: Raw, fleet: Fleet, start: datetime | None) -> list[Fault]:
    spec, _ = validate(ForecastSpec, document["forecast"]) if document.get("forecast") else (None, [])
    try:
        if spec:
            to_forecast(spec, fleet, start)
    except InputError as error:
        return error.faults
    return []


def _known_entries(
    document: Raw, name: str, fleet: Fleet, faults: list[Fault]
) -> Iterator[tuple[int, Raw, int]]:
    """The entries that name a unit of the fleet, with its position. The others go to `faults`."""
    entries, named = document.get(name), set()
    for k, entry in enumerate(entries if isinstance(entries, list) else ()):
        if not isinstance(entry, dict) or not isinstance(unit := entry.get("id"), str):
            continue
        i = fleet.position.get(unit)
        if i is None or i in named:
            detail = "the fleet has no such unit" if i is None else "the unit is named twice"
            faults.append(Fault(detail, f"/{name}/{k}/id", unit=printable(unit)))
        else:
            named.add(i)
            yield k, entry, i


def _availability_findings(entry: Raw, renewable: bool, p_max_mw: float) -> Iterator[tuple[str, str]]:
    low, high = _number(entry, "min_mw"), _number(entry, "max_mw")
    if not renewable:
        yield "id", "only a renewable has an availability; derate a thermal unit with an override"
    elif high > p_max_mw + MW_TOLERANCE:
        yield "max_mw", f"max_mw, {high:.10g}, is above the unit's p_max_mw, {p_max_mw:.10g}"
    if low > high + MW_TOLERANCE:
        yield "min_mw", f"min_mw, {low:.10g}, is above max_mw, {high:.10g}"
