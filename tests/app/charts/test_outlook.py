from tests.app.desk import WIND, Desk, hour, two_units


def test_a_plan_has_the_shape_of_the_history_and_its_starts_pass(server, name):
    desk = Desk(server.client, name, two_units(WIND, initial={"state": "off"}))
    assert desk.get("/plan/overview") == {"plan": None}
    desk.commit(5, at=0)
    wind = {"id": "W", "max_mw": [0, 20, 0, 0]}
    forecast = {"demand_mw": [5, 150, 5, 400], "reserve_mw": [0] * 4, "available": [wind]}
    desk.client.post("/plan", json={"fleet": name, "forecast": forecast}).raise_for_status()

    plan = desk.get("/plan/overview")["plan"]
    assert (plan["start"], plan["demand_mw"]) == (hour(1), forecast["demand_mw"])
    assert plan["output_by_fuel_mw"] == {
        "coal": [0, 100, 0, 100],
        "other": [5, 30, 5, 200],
        "renewable": [0, 20, 0, 0],
    }
    assert (plan["degraded"], plan["worst_shortfall"]["unserved_mw"]) == ([False, False, False, True], 100)
    assert [(start["id"], start["on_at"]) for start in plan["starts"]] == [("A", hour(2)), ("A", hour(4))]
    assert desk.get("/plan/overview?search=other")["plan"]["start_count"] == 0

    desk.commit(5)
    desk.commit(150)
    assert [start["on_at"] for start in desk.get("/plan/overview")["plan"]["starts"]] == [hour(4)]
    desk.assert_sound()
    desk.put({**two_units(), "units": two_units()["units"][1:]})
    plan = desk.get("/plan/overview")["plan"]
    assert (plan["output_by_fuel_mw"]["(retired)"], plan["starts"]) == ([0, 120, 0, 100], [])
