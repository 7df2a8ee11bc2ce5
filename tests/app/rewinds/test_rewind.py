import pytest
import sqlalchemy as sa

from app.rewinds.schemas import WithdrawnAnswer
from app.storage import tables
from app.storage.database import Database
from benchmarks.history import pages, read_history
from benchmarks.servers import wait_until
from solver.check import Checker
from tests.app.desk import WIND, Desk, faults, hour, power, two_units

YEARS = 37 * 365 * 24  # 2062, in hours from 2025


def but_for_the_time(answer):
    return {**answer, "solve_ms": 0}


def test_a_mistyped_year_is_undone_as_if_it_had_never_been_sent(server, name):
    desk = Desk(server.client, name, two_units(min_down_minutes=180))
    first = desk.call(0, 0, key="first")
    desk.override("B", "derate", mw=40, end=hour(48))
    state, why, right = desk.get("/state"), desk.get("/why?unit=A"), desk.commit(50, 1, dry_run=True)
    slip = desk.commit(50, YEARS, key="second")
    desk.commit(60)
    assert desk.get("/overrides")["overrides"] == []
    way_back = f'POST {desk.path}/rewind with {{"to_sequence": 1}}'
    assert way_back in slip["warnings"][1]
    assert way_back in desk.call(50, 1).json()["detail"]

    tried = desk.rewind(1, dry_run=True).json()
    assert desk.sequences() == [1, 2, 3]
    rewound = desk.rewind(1).json()
    assert rewound == {**tried, "dry_run": False}
    assert [rewound[k] for k in ("sequence", "next_period_start", "revision", "withdrawn")] == [
        1,
        hour(1),
        1,
        2,
    ]
    assert desk.rewind(1).json()["withdrawn"] == 0
    assert (desk.sequences(), desk.get("/state"), desk.get("/why?unit=A")) == ([1], state, why)
    assert desk.get("/history")["periods"] == 1
    assert desk.call(0, 0, key="first").content == first.content
    assert but_for_the_time(desk.commit(50, 1, key="second")) == but_for_the_time(right)
    assert power(right) == {"A": 0, "B": 40}
    desk.assert_sound()

    kept = desk.get("/withdrawn/1")
    assert set(kept) == set(WithdrawnAnswer.model_validate(kept).model_dump(exclude_unset=True))
    assert (kept.items() >= slip.items(), kept["withdrawn_by"]) == (True, "(local)")
    assert desk.get("/withdrawn/1/request")["period_start"] == hour(YEARS)
    change = server.client.get(f"/changes?fleet={name}").json()["changes"][-1]
    assert (change["action"], change["detail"]["from_sequence"]) == ("fleet_rewound", 3)


def test_a_sequence_can_be_withdrawn_twice_and_a_fleet_taken_back_to_its_start(server, name):
    desk = Desk(server.client, name)
    initial = desk.get("/state")
    for mw in (10, 20):
        desk.commit(mw, mw)
    desk.rewind(1)
    desk.commit(30)
    assert desk.rewind(0).json()["next_period_start"] is None
    assert desk.get("/state") == initial
    listed = pages(server.client, f"{desk.path}/withdrawn?limit=2", "withdrawn")
    assert [(r["id"], r["sequence"], r["demand_mw"]) for r in listed] == [(1, 2, 20), (2, 1, 10), (3, 2, 30)]
    assert server.client.get(f"{desk.path}/withdrawn/4").status_code == 404
    assert desk.commit(50, -5)["sequence"] == 1
    desk.assert_sound()
    with Database(server.database_url).read() as connection:
        fleet_id = connection.scalar(sa.select(tables.fleets.c.id).filter_by(name=name))
        server.client.delete(desk.path)
        left = sa.select(tables.withdrawn_periods.c.id).filter_by(fleet_id=fleet_id)
        wait_until(lambda: not connection.execute(left).all())


@pytest.mark.parametrize("target", [2, -1, "1", None])
def test_a_rewind_to_no_period_is_refused(sqlite_server, name, target):
    desk = Desk(sqlite_server.client, name)
    desk.commit(50, 0)
    assert list(faults(desk.rewind(target))) == ["/to_sequence"]
    assert desk.sequences() == [1]


@pytest.mark.parametrize("recorded", [True, False], ids=["today", "as the first release stored them"])
def test_orders_given_in_the_withdrawn_time_still_hold(server, name, recorded):
    desk = Desk(server.client, name)
    desk.override("B", "fixed_output", mw=5)
    desk.commit(50, 0)
    desk.commit(50, YEARS)
    server.client.delete(f"{desk.path}/overrides/1")
    desk.override("A", "derate", mw=30)
    desk.override("A", "derate", mw=20, start=hour(2))
    if not recorded:
        with Database(server.database_url).write() as connection:
            own = sa.select(tables.fleets.c.id).filter_by(name=name).scalar_subquery()
            connection.execute(tables.overrides.update().filter_by(fleet_id=own).values(start_given=None))
    desk.rewind(1)
    assert [power(desk.commit(50)) for _ in range(2)] == [{"A": 30, "B": 20}, {"A": 20, "B": 30}]
    desk.assert_sound()


def test_a_start_that_was_given_stays_even_if_it_was_the_next_period(server, name):
    desk = Desk(server.client, name)
    desk.commit(50, 0)
    desk.commit(50, 1)
    desk.override("A", "derate", mw=30, start=hour(2))
    desk.rewind(1)
    assert [power(desk.commit(50))["A"] for _ in range(2)] == [50, 30]
    desk.assert_sound()


def test_an_override_that_comes_back_must_fit_what_came_after_it(server, name):
    desk = Desk(server.client, name, two_units(WIND))
    desk.override("A", "outage", end=hour(9))
    desk.override("W", "outage", end=hour(9))
    desk.commit(50, 0)
    desk.commit(50, YEARS)
    desk.override("A", "must_run")
    desk.put(two_units())
    assert [error["unit"] for error in desk.rewind(1).json()["errors"]] == ["A", "W"]
    assert desk.sequences() == [1, 2]
    for number in (2, 3):
        server.client.delete(f"{desk.path}/overrides/{number}")
    assert desk.rewind(1).status_code == 200
    assert [override["id"] for override in desk.get("/overrides")["overrides"]] == [1]


def test_a_later_revision_stays_and_takes_the_earlier_state(server, name):
    old, new = two_units(min_down_minutes=120), two_units(WIND, min_down_minutes=120, p_max_mw=45)
    desk = Desk(server.client, name, old)
    desk.commit(0, 0)
    slip = desk.commit(50, YEARS)
    assert power(slip)["A"] == 50
    desk.put(new)
    desk.commit(50)
    assert desk.rewind(1).json()["revision"] == 3
    assert desk.put(new).json()["outcome"] == "unchanged"
    assert [power(desk.commit(50))["A"] for _ in range(2)] == [0, 45]
    assert desk.get("/withdrawn/1")["units"] == slip["units"]
    desk.assert_reruns_agree()
    checker = Checker(old)
    for request, answer in zip(*read_history(server.client, name), strict=True):
        if answer["sequence"] == 2:
            checker.revise(new)
        assert checker.check(request, answer) == []
    assert desk.rewind(0).json()["revision"] == 4
    assert [unit["state"] for unit in desk.get("/state")["units"][:2]] == ["on", "on"]


def test_no_plan_of_the_withdrawn_time_steers_or_shows(server, name):
    desk, ahead = Desk(server.client, name), {"forecast": {"demand_mw": [50] * 6}}
    desk.commit(50, 0, **ahead)
    why = desk.get("/why?unit=A")
    desk.commit(50, YEARS, **ahead)
    desk.rewind(1)
    assert server.client.get(f"{desk.path}/plan").status_code == 404
    assert desk.get("/why?unit=A") == why
    assert desk.commit(50, **ahead)["steered"]
    assert desk.get("/plan")["start"] == hour(1)
    desk.assert_sound()
