import pytest

from tests.app.desk import Desk, hour, two_units


def gas(number, size, **more):
    return {
        "id": f"Gas-{number}",
        "fuel": "gas",
        "p_min_mw": 1,
        "p_max_mw": size,
        "cost": {"b": 90},
        "initial": {"state": "off"},
        **more,
    }


@pytest.fixture
def desk(server, name):
    slow = gas(2, 20, must_run=True, starts=[{"prepare_minutes": 120}])
    desk = Desk(server.client, name, two_units(gas(10, 30), slow, settings={"model": "ramp"}))
    desk.commit(150, at=0)
    desk.assert_sound()
    return desk


def ids(desk, query):
    return [unit["id"] for unit in desk.get(f"/units?{query}")["units"]]


def test_units_are_searched_sorted_and_paged(desk):
    assert ids(desk, "") == ["A", "B", "Gas-10", "Gas-2"]
    assert ids(desk, "sort=id") == ["A", "B", "Gas-2", "Gas-10"]
    assert ids(desk, "sort=p_max_mw&order=desc&offset=1&limit=2") == ["A", "Gas-10"]
    assert ids(desk, "search=COAL") == ["A"]
    assert ids(desk, "search=gas&state=off") == ["Gas-10"]
    assert ids(desk, "search=%25") == ids(desk, "offset=4") == []
    assert ids(desk, "sort=arrives_at&order=desc")[0] == ids(desk, "sort=held_by")[0] == "Gas-2"
    page = desk.get("/units?state=moving&limit=1")
    assert (page["total"], page["capacity_mw"]) == (1, 350)
    assert page["units"][0] == {
        "id": "Gas-2",
        "fuel": "gas",
        "state": "preparing",
        "power_mw": 0,
        "p_min_mw": 1,
        "p_max_mw": 20,
        "minutes_in_state": 60,
        "action": "start",
        "held_by": "must_run",
        "arrives_at": hour(3),
    }


def test_decisions_follow_their_units_into_a_revision(desk):
    fleet = desk.get()
    desk.put({**fleet, "units": [gas(3, 5), *reversed(fleet["units"])]})
    actions = {unit["id"]: unit["action"] for unit in desk.get("/units")["units"]}
    assert actions == {"Gas-3": None, "Gas-2": "start", "Gas-10": None, "B": None, "A": None}
