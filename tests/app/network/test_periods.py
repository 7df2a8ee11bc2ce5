"""Commits on a network, and all that reads them back."""

import pytest

from tests.app.desk import Desk, faults, hour, power, two_units
from tests.app.network.grid_desk import GridDesk, by_bus, column, overloaded, with_island

approx = pytest.approx


def test_a_period_keeps_its_prices_and_constraints_however_it_is_read(server, name):
    desk = GridDesk(server.client, name)
    first = desk.by_bus(150, 30, 0)
    answer = first.json()
    assert (answer["status"], answer["demand_mw"], answer["shortfall"]["overload_mw"]) == ("ok", 180, 0)
    assert power(answer) == approx({"coal": 80, "gas": 90, "diesel": 10})
    assert column(answer["buses"], "price_usd_per_mwh") == approx({"hill": 10, "town": 50, "=isle": 90})
    assert answer["links"] == [{"id": "cable", "flow_mw": approx(20)}]
    assert sum(limit["price_usd_per_mwh"] for limit in answer["constraints"]) == approx(40)

    retry = desk.by_bus(150, 30, 0)
    assert (retry.headers["Idempotent-Replayed"], retry.content) == ("true", first.content)
    assert desk.call(180, 0, bus_demand=by_bus(140, 40)).status_code == 409
    assert server.client.get(f"{desk.path}/commits/1").content == first.content
    assert desk.get("/commits/1/constraints")["constraints"] == answer["constraints"]
    (summary,) = desk.get("/commits")["commits"]
    assert set(answer) - set(summary) == {"units", "buses", "constraints", "links"}

    second = desk.commit(70)
    assert (power(second), second["constraints"]) == (approx({"coal": 70, "gas": 0, "diesel": 0}), [])
    desk.assert_sound()
    desk.rewind(0).raise_for_status()
    withdrawn = desk.get("/withdrawn/1")
    assert {field: withdrawn[field] for field in answer} == answer


def test_flows_and_prices_are_those_of_the_periods_own_revision(server, name):
    desk = GridDesk(server.client, name)
    answer = desk.by_bus(150, 30, 0).json()
    desk.assert_sound()
    revised = desk.put(two_units()).json()
    assert (revised["bus_count"], "no network" in revised["notes"][0]["detail"]) == (0, True)
    assert [revision["bus_count"] for revision in desk.get("/revisions")["revisions"]] == [3, 0]
    assert "buses" not in desk.commit(50)
    assert "had no network" in server.client.get(f"{desk.path}/commits/2/flows").json()["detail"]

    flows = desk.get("/commits/1/flows")
    assert (flows["revision"], flows["period_start"], flows["links"]) == (1, hour(0), answer["links"])
    assert column(flows["lines"] + flows["interfaces"], "flow_mw") == approx(
        {"east": 40, "west": 40, "both": 80}
    )
    rows = desk.table("/commits/1/flows.csv")
    assert [(r["kind"], r["id"], r["to_bus"], r["limit_mw"], float(r["flow_mw"])) for r in rows] == [
        ("line", "east", "town", "60.0", approx(40)),
        ("line", "west", "town", "60.0", approx(40)),
        ("interface", "both", "", "500.0", approx(80)),
        ("link", "cable", "", "", approx(20)),
    ]
    prices = column(desk.table("/commits/1/buses.csv"), "price_usd_per_mwh")
    assert {bus: float(usd) for bus, usd in prices.items()} == approx({"hill": 10, "town": 50, "'=isle": 90})
    desk.assert_reruns_agree()


def test_an_overload_is_named_exported_and_watched(server, name):
    desk, gauge = GridDesk(server.client, name, overloaded()), f'rruc_overload_megawatts{{fleet="{name}"}} '

    def watched():
        return float(server.client.get("/metrics").text.partition(gauge)[2].split()[0])

    answer = desk.commit(150, 0)
    assert (answer["status"], answer["shortfall"]["overload_mw"], watched()) == (
        "degraded",
        approx(40),
        approx(40),
    )
    lines = desk.get("/commits/1/flows")["lines"]
    assert column(lines, "overload_mw") == approx({"east": 20, "west": 20})
    assert column(lines, "contingency") == {"east": "west", "west": "east"}
    assert float(desk.table("/commits.csv")[0]["overload_mw"]) == approx(40)
    desk.assert_sound()
    desk.put(with_island())
    assert (desk.commit(150)["status"], watched()) == ("ok", 0)
    desk.put(two_units())
    desk.commit(150)
    assert gauge not in server.client.get("/metrics").text


def test_steered_periods_and_their_plan_know_the_network(server, name):
    desk, town, isle = GridDesk(server.client, name), [150, 60, 200, 150], [30, 0, 10, 30]
    forecast = {"start": hour(0), "bus_demand": by_bus(town, isle), "reserve_mw": [0] * 4}
    answers = [desk.by_bus(town[k], isle[k], k, forecast=forecast).json() for k in range(3)]
    assert [(answer["steered"], power(answer)["coal"]) for answer in answers] == [
        (True, approx(mw)) for mw in (80, 60, 80)
    ]
    assert [desk.get(f"/commits/{k}") for k in (1, 2, 3)] == answers
    plan = desk.get("/plan")
    assert (plan["source"], column(plan["links"], "flow_mw")["cable"][-1]) == ("steering", approx(20))
    assert column(plan["buses"], "price_usd_per_mwh")["=isle"][-1] == approx(90)
    desk.assert_sound()


def test_why_names_the_line_also_after_a_rewind(sqlite_server, name):
    desk = GridDesk(sqlite_server.client, name)
    desk.commit(150, 0)
    why = desk.get("/why?unit=coal")
    assert "$10.00/MWh for energy at its bus" in why["sentence"]
    assert "at its limit of 80 MW for the contingency" in why["sentence"]
    assert any(note.startswith("The price at its bus, hill, is $10.00/MWh") for note in why["notes"])
    desk.commit(50)
    desk.assert_sound()
    desk.rewind(1)
    assert desk.get("/why?unit=coal") == why


def test_bad_demand_by_bus_is_refused_by_name(sqlite_server, name):
    desk = GridDesk(sqlite_server.client, name)
    found = faults(desk.call(100, bus_demand=[{"id": "moor", "demand_mw": 60}]))
    assert '"moor"' in found["/bus_demand/0/id"]["detail"]
    assert "adds up to 60 MW" in found["/bus_demand"]["detail"]
    assert desk.sequences() == []


def test_a_fleet_with_no_network_answers_as_before(sqlite_server, name):
    desk = Desk(sqlite_server.client, name)
    answer = desk.commit(50)
    assert not {"buses", "constraints", "links", "marginal_price_usd_per_mwh"} & set(answer)
    assert "overload_mw" not in answer["shortfall"]
    assert desk.get("/lines") == {"fleet": name, "total": 0, "lines": []}
    assert "no network" in faults(GridDesk.line_override(desk, "east", "outage"))["/line"]["detail"]
    desk.assert_sound()
