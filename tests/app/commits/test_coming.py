"""What a steered answer says of the time to come."""

from datetime import datetime, timedelta

import pytest

from rruc.demo import demo_fleet
from rruc.schema.commit import CommitAnswer
from tests.app.desk import Desk, hour, power, two_units


def departures(answer):
    return [warning for warning in answer["warnings"] if warning.startswith("The forecast is off")]


def interval_at(answer, at):
    return [interval for interval in answer["outlook"]["intervals"] if interval["start"] <= hour(at)][-1]


def test_the_outlook_has_the_coming_demand_price_and_shortfall(server, name):
    desk = Desk(server.client, name, two_units(settings={"period_minutes": 15}))
    ahead = {"step_minutes": 15, "demand_mw": [50, 50, 150, 150, *[340] * 20], "reserve_mw": [0] * 24}
    answer = desk.commit(50, 0, forecast=ahead)
    assert set(answer) == set(CommitAnswer.model_validate(answer).model_dump(exclude_unset=True))
    assert (answer["status"], desk.get("/commits/1")) == ("ok", answer)

    due = datetime.fromisoformat(hour(0.25))
    for interval in answer["outlook"]["intervals"]:
        assert datetime.fromisoformat(interval["start"]) == due
        due += timedelta(minutes=interval["minutes"])
    low, middle, high = (interval_at(answer, at) for at in (0.25, 0.5, 1))
    assert [i["demand_mw"] for i in (low, middle, high)] == pytest.approx([50, 150, 340])
    assert [i["price_usd_per_mwh"] for i in (low, middle)] == pytest.approx([10, 50], abs=0.01)
    assert [i["unserved_mw"] for i in (low, middle, high)] == pytest.approx([0, 0, 40])
    assert any("unserved by up to 40 MW is expected" in warning for warning in answer["warnings"])

    assert "outlook" not in desk.commit(50)
    desk.assert_sound()


def test_a_start_that_the_outlook_names_comes_at_that_time(server, name):
    peaker = {"id": "C", "p_min_mw": 20, "p_max_mw": 100, "cost": {"b": 90}, "initial": {"state": "off"}}
    desk = Desk(server.client, name, two_units(peaker, settings={"period_minutes": 15}))
    ahead = {
        "start": hour(0),
        "step_minutes": 15,
        "demand_mw": [250] * 3 + [350] * 21,
        "reserve_mw": [0] * 24,
    }
    answers = [desk.commit(mw, k / 4, forecast=ahead) for k, mw in enumerate(ahead["demand_mw"][:4])]
    assert [answer["outlook"]["starts"] for answer in answers] == [[{"id": "C", "at": hour(0.75)}]] * 3 + [[]]
    assert [power(answer)["C"] for answer in answers] == pytest.approx([0, 0, 0, 50])
    desk.assert_sound()


@pytest.mark.parametrize(("mw", "side"), [(70, "above"), (30, "below")])
def test_demand_that_has_left_its_forecast_is_warned_of_until_it_returns(server, name, mw, side):
    desk = Desk(server.client, name, two_units(settings={"period_minutes": 5}))
    ahead = {"demand_sigma_mw": 2, "forecast": {"demand_mw": [50] * 6}}
    near, first, second, back = (desk.commit(d, k / 12, **ahead) for k, d in enumerate((53, mw, mw, 50)))
    assert departures(near) == departures(back) == []
    assert f"20 MW {side} it, and has been off it for 5 minutes" in departures(first)[0]
    assert "for 10 minutes" in departures(second)[0]
    assert [interval_at(answer, 1)["demand_mw"] for answer in (second, back)] == pytest.approx([mw, 50])
    desk.assert_sound()

    desk.rewind(2)
    assert departures(desk.commit(mw, **ahead)) == departures(second)


def test_a_shortage_starts_units_in_its_first_period(sqlite_server, name):
    desk, ahead = Desk(sqlite_server.client, name, demo_fleet().as_json()), {"demand_mw": [4500] * 24}
    *_, short = (desk.commit(mw, k / 12, forecast=ahead) for k, mw in enumerate((4500, 4500, 4500, 7000)))
    assert (short["status"], len(departures(short))) == ("degraded", 1)
    assert short["starts"] > 0
    assert short["outlook"]["intervals"][-1]["unserved_mw"] < short["shortfall"]["unserved_mw"] / 2
    desk.assert_sound()
