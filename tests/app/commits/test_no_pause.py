"""Calls that come faster than plans can be made."""

import pytest

from tests.app.desk import Desk, hour, power, two_units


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
