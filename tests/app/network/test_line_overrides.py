"""Outages and derates of lines and links."""

import pytest

from tests.app.desk import faults, hour, power
from tests.app.network.grid_desk import GridDesk, column, with_island
from tests.rruc.grids import line

approx = pytest.approx


def test_lines_are_derated_taken_out_and_put_back(server, name):
    desk = GridDesk(server.client, name)
    desk.by_bus(150, 30, 0)
    derate = desk.line_override("east", "derate", mw=50, end=hour(2), reason="sag")
    assert (derate.status_code, derate.json()["unit"], derate.json()["line"]) == (201, "", "east")
    assert desk.line_override("east", "derate", mw=50, end=hour(2), reason="sag").status_code == 200
    assert desk.line_override("west", "derate", mw=50, end=hour(2), reason="sag").status_code == 201
    assert power(desk.by_bus(150, 30).json())["coal"] == approx(50)
    assert column(desk.get("/commits/2/flows")["lines"], "emergency_limit_mw") == {"east": 50, "west": 50}

    outages = [desk.line_override(branch, "outage").json() for branch in ("east", "cable")]
    assert desk.get("/overrides")["overrides"] == outages
    assert power(desk.by_bus(150, 30).json()) == approx({"coal": 60, "gas": 90, "diesel": 30})
    for outage in outages:
        assert server.client.delete(f"{desk.path}/overrides/{outage['id']}").status_code == 204
    assert power(desk.by_bus(150, 30).json())["coal"] == approx(80)
    assert column(desk.get("/commits/3/flows")["lines"], "in_service") == {"east": False, "west": True}
    desk.assert_sound()

    changes = server.client.get("/changes", params={"fleet": name}).json()["changes"]
    assert [(change["action"], change["detail"]["line"]) for change in changes[-3:]] == [
        ("override_set", "cable"),
        ("override_lifted", "east"),
        ("override_lifted", "cable"),
    ]
    desk.rewind(1).raise_for_status()
    assert [order["line"] for order in desk.get("/overrides")["overrides"]] == ["east", "west"]
    assert power(desk.by_bus(150, 30).json())["coal"] == approx(50)
    desk.assert_sound()


def test_a_line_and_a_unit_may_share_an_id(sqlite_server, name):
    fleet = with_island()
    fleet["units"][0]["id"] = "east"
    desk = GridDesk(sqlite_server.client, name, fleet)
    assert desk.line_override("east", "derate", mw=70).status_code == 201
    assert power(desk.commit(150))["east"] == approx(70)
    assert not any("override" in note for note in desk.get("/why?unit=east")["notes"])
    assert desk.override("east", "derate", mw=70).status_code == 201
    desk.assert_sound()


def test_bad_overrides_of_lines_are_refused_by_name(sqlite_server, name):
    desk = GridDesk(sqlite_server.client, name)
    assert "no line or link north" in faults(desk.line_override("north", "outage"))["/line"]["detail"]
    assert "east cannot be must_run" in faults(desk.line_override("east", "must_run"))["/kind"]["detail"]
    assert "needs mw" in faults(desk.line_override("east", "derate"))["/mw"]["detail"]
    assert "not both" in faults(desk.line_override("east", "outage", unit="coal"))["/unit"]["detail"]
    assert desk.get("/overrides?past=true")["overrides"] == []


def test_a_revision_or_rewind_cannot_leave_an_override_without_its_line(server, name):
    desk, smaller = GridDesk(server.client, name), with_island()
    smaller["network"] |= {"lines": smaller["network"]["lines"][1:], "interfaces": []}
    desk.commit(150, 0)
    desk.line_override("east", "outage", end=hour(2))
    assert "override 1 (outage of east" in faults(desk.put(smaller))["/network"]["detail"]
    desk.commit(150)
    desk.assert_sound()
    assert desk.put(smaller).json()["outcome"] == "revised"
    assert power(desk.commit(150))["coal"] == approx(60)
    desk.assert_reruns_agree()
    assert "no line or link east" in faults(desk.rewind(1))["/to_sequence"]["detail"]


def test_no_outage_or_return_may_leave_a_singular_network(sqlite_server, name):
    fleet = with_island()
    fleet["network"]["lines"] += [
        line("third", "hill", "town"),
        line("series", "hill", "town", reactance_pu=-0.05),
    ]
    desk = GridDesk(sqlite_server.client, name, fleet)
    assert "singular" in faults(desk.line_override("east", "outage"))["/line"]["detail"]
    for branch in ("series", "east"):
        assert desk.line_override(branch, "outage").status_code == 201
    assert "singular" in faults(desk.client.delete(f"{desk.path}/overrides/1"))[None]["detail"]
    assert desk.commit(150)["status"] == "ok"
    desk.assert_sound()
    assert [desk.client.delete(f"{desk.path}/overrides/{k}").status_code for k in (2, 1)] == [204, 204]


def test_lines_are_found_by_id_or_bus(sqlite_server, name):
    fleet = with_island()
    fleet["network"]["lines"].append(line("st", "hill", "town"))
    desk = GridDesk(sqlite_server.client, name, fleet)
    found = desk.get("/lines?search=ST&limit=2")
    assert (found["total"], [own["id"] for own in found["lines"]]) == (3, ["st", "east"])
    assert desk.get("/lines?search=isle")["lines"] == [
        {"id": "cable", "kind": "link", "from_bus": "town", "to_bus": "=isle"}
    ]
