import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from rruc.schema.commit import CommitAnswer
from tests.app.desk import WIND, Desk, faults, hour, power, two_units


def test_state_is_kept_between_calls(server, name):
    desk = Desk(server.client, name, two_units(min_down_minutes=180))
    answers = [desk.commit(mw) for mw in (0, 50, 50, 50)]
    assert [power(answer)["A"] for answer in answers] == [0, 0, 0, 50]
    assert sum(answer["cost"]["total_usd"] for answer in answers) == pytest.approx(5500)
    assert answers[1]["units"][0] == {
        "id": "A",
        "state": "off",
        "power_mw": 0,
        "action": None,
        "held_by": "min_down",
    }
    assert [answer["sequence"] for answer in answers] == [1, 2, 3, 4]
    desk.assert_sound()


def test_the_answer_has_the_documented_fields_and_totals(sqlite_server, name):
    desk = Desk(sqlite_server.client, name, two_units(WIND))
    answer = desk.commit(150, 0, available=[{"id": "W", "max_mw": 20}])
    assert list(answer) == list(CommitAnswer.model_validate(answer).model_dump(exclude_unset=True))
    assert answer["output_by_fuel_mw"] == {"coal": 100, "other": 30, "renewable": 20}
    assert (answer["output_mw"], answer["price_usd_per_mwh"]) == pytest.approx((150, 50))
    assert answer["margin"] == {"peak_mw": 150, "trough_mw": 140}  # the wind can be curtailed
    assert power(desk.commit(150))["W"] == 0
    desk.assert_sound()


def test_the_extremes_of_the_net_demand_may_be_negative(sqlite_server, name):
    desk = Desk(sqlite_server.client, name, two_units(WIND))
    answer = desk.commit(10, demand_min_72h_mw=-20, available=[{"id": "W", "max_mw": 30}])
    assert (answer["output_mw"], answer["shortfall"]["unserved_mw"]) == (10, 0)
    desk.assert_sound()


def test_a_retry_gets_the_stored_answer_however_it_is_spelt(server, name):
    desk = Desk(server.client, name)
    first = desk.call(50, 0)
    desk.commit(60)
    again = desk.call(50.0, period_start="2025-06-22T20:00:00-04:00", demand_sigma_mw=0, telemetry=[])
    assert again.content == first.content == server.client.get(f"{desk.path}/commits/1").content
    assert again.headers["Idempotent-Replayed"] == "true"
    assert desk.sequences() == [1, 2]


@pytest.mark.parametrize(("mw", "at"), [(51, 0), (50, -1), (50, 0.5)])
def test_another_body_or_an_earlier_time_names_the_next_period(server, name, mw, at):
    desk = Desk(server.client, name)
    desk.commit(50, 0)
    refusal = desk.call(mw, at)
    assert refusal.status_code == 409
    assert refusal.json()["next_period_start"] == hour(1)
    assert hour(1) in refusal.json()["detail"]
    assert desk.sequences() == [1]


def test_an_idempotency_key_stands_in_for_the_time(server, name):
    desk = Desk(server.client, name)
    first = desk.call(50, key="one")
    assert desk.commit(50, key="two")["sequence"] == 2
    assert desk.call(50, key="one").content == first.content
    assert desk.call(51, key="one").status_code == 409
    assert desk.call(50, 10**6, key="one").status_code == 409
    assert desk.sequences() == [1, 2]
    assert Desk(server.client, f"{name}-2").commit(70, key="one")["demand_mw"] == 70


def test_timers_run_through_missed_periods(server, name):
    desk = Desk(server.client, name, two_units(min_down_minutes=180))
    desk.commit(0, 0)
    answer = desk.commit(50, 3)
    assert (answer["sequence"], answer["missed_periods"], power(answer)["A"]) == (2, 2, 50)
    assert "2 periods were missed" in answer["warnings"][0]
    desk.assert_sound()


def test_a_clock_change_is_no_gap(sqlite_server, name):
    desk = Desk(sqlite_server.client, name, two_units(settings={"period_minutes": 5}))
    desk.commit(50, period_start="2024-03-31T00:30+01:00")
    answer = desk.commit(50, period_start="2024-03-31T03:45+02:00")
    assert (answer["period_start"], answer["missed_periods"] + 1) == ("2024-03-31T01:45:00Z", 27)


def test_a_dry_run_gives_the_same_answer_and_stores_nothing(server, name):
    desk = Desk(server.client, name)
    before = desk.get("/state")
    tried = desk.commit(150, 0, key="k", dry_run=True)
    assert (desk.get("/state"), desk.sequences()) == (before, [])
    assert {**desk.commit(150, 0, key="k"), "solve_ms": 0} == {**tried, "solve_ms": 0}


def test_telemetry_replaces_the_state(server, name):
    desk = Desk(server.client, name, two_units(min_down_minutes=120))
    desk.commit(50, 0)
    tripped = desk.commit(50, telemetry=[{"id": "A", "online": False}, {"id": "B", "online": True}])
    assert power(tripped) == {"A": 0, "B": 50}
    assert any("A" in warning for warning in tripped["warnings"])
    assert [power(desk.commit(50))["A"] for _ in range(2)] == [0, 50]
    desk.assert_sound()


def test_calls_at_the_same_time_take_turns(server, name):
    desk = Desk(server.client, name, two_units(min_down_minutes=120))
    with ThreadPoolExecutor(8) as threads:
        twins = list(threads.map(lambda _: desk.call(50, 0).content, range(8)))
        answers = list(threads.map(desk.commit, range(0, 120, 5)))
    assert len(set(twins)) == 1
    assert sorted(answer["sequence"] for answer in answers) == list(range(2, 26))
    desk.assert_sound()


def test_one_refusal_names_every_fault(sqlite_server, name):
    desk = Desk(sqlite_server.client, name, two_units(WIND))
    body = desk.body(float("nan"), demand_min_72h_mw=90, demand_max_72h_mw=80, demand_sigma=1)
    body["available"] = [
        {"id": "W", "min_mw": 50, "max_mw": 40},
        {"id": "A", "max_mw": 1},
        {"id": "W", "max_mw": 1},
    ]
    body["telemetry"] = [{"id": "Z", "online": True}, {"id": "B", "online": "yes"}]
    found = faults(sqlite_server.client.post("/commit", content=json.dumps(body)))
    assert {pointer: fault.get("unit") for pointer, fault in found.items()} == {
        "/demand_mw": None,
        "/demand_sigma": None,
        "/demand_min_72h_mw": None,
        "/available/0/min_mw": "W",
        "/available/0/max_mw": "W",
        "/available/1/id": "A",
        "/available/2/id": "W",
        "/telemetry/0/id": "Z",
        "/telemetry/1/online": "B",
    }
    assert "demand_sigma_mw" in found["/demand_sigma"]["detail"]
    assert desk.sequences() == []


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"period_start": "2025-06-23T01:00:00"}, "/period_start"),
        ({"period_start": 1750640400}, "/period_start"),
        ({"period_start": "2025-02-30T01:00:00Z"}, "/period_start"),
        ({"period_start": "9999-12-31T23:59:59-12:00"}, "/period_start"),
        ({"period_start": hour(1.5)}, "/period_start"),
        ({"demand_mw": "50"}, "/demand_mw"),
        ({"demand_mw": -1}, "/demand_mw"),
        ({"demand_mw": 10**400}, "/demand_mw"),
        ({"demand_max_72h_mw": None}, "/demand_max_72h_mw"),
        ({"demand_min_72h_mw": 51}, "/demand_min_72h_mw"),
        ({"fleet": None}, "/fleet"),
        ({"telemetry": [{"id": "\ud800", "online": True}]}, "/telemetry/0/id"),
    ],
)
def test_a_bad_field_is_named_and_changes_nothing(sqlite_server, name, change, pointer):
    desk = Desk(sqlite_server.client, name)
    desk.commit(50, 0)
    assert pointer in faults(sqlite_server.client.post("/commit", content=json.dumps(desk.body(50) | change)))
    assert desk.sequences() == [1]


@pytest.mark.parametrize(
    "body", [b"", b"[]", b"{", b"\xff\xfe\xfd", b"[" * 100_000, b'{"a":1,"a":2}'], ids=len
)
def test_a_body_that_is_no_call_is_refused(sqlite_server, body):
    assert faults(sqlite_server.client.post("/commit", content=body))


def test_an_unknown_fleet_is_not_found(server):
    for fleet in ("nowhere", "a\x00b"):
        body = {"fleet": fleet, "demand_mw": 1, "demand_max_72h_mw": 1, "demand_min_72h_mw": 1}
        assert server.client.post("/commit", json=body).status_code == 404
