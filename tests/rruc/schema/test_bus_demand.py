from datetime import UTC, datetime

import pytest

from rruc.errors import InputError, TooLargeError
from rruc.schema.commit import CommitRequest
from rruc.schema.commit_arrays import to_demand
from rruc.schema.commit_rules import unit_faults
from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.fleet_rules import parse_fleet
from rruc.schema.plan import ForecastSpec
from rruc.schema.plan_arrays import to_forecast
from rruc.schema.strict_json import validate
from tests.rruc.grids import Raw, triangle, unit


def fleet_of(document: Raw):
    return to_arrays(parse_fleet(document))[0]


def by_bus(**demand_mw: object) -> list[Raw]:
    return [{"id": name.removeprefix("bus"), "demand_mw": mw} for name, mw in demand_mw.items()]


def call_errors(call: Raw, fleet: Raw) -> list[str]:
    return [str(fault) for fault in (*validate(CommitRequest, call)[1], *unit_faults(call, fleet_of(fleet)))]


def forecast_errors(forecast: Raw, fleet: Raw) -> list[str]:
    with pytest.raises(InputError) as caught:
        to_forecast(ForecastSpec.model_validate(forecast), fleet_of(fleet), None)
    return [str(fault) for fault in caught.value.faults]


def test_a_call_may_leave_its_total_to_the_buses():
    call = {"bus_demand": by_bus(bus3=160, bus1=-10)}
    assert call_errors(call, triangle()) == []
    demand = to_demand(CommitRequest.model_validate(call), fleet_of(triangle()))
    assert (demand.demand_mw, demand.bus_demand_mw.tolist()) == (150, [-10, 0, 160])


def test_a_forecast_by_bus_is_cut_where_the_next_period_begins():
    spec = ForecastSpec.model_validate(
        {"start": "2025-01-01T00:00:00Z", "bus_demand": by_bus(bus3=[1, 2, 3], bus2=[10, 20, 30])}
    )
    forecast = to_forecast(spec, fleet_of(triangle()), datetime(2025, 1, 1, 1, tzinfo=UTC))
    assert forecast.demand_mw.tolist() == [22, 33]
    assert forecast.bus_demand_mw.tolist() == [[0, 0], [20, 30], [2, 3]]


@pytest.mark.parametrize(
    ("call", "error"),
    [
        ({}, "/demand_mw: demand_mw is required"),
        ({"bus_demand": by_bus(bus9=1)}, '/bus_demand/0/id: the network has no bus "9"'),
        ({"bus_demand": by_bus(bus1=1) * 2}, '/bus_demand/1/id: the bus "1" is named twice'),
        ({"bus_demand": by_bus(bus1="1")}, '/bus_demand/0/demand_mw: bus "1": demand_mw must be a valid'),
        ({"bus_demand": by_bus(bus1=-5)}, "/bus_demand: bus_demand adds up to -5 MW, which is below 0"),
        ({"bus_demand": by_bus(bus1=5), "demand_mw": 6}, "/bus_demand: bus_demand adds up to 5 MW, but"),
        ({"bus_demand": []}, "/bus_demand: bus_demand must have at least 1"),
    ],
)
def test_a_call_is_refused_by_name(call, error):
    (found,) = call_errors(call, triangle())
    assert found.startswith(error)


@pytest.mark.parametrize(
    ("forecast", "error"),
    [
        ({"bus_demand": by_bus(bus9=[1])}, 'the network has no bus "9"'),
        ({"bus_demand": by_bus(bus1=[1, 2], bus2=[1])}, 'bus "2": has 1 steps, but the forecast has 2'),
        ({"bus_demand": by_bus(bus1=[1, 2]), "demand_mw": [1, 3]}, "2 MW in step 2, but demand_mw is 3"),
        ({"bus_demand": by_bus(bus1=[1, -2])}, "-2 MW in step 2, which is below 0"),
    ],
)
def test_a_forecast_is_refused_by_name(forecast, error):
    (found,) = forecast_errors(forecast, triangle())
    assert error in found


def test_a_fleet_with_no_network_takes_the_sum():
    spec = ForecastSpec.model_validate({"bus_demand": by_bus(bus1=[1], bus2=[2])})
    forecast = to_forecast(spec, fleet_of({"units": [unit("G", None, 1)]}), None)
    assert (forecast.demand_mw.tolist(), forecast.bus_demand_mw) == ([3], None)


def test_a_network_with_no_load_shares_needs_demand_by_bus():
    bare = triangle()
    del bare["network"]["buses"][2]["load_share"]
    assert "no bus has a load_share" in call_errors({"demand_mw": 1}, bare)[0]
    assert "no bus has a load_share" in forecast_errors({"demand_mw": [1]}, bare)[0]


def test_too_many_steps_for_the_buses_are_refused():
    fleet = triangle()
    fleet["network"]["buses"] += [{"id": f"b{k}"} for k in range(4997)]
    spec = ForecastSpec.model_validate({"step_minutes": 5, "demand_mw": [1] * 2001})
    with pytest.raises(TooLargeError, match="with 5,000 buses, a forecast may have at most 2,000 steps"):
        to_forecast(spec, fleet_of(fleet), None)
