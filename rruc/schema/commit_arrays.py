"""From a call for one period to the solver's arrays."""

import numpy as np

from rruc.schema.commit import CommitRequest
from rruc.schema.network_arrays import to_bus_demand
from rruc.schema.reserve_arrays import to_amounts
from solver.fleet import Fleet
from solver.inputs import Demand, Telemetry


def to_demand(request: CommitRequest, fleet: Fleet) -> Demand:
    renewables = fleet.renewables
    low, high = np.zeros(len(renewables)), np.zeros(len(renewables))
    places = np.searchsorted(renewables, [fleet.position[entry.id] for entry in request.available])
    low[places] = [entry.min_mw for entry in request.available]
    high[places] = [entry.max_mw for entry in request.available]
    most, least = request.demand_max_72h_mw, request.demand_min_72h_mw
    return Demand(
        request.demand_mw,
        request.demand_mw if most is None else most,  # with a forecast, the solver reads neither
        request.demand_mw if least is None else least,
        request.demand_sigma_mw,
        np.minimum(low, high),
        high,
        to_amounts(fleet.products, request.reserves),
        to_bus_demand(fleet.network, request.bus_demand),
    )


def to_telemetry(request: CommitRequest, fleet: Fleet) -> Telemetry:
    readings = request.telemetry
    return Telemetry(
        unit=np.array([fleet.position[reading.id] for reading in readings], np.int64),
        online=np.array([reading.online for reading in readings], np.bool_),
        power_mw=np.array([reading.power_mw for reading in readings], np.float64),  # None becomes NaN
    )
