import json
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from app.plans.routes import FleetPlan
from app.storage.database import Database
from app.storage.tables import guides
from benchmarks.servers import Server, wait_until
from rruc.demo import demo_fleet
from solver.check import check_plan
from tests.app.desk import WIND, Desk, faults, hour, power, two_units

QUARTERS = {"period_minutes": 15}
NO_EXTREMES = {"demand_max_72h_mw": None, "demand_min_72h_mw": None}


def forecast(*mw, **more):
    return {"demand_mw": list(mw), "reserve_mw": [0] * len(mw), **more}


def plan(desk, body, **more):
    return desk.client.post("/plan", json={"fleet": desk.name, "forecast": body, **more})


def steered(desk, at=None, **more):
    return desk.commit(50, at, forecast=forecast(*[50] * 6), **NO_EXTREMES, **more)


def test_a_plan_keeps_the_rules_and_changes_no_state(server, name):
    desk = Desk(server.client, name, two_units(min_down_minutes=180))
    before = desk.get("/state")
    assert server.client.get(f"{desk.path}/plan").status_code == 404
    answer = plan(desk, forecast(50, 0, 50)).json()
    assert set(answer) == set(FleetPlan.model_validate(answer).model_dump(exclude_unset=True))
    assert (answer["units"][0]["state"], answer["cost"]["total_usd"]) == (
        ["on", "off", "off"],
        pytest.approx(3000),
    )
    assert check_plan(desk.get(), forecast(50, 0, 50), answer) == []
    assert desk.get("/state") == before
    latest = desk.get("/plan")
    assert (latest["units"], latest["source"], latest["made_by"]) == (answer["units"], "request", "(local)")


def test_a_plan_starts_from_the_present_state_and_honours_future_overrides(sqlite_server, name):
    desk = Desk(sqlite_server.client, name, two_units(min_down_minutes=120))
    desk.commit(0, 0)
    desk.override("A", "derate", mw=20, start=hour(3), end=hour(4))
    answer = plan(desk, forecast(*[50] * 5, start=hour(0))).json()
    assert (answer["start"], answer["units"][0]["power_mw"]) == (hour(1), pytest.approx([0, 50, 20, 50]))
    later = plan(desk, forecast(50, 50, start=hour(2))).json()
    assert (later["start"], later["units"][0]["power_mw"]) == (hour(2), pytest.approx([50, 20]))
    assert "missed" in later["warnings"][0]


def test_one_refusal_names_every_fault_of_a_plan_or_a_forecast(sqlite_server, name):
    desk = Desk(sqlite_server.client, name, two_units(WIND))
    bad = forecast(50, 50, available=[{"id": "W", "max_mw": [1, 31]}])
    assert set(faults(plan(desk, bad, gap=-1))) == {"/gap", "/forecast/available/0/max_mw/1"}
    assert set(faults(desk.call(-1, forecast=bad, **NO_EXTREMES))) == {
        "/demand_mw",
        "/forecast/available/0/max_mw/1",
    }
    assert "168" in faults(plan(desk, forecast(*[50] * 169)))["/forecast/demand_mw"]["detail"]
    assert "/forecast/start" in faults(desk.call(50, 0, forecast=forecast(50, start=hour(1))))
    for start in ("9999-12-31T23:59:59-12:00", 5):
        assert "/forecast/start" in faults(plan(desk, forecast(50, start=start)))


def test_the_first_forecast_makes_its_plan_and_a_dry_run_stores_none(server, name):
    desk = Desk(server.client, name, two_units(settings=QUARTERS))
    tried = steered(desk, 0, dry_run=True)
    assert server.client.get(f"{desk.path}/plan").status_code == 404
    first = steered(desk, 0)
    assert first["steered"]
    assert {**first, "solve_ms": 0} == {**tried, "solve_ms": 0}
    assert steered(desk, 0) == first
    assert (desk.get("/plan")["source"], desk.get("/plan")["start"]) == ("steering", hour(0))
    assert not desk.commit(50)["steered"]
    desk.assert_sound()


def test_the_plan_is_renewed_hourly_and_after_a_trip_or_an_override(server, name):
    desk = Desk(server.client, name, two_units(settings=QUARTERS, min_down_minutes=600))

    def wait_for_plan_from(at):
        wait_until(lambda: desk.get("/plan")["start"] == hour(at))

    assert all(steered(desk, k / 4)["steered"] for k in range(4))
    assert desk.get("/plan")["start"] == hour(0)
    steered(desk, 1)
    wait_for_plan_from(1.25)
    steered(desk, 1.25)
    # These two mislead the plan, so the period makes its own.
    desk.override("B", "derate", mw=150, start=hour(3))
    steered(desk, 1.5)
    assert desk.get("/plan")["start"] == hour(1.5)
    assert power(steered(desk, 1.75, telemetry=[{"id": "A", "online": False}])) == {"A": 0, "B": 50}
    assert desk.get("/plan")["start"] == hour(1.75)
    assert set(desk.get("/plan")["units"][0]["state"]) == {"off"}
    steered(desk)
    desk.assert_sound()  # each with the guide that it used


def test_a_revision_is_never_steered_by_the_old_plan(sqlite_server, name):
    desk = Desk(sqlite_server.client, name, two_units(settings=QUARTERS))
    steered(desk, 0)
    desk.put(two_units(settings=QUARTERS, cost={"b": 90}))
    answer = steered(desk)
    assert (answer["steered"], power(answer)["B"], desk.get("/plan")["revision"]) == (True, 50, 2)
    desk.assert_reruns_agree()


@pytest.mark.parametrize("model", ["basic", "runtime", "step", "ramp", "smooth"])
def test_a_warm_worker_never_compiles(sqlite_server, name, model):
    fleet = demo_fleet().as_json()
    desk = Desk(sqlite_server.client, name, {"settings": {"model": model}, "units": [*fleet["units"], WIND]})
    desk.commit(6000, 0)
    desk.override("coal-2", "derate", mw=600, start=hour(1))
    desk.override("W", "outage", start=hour(2))
    more = {"telemetry": [{"id": "coal-3", "online": False}], "available": [{"id": "W", "max_mw": 5}]}
    assert desk.commit(6000, 1, forecast={"demand_mw": [6000] * 4}, **more)["steered"]
    assert plan(desk, forecast(6000, 5000), time_limit_seconds=1).status_code == 200
    desk.assert_sound()
    assert sqlite_server.events("late_compilation") == []


def test_a_running_plan_holds_up_no_commit_and_a_renewal_outwaits_it(tmp_path):
    settings = {"workers": 1, "plan_workers": 1, "queue_wait_seconds": 0.25, "retention_days": 0.125}
    settings["call_timeout_seconds"] = 600  # or a slow machine would have the frozen worker replaced
    with Server(tmp_path, arguments=["--demo"], **settings) as server, ThreadPoolExecutor() as threads:

        def has_metric(line):
            return line in server.client.get("/metrics").text

        desk, newcomer = Desk(server.client, "old"), Desk(server.client, "new")
        steered(desk, 0)
        (planner,) = server.workers("plan")
        planner.suspend()  # so that the plan runs for as long as the test needs
        example = server.client.get("/openapi.json").json()["paths"]["/plan"]["post"]["requestBody"]
        body = json.dumps(example["content"]["application/json"]["example"])
        asked = threads.submit(server.client.post, "/plan", content=body)
        wait_until(lambda: has_metric('rruc_queue_calls{pool="plan"} 1.0'))
        assert steered(desk, 1000)["steered"]  # its plan has run out
        assert steered(newcomer, 0)["steered"]  # it has none
        assert (desk.get("/plan")["start"], newcomer.get("/plan")["start"]) == (hour(1000), hour(0))
        assert has_metric('rruc_plan_renewals_total{outcome="in_commit"} 3.0')

        steered(desk, 1001)
        wait_until(lambda: has_metric('rruc_queue_calls{pool="plan"} 2.0'))
        assert server.client.post("/plan", content=body).status_code == 503  # it came later, and gave up
        assert not asked.done()
        planner.resume()
        assert asked.result().json()["status"] == "ok"
        wait_until(lambda: has_metric('rruc_plan_renewals_total{outcome="renewed"} 1.0'))
        assert desk.get("/plan")["start"] == hour(1002)

        for k in range(1002, 1013):
            wait_until(lambda: has_metric('rruc_queue_calls{pool="plan"} 0.0'))
            assert steered(desk, k)["steered"]
            desk.assert_reruns_agree()
        newcomer.assert_sound()
        with Database(server.database_url).read() as connection:
            assert connection.scalar(sa.select(sa.func.count()).select_from(guides)) <= 7
