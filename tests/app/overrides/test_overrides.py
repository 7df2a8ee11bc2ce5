import pytest

from tests.app.desk import WIND, Desk, faults, hour, power, two_units


def test_each_kind_holds_in_its_window_only(server, name):
    desk = Desk(server.client, name)
    orders = [("A", "outage", None), ("A", "derate", 30), ("A", "must_off", None), ("B", "fixed_output", 35)]
    for k, (unit, kind, mw) in enumerate(orders):
        assert desk.override(unit, kind, mw=mw, start=hour(2 * k + 1), end=hour(2 * k + 2)).status_code == 201
    assert [power(desk.commit(50, k))["A"] for k in range(9)] == [50, 0, 50, 30, 50, 0, 50, 15, 50]
    assert desk.get("/overrides")["overrides"] == []
    assert len(desk.get("/overrides?past=true")["overrides"]) == 4
    desk.assert_sound()


def test_an_override_holds_until_it_is_lifted(server, name):
    desk = Desk(server.client, name, two_units(cost={"b": 90}))
    assert power(desk.commit(50, 0))["A"] == 0
    made = desk.override("A", "must_run", reason="voltage support").json()
    assert (made["id"], made["start"], made["made_by"]) == (1, hour(1), "(local)")
    assert power(desk.commit(50))["A"] == 10
    retry = desk.override("A", "must_run", reason="voltage support")
    assert (retry.status_code, retry.json()) == (200, made)
    assert [server.client.delete(f"{desk.path}/overrides/{k}").status_code for k in (1, 1, 2)] == [
        204,
        204,
        404,
    ]
    assert power(desk.commit(50))["A"] == 0
    assert desk.get("/overrides/1")["lifted_by"] == "(local)"
    desk.assert_sound()


@pytest.mark.parametrize(
    ("unit", "kind", "more", "pointer"),
    [
        ("A", "derate", {"mw": 5}, "/mw"),
        ("A", "must_off", {}, "/kind"),
        ("A", "fixed_output", {"mw": 101}, "/mw"),
        ("A", "fixed_output", {"mw": 9}, "/mw"),
        ("A", "derate", {}, "/mw"),
        ("A", "outage", {"mw": 5}, "/mw"),
        ("A", "outage", {"start": hour(3), "end": hour(3)}, "/end"),
        ("A", "outage", {"start": hour(-1), "end": hour(1)}, "/end"),
        ("A", "broken", {}, "/kind"),
        ("W", "must_run", {}, "/kind"),
        ("Z", "outage", {}, "/unit"),
    ],
)
def test_a_contradiction_is_refused_by_name(sqlite_server, name, unit, kind, more, pointer):
    desk = Desk(sqlite_server.client, name, two_units(WIND, must_run=True))
    desk.commit(50, 0)
    assert faults(desk.override(unit, kind, **more))[pointer]["unit"] == unit
    assert desk.get("/overrides?past=true")["overrides"] == []


@pytest.mark.parametrize(
    ("kind", "mw", "start", "refused"),
    [
        ("outage", None, 1, True),
        ("must_off", None, 2.75, True),  # after the other's end, but in the same period
        ("must_off", None, 3, False),
        ("derate", 59, 1, True),
        ("derate", 60, 1, False),
        ("fixed_output", 61, 1, True),
        ("must_run", None, 1, False),
    ],
)
def test_overrides_that_share_a_period_must_agree(sqlite_server, name, kind, mw, start, refused):
    desk = Desk(sqlite_server.client, name)
    desk.commit(50, 0)
    desk.override("A", "fixed_output", mw=60, end=hour(2.5))
    response = desk.override("A", kind, mw=mw, start=hour(start))
    assert response.status_code == (422 if refused else 201)
    assert ("override 1 (fixed_output of A" in response.text) == refused


@pytest.mark.parametrize("change", [{"p_min_mw": 40}, {"id": "renamed"}])
def test_a_revision_may_not_contradict_a_standing_override(server, name, change):
    desk = Desk(server.client, name)
    desk.override("A", "derate", mw=30)
    for query in ({}, {"dry_run": True}):
        (fault,) = faults(desk.put(two_units(**change), **query)).values()
        assert (fault["unit"], "override 1" in fault["detail"]) == ("A", True)
    server.client.delete(f"{desk.path}/overrides/1")
    assert desk.put(two_units(**change)).json()["revision"] == 2
