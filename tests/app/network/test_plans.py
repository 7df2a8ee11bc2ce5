"""Plans on a network, and all that reads the latest one."""

import json

import pytest

from tests.app.desk import Desk, hour, two_units
from tests.app.network.grid_desk import GridDesk, column, overloaded

approx = pytest.approx


def test_the_latest_plan_has_every_flow_and_price_in_each_step(server, name):
    desk = GridDesk(server.client, name)
    assert "no plan yet" in server.client.get(f"{desk.path}/plan/flows").json()["detail"]
    outage = {"line": "east", "kind": "outage", "start": hour(1), "end": hour(2)}
    desk.line_override(**outage).raise_for_status()
    plan = desk.plan([150, 150, 40], [30, 0, 0], [outage])
    assert column(plan["units"], "power_mw")["coal"] == approx([80, 60, 40])
    assert column(plan["buses"], "price_usd_per_mwh")["town"] == approx([50, 50, 10])

    assert desk.put(two_units()).status_code == 422
    desk.client.delete(f"{desk.path}/overrides/1").raise_for_status()
    desk.put(two_units()).raise_for_status()
    latest = desk.get("/plan")
    assert {field: latest[field] for field in plan} == plan
    assert desk.get("/plan/constraints")["constraints"] == plan["constraints"]
    east, west = desk.get("/plan/flows")["lines"]
    assert (east["in_service"], east["flow_mw"]) == ([True, False, True], approx([40, 0, 20]))
    assert west["flow_mw"] == approx([40, 60, 20])
    rows = [row for row in desk.table("/plan/flows.csv") if row["id"] == "west"]
    assert [(row["period_start"], float(row["flow_mw"])) for row in rows] == [
        (hour(k), mw) for k, mw in enumerate(west["flow_mw"])
    ]
    prices = [float(row["price_usd_per_mwh"]) for row in desk.table("/plan/buses.csv")]
    assert prices == [bus["price_usd_per_mwh"][t] for t in range(3) for bus in plan["buses"]]


def test_the_overview_marks_the_steps_that_are_overloaded(sqlite_server, name):
    desk = GridDesk(sqlite_server.client, name, overloaded())
    desk.plan([150, 150], [0, 0], start=None)
    assert [row["period_start"] for row in desk.table("/plan/buses.csv")] == 3 * ["step 1"] + 3 * ["step 2"]
    overview = desk.get("/plan/overview")["plan"]
    assert (overview["degraded"], overview["worst_shortfall"]["overload_mw"]) == ([True, True], approx(40))


def test_a_plan_with_no_network_has_no_flows(sqlite_server, name):
    desk = Desk(sqlite_server.client, name)
    desk.client.post("/plan", json={"fleet": name, "forecast": {"demand_mw": [50]}}).raise_for_status()
    response = desk.client.get(f"{desk.path}/plan/buses.csv")
    assert (response.status_code, "had no network" in response.json()["detail"]) == (404, True)


def test_a_cases_demand_by_bus_is_read_for_a_forecast(sqlite_server):
    generator = {"Bus": "a", "Production cost curve (MW)": [0, 99], "Production cost curve ($)": [0, 990]}
    case = {
        "Parameters": {"Version": "0.3", "Time horizon (h)": 2},
        "Buses": {"a": {"Load (MW)": [1, 2]}, "b": {"Load (MW)": [30, 40]}},
        "Generators": {"g": {**generator, "Initial status (h)": 1, "Initial power (MW)": 31}},
        "Transmission lines": {"l": {"Source bus": "a", "Target bus": "b", "Susceptance (S)": 10}},
    }
    read = sqlite_server.client.post("/forecasts", content=json.dumps(case)).raise_for_status().json()
    assert column(read["forecast"]["bus_demand"], "demand_mw") == {"a": [1, 2], "b": [30, 40]}
