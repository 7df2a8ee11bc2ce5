"""Calls that are valid, and most likely not what was meant."""

import pytest

from benchmarks.history import read_history, violations
from tests.app.desk import WIND, Desk, faults, hour, power, two_units

FIVE_MINUTES = {"period_minutes": 5}
REFUSE = {"on_implausible": "refuse"}


def cautions(answer):
    return [warning for warning in answer["warnings"] if warning.startswith("Check the call: ")]


def test_only_a_long_jump_names_the_rewind(server, name):
    desk = Desk(server.client, name)
    assert cautions(desk.commit(50, 0)) == cautions(desk.commit(50, 6)) == []
    (warning,) = cautions(desk.commit(50, 19))
    assert "12 hours after the next period" in warning
    assert 'rewind with {"to_sequence": 2}' in warning
    desk.assert_sound()


def test_a_first_call_far_ahead_of_the_clock_is_a_jump(sqlite_server, name):
    desk = Desk(sqlite_server.client, name)
    (warning,) = cautions(desk.commit(50, period_start="2962-06-23T00:00:00Z"))
    assert '{"to_sequence": 0}' in warning
    desk.assert_sound()


def test_a_setting_refuses_a_jump(server, name):
    desk = Desk(server.client, name, two_units(settings={"max_jump_minutes": 120}))
    assert "/period_start" in faults(desk.call(50, period_start="2962-06-23T00:00:00Z"))
    desk.commit(50, 0)
    for more in ({}, {"realign": True}):
        assert "max_jump_minutes is 120" in faults(desk.call(50, 4, **more))["/period_start"]["detail"]
    assert desk.commit(50, 3)["missed_periods"] == 2
    desk.assert_sound()


SLIPS = {
    "/demand_mw": {"demand_mw": 50_000},
    "/demand_max_72h_mw": {"demand_max_72h_mw": 50_000},
    "/demand_min_72h_mw": {"demand_min_72h_mw": 0.05},
    "/demand_sigma_mw": {"demand_sigma_mw": 2000},
    "/telemetry/1/power_mw": {
        "telemetry": [{"id": "B", "online": True}, {"id": "A", "online": True, "power_mw": 50_000}]
    },
    "/telemetry/0/power_mw": {"telemetry": [{"id": "A", "online": True, "power_mw": -80}]},
    "/forecast/demand_mw/1": {"forecast": {"demand_mw": [50, 0.05, 0.05]}},
    "/forecast/reserve_mw/0": {"forecast": {"demand_mw": [50], "reserve_mw": [20_000]}},
}


def test_a_quantity_in_another_unit_is_warned_of_or_refused(server, name):
    lax, strict = Desk(server.client, name), Desk(server.client, f"{name}-2", two_units(settings=REFUSE))
    for pointer, slip in SLIPS.items():
        (warning,) = cautions(lax.commit(50, **slip))
        assert f"{pointer}: " in warning
        assert list(faults(strict.call(50, **slip))) == [pointer]
    assert strict.sequences() == []
    lax.assert_sound()


def test_so_is_an_amount_of_reserve_and_a_plans_forecast(sqlite_server, name):
    client, spin = sqlite_server.client, {"reserves": [{"id": "spin"}]}
    lax, strict = Desk(client, name), Desk(client, f"{name}-2", two_units(settings=REFUSE) | spin)
    ahead = {"demand_mw": [50], "reserves": [{"id": "spin", "mw": [9000]}]}
    refusal = strict.call(50, reserves=[{"id": "spin", "mw": 9000}], forecast=ahead)
    assert list(faults(refusal)) == ["/reserves/0/mw", "/forecast/reserves/0/mw/0"]
    lax, strict = (
        client.post("/plan", json={"fleet": desk.name, "forecast": {"demand_mw": [50_000]}})
        for desk in (lax, strict)
    )
    assert "is it in kW?" in cautions(lax.json())[0]
    assert list(faults(strict)) == ["/forecast/demand_mw/0"]


def test_a_real_shortage_or_a_noisy_meter_is_no_slip(sqlite_server, name):
    desk = Desk(sqlite_server.client, name, two_units(WIND, settings=REFUSE))
    readings = [{"id": "A", "online": True, "power_mw": 115}, {"id": "B", "online": False, "power_mw": -4}]
    assert desk.commit(500, 0, demand_min_72h_mw=0.1, telemetry=readings)["status"] == "degraded"
    assert cautions(desk.commit(0)) == []
    desk.assert_sound()


def test_a_first_call_off_the_clock_is_warned_of_and_realign_leads_back(server, name):
    desk = Desk(server.client, name, two_units(settings=FIVE_MINUTES, min_down_minutes=12))
    (warning,) = cautions(desk.commit(0, period_start="2025-06-23T06:02:17.5Z"))
    assert '"realign": true' in warning
    assert "realign" in faults(desk.call(50, period_start="2025-06-23T06:10:00Z"))["/period_start"]["detail"]
    assert desk.call(50, period_start="2025-06-23T06:05:00Z", realign=True).status_code == 409
    desk.override("B", "derate", mw=40, start="2025-06-23T06:15:00Z", end="2025-06-23T06:20:00Z")
    back = desk.call(50, key="k", realign=True)
    assert desk.call(50, key="k", realign=True).content == back.content
    answers = [back.json(), desk.commit(50), desk.commit(50, realign=True)]
    assert [answer["period_start"][11:] for answer in answers] == ["06:10:00Z", "06:15:00Z", "06:20:00Z"]
    assert [len(cautions(answer)) for answer in answers] == [1, 0, 0]
    assert [power(answer) for answer in answers] == [{"A": 0, "B": 50}, {"A": 0, "B": 40}, {"A": 50, "B": 0}]
    desk.assert_sound()
    requests, answers = read_history(server.client, name)
    del requests[1]["realign"]
    assert "whole periods" in str(violations(server.client, name, requests, answers)[0])


def test_a_longer_period_that_begins_off_the_clock_is_warned_of(server, name):
    desk = Desk(server.client, name, two_units(settings=FIVE_MINUTES))
    desk.commit(50, 0)
    assert any(
        "off the clock, at 2025-06-23T00:05" in n["detail"] for n in desk.put(two_units()).json()["notes"]
    )
    assert "off the clock" in cautions(desk.commit(50))[0]
    assert cautions(desk.commit(50)) == []
    answer = desk.commit(50, 4, realign=True)
    assert (answer["missed_periods"], desk.get("/state")["next_period_start"]) == (1, hour(5))
    desk.assert_reruns_agree()


@pytest.mark.parametrize(("start", "count"), [("06:00:00+05:30", 0), ("06:30:00+05:30", 0), ("06:30:00Z", 1)])
def test_the_callers_own_clock_counts(sqlite_server, name, start, count):
    desk = Desk(sqlite_server.client, name)
    assert len(cautions(desk.commit(50, period_start=f"2025-06-23T{start}"))) == count
    desk.assert_sound()
