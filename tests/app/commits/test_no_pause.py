"""Calls that come faster than plans can be made."""

import math

import pytest

from benchmarks.servers import Server, wait_until
from rruc.demo import demo_fleet
from tests.app.desk import Desk, hour, power, two_units

TRIP_MINUTE = 300


def test_calls_that_outrun_the_plan_still_stop_a_slow_unit_in_time(sqlite_server, name):
    a = {"ramp_up_mw_per_min": 0.5, "ramp_down_mw_per_min": 0.5, "start_limit_mw": 20, "stop_limit_mw": 30}
    fleet = two_units(settings={"model": "step"}, min_up_minutes=240, initial={"state": "off"}, **a)
    desk, demand = Desk(sqlite_server.client, name, fleet), [100, 100, 100, 100, 0]
    answers = [
        desk.commit(mw, k, forecast={"start": hour(0), "demand_mw": demand}) for k, mw in enumerate(demand)
    ]
    assert [power(answer)["A"] for answer in answers] == pytest.approx([20, 50, 60, 30, 0])
    assert {answer["status"] for answer in answers} == {"ok"}
    desk.assert_sound()


def forecast_mw(minutes):
    """The demo fleet's day, from a trough of 4,200 MW at midnight to a peak of 7,000 at noon."""
    return round(5600 - 1400 * math.cos(2 * math.pi * minutes / 1440))


def fleet_at_midnight():
    """Coal and combined cycles carry the trough, and the turbines and peakers are cold."""
    fleet, shares = demo_fleet().as_json(), {"coal": 0.7, "combined": 0.47}
    for unit in fleet["units"]:
        share = shares.get(unit["id"].split("-")[0])
        unit["initial"] = {"state": "on", "power_mw": share * unit["p_max_mw"]} if share else {"state": "off"}
    return fleet


def hard_morning(desk):
    """Eight hours of the rise. Demand drifts to 8% above its forecast, and the largest unit is lost."""
    for minutes in range(0, 480, 5):
        ahead = [forecast_mw(minutes + 30 * k + 15) for k in range(48)]
        body = {"forecast": {"step_minutes": 30, "demand_mw": ahead}, "demand_sigma_mw": 60}
        if minutes == TRIP_MINUTE:
            assert power(desk.get(f"/commits/{minutes // 5}"))["coal-1"] > 500
            assert desk.override("coal-1", "outage").status_code == 201
            body["telemetry"] = [{"id": "coal-1", "online": False}]
        mw = forecast_mw(minutes) * (1 + 0.08 * min(minutes / 180, 1))
        yield desk.commit(mw, minutes / 60, **body)


def assert_served(desk, answers):
    assert all(answer["steered"] for answer in answers)
    missed = [
        5 * k for k, a in enumerate(answers) if a["shortfall"]["unserved_mw"] or a["shortfall"]["surplus_mw"]
    ]
    assert set(missed) <= {TRIP_MINUTE, TRIP_MINUTE + 5}
    desk.assert_sound()


@pytest.mark.parametrize("paced", [False, True], ids=["racing", "paced"])
def test_a_hard_morning_is_served_whenever_the_renewals_land(server, name, paced):
    def wait_for_renewals():
        wait_until(lambda: 'rruc_queue_calls{pool="plan"} 0.0' in server.client.get("/metrics").text)

    desk, answers = Desk(server.client, name, fleet_at_midnight()), []
    for answer in hard_morning(desk):
        answers.append(answer)
        if paced:
            wait_for_renewals()
    wait_for_renewals()  # a late one must not change what a rerun is steered by
    assert_served(desk, answers)


def test_a_hard_morning_is_served_if_no_renewal_ever_lands(tmp_path):
    """That is the limit of calls that come fast."""
    with Server(tmp_path, workers=1, plan_workers=0) as server:
        desk = Desk(server.client, "grid", fleet_at_midnight())
        assert_served(desk, list(hard_morning(desk)))
