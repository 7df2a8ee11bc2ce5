"""The `forecast` of a request, as a file."""

from datetime import UTC

import numpy as np
from pydantic import ValidationError

from rruc.errors import Fault, InputError
from rruc.formats.cases.case import UNDATED
from rruc.formats.log import quoted
from rruc.formats.results import Series
from rruc.schema.bus_demand_rules import sum_faults
from rruc.schema.plan import ForecastSpec
from rruc.schema.strict_json import faults_of
from solver.arrays import Floats


def read_forecast_json(document: object) -> Series:
    try:
        spec = ForecastSpec.model_validate(document)
    except ValidationError as error:
        raise InputError(faults_of(error, ForecastSpec, document)) from None
    steps, faults = len(spec.demand_mw), []

    def series(values: list[float], pointer: str) -> Floats:
        if len(values) != steps:
            faults.append(Fault(f"there are {len(values)} values here, and {steps} demands", pointer))
        return np.array(values, np.float64)

    reserve = series(spec.reserve_mw, "/reserve_mw") if spec.reserve_mw else None
    available = {}
    for k, unit in enumerate(spec.available):
        if unit.id in available:
            faults.append(Fault("this unit is named twice", f"/available/{k}/id"))
        least = series(unit.min_mw or [0.0] * steps, f"/available/{k}/min_mw")
        available[unit.id] = least, series(unit.max_mw, f"/available/{k}/max_mw")
    amounts = {}
    for k, product in enumerate(spec.reserves or ()):
        if product.id in amounts:
            faults.append(Fault("this product is named twice", f"/reserves/{k}/id"))
        amounts[product.id] = series(product.mw, f"/reserves/{k}/mw")
    by_bus = {}
    for k, bus in enumerate(spec.bus_demand or ()):
        if bus.id in by_bus:
            faults.append(Fault(f"the bus {quoted(bus.id)} is named twice", f"/bus_demand/{k}/id"))
        by_bus[bus.id] = series(bus.demand_mw, f"/bus_demand/{k}/demand_mw")
    demand = np.array(spec.demand_mw, np.float64)
    if by_bus and not faults:
        faults += sum_faults(np.sum([*by_bus.values()], 0), demand, "/bus_demand")
    if faults:
        raise InputError(faults)
    start = spec.start.astimezone(UTC) if spec.start else UNDATED
    return Series(
        start, spec.step_minutes, demand, reserve, available, reserves_mw=amounts, bus_demand_mw=by_bus
    )
