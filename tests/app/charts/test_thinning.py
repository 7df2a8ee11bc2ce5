import pytest

from tests.app.desk import WIND, Desk, hour, two_units


def runs(timeline):
    return {unit["id"]: [tuple(run.values()) for run in unit["runs"]] for unit in timeline["units"]}


@pytest.fixture
def desk(server, name):
    """Hours 4 and 5 are missed, A stops in hour 6, and hour 3 is more than the fleet can serve."""
    desk = Desk(server.client, name)
    for at, mw in ((0, 50), (1, 150), (2, 200), (3, 400), (6, 5), (7, 5)):
        desk.commit(mw, at)
    desk.assert_sound()
    return desk


def test_thinning_keeps_means_extremes_gaps_and_totals(desk):
    history = desk.get("/history?hours=8&points=4")
    assert (history["start"], history["step_minutes"]) == (hour(0), [120] * 4)
    assert history["demand_mw"] == [100, 300, None, 5]
    assert history["output_by_fuel_mw"] == {"coal": [75, 100, None, 0], "other": [25, 150, None, 5]}
    assert history["units_by_state"]["off"][2:] == [None, 1]
    assert history["degraded"] == [False, True, False, False]
    stored = desk.get("/commits")["commits"]
    prices = [period["price_usd_per_mwh"] for period in stored]
    assert history["price_usd_per_mwh"][0] == pytest.approx((10 + 50) / 2)
    assert [history[f"price_{end}_usd_per_mwh"][1] for end in ("min", "max")] == prices[2:4]
    assert (history["periods"], history["degraded_periods"]) == (6, 1)
    assert history["cost_usd"] == pytest.approx(sum(period["cost"]["total_usd"] for period in stored))
    assert desk.get(f"/history?hours=2&end={hour(3)}")["demand_mw"] == [150, 200]


def test_the_timeline_picks_the_units_that_switch(desk):
    timeline = desk.get("/history/states?hours=8&limit=1")
    assert (timeline["total"], runs(timeline)) == (2, {"A": [("on", 0, 4), ("off", 6, 2)]})
    assert list(runs(desk.get("/history/states?search=other"))) == ["B"]


def test_a_revision_may_change_the_units_and_the_period(desk):
    fleet = two_units(WIND, settings={"period_minutes": 30})
    desk.put({**fleet, "units": fleet["units"][::-1]})
    desk.commit(8)
    assert desk.get("/history?hours=1.5")["demand_mw"] == [5, 5, 8]
    assert runs(desk.get("/history/states?hours=1.5")) == {
        "W": [("off", 2, 1)],
        "B": [("on", 0, 3)],
        "A": [("off", 0, 3)],
    }


def test_windows_with_nothing_in_them(server, name):
    desk = Desk(server.client, name)
    assert (desk.get("/history")["start"], desk.get("/history")["demand_mw"]) == (None, [])
    assert runs(desk.get("/history/states")) == {"A": [], "B": []}
    desk.commit(50, at=0)
    assert desk.get(f"/history?hours=2&end={hour(-5)}")["demand_mw"] == [None, None]
    assert runs(desk.get(f"/history/states?end={hour(-5)}")) == {"A": [], "B": []}
    assert desk.client.get(f"{desk.path}/history?hours=745").status_code == 422


def test_many_fuels_are_added_up_without_loss(sqlite_server, name):
    units = [
        {"id": f"u{k}", "fuel": f"f{k}", "p_min_mw": k, "p_max_mw": k, "cost": {"b": 1}, "must_run": True}
        for k in range(1, 21)
    ]
    desk = Desk(sqlite_server.client, name, {"settings": {"model": "basic"}, "units": units})
    desk.commit(210, at=0)
    fuels = desk.get("/history?hours=0.01")["output_by_fuel_mw"]
    assert (len(fuels), fuels["f20"], fuels["(the rest)"]) == (12, [20], [45])
