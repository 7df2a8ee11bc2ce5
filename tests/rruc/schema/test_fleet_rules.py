import dataclasses
from math import inf, nan

import pytest

from rruc.errors import TooLargeError
from rruc.schema.fleet import MAX_POINTS, MAX_STARTS, MAX_UNITS, SettingsSpec
from rruc.schema.fleet_rules import parse_fleet
from solver.settings import Settings
from tests.files import refused


def fleet(settings=None, **fields):
    unit = {"id": "A", "p_min_mw": 10, "p_max_mw": 100, "cost": {"b": 10}} | fields
    return {"settings": settings or {}, "units": [unit]}


def points(*pairs):
    return {"points": [{"mw": mw, "usd_per_hour": usd} for mw, usd in pairs]}


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"p_max_mw": nan}, "p_max_mw", "finite"),
        ({"p_max_mw": inf}, "p_max_mw", "finite"),
        ({"p_max_mw": 1e30}, "p_max_mw", "less than"),
        ({"p_max_mw": "100"}, "p_max_mw", "number"),
        ({"p_max_mw": True}, "p_max_mw", "number"),
        ({"p_min_mw": 101}, "p_min_mw", "above the maximum"),
        ({"p_min_mw": None}, "p_min_mw", "required"),
        ({"pmax_mw": 1}, "pmax_mw", '"p_max_mw"'),
        ({"cost": None}, "cost", "required"),
        ({"cost": {}}, "cost", "needs"),
        ({"cost": {"a": -1e-9}}, "cost/a", "greater"),
        ({"cost": {"b": 1} | points((0, 0), (100, 1))}, "cost", "not both"),
        ({"cost": points((0, 0), (50, 1500), (100, 2000))}, "cost/points/1", "point 2 (50 MW, 1500 $/h)"),
        ({"cost": points((0, 0), (50, 500.01), (100, 1000))}, "cost/points/1", "not convex"),
        ({"cost": points((20, 0), (100, 1))}, "cost/points/0/mw", "reach the minimum"),
        ({"cost": points((0, 0), (99, 1))}, "cost/points/1/mw", "reach the maximum"),
        ({"cost": points((0, 0), (100, 1), (100, 2))}, "cost/points/2/mw", "must rise"),
        ({"cost": points((0, 0), (100, 1e11))}, "cost/points/1", "limit"),
        ({"cost": points(*((k, k) for k in range(MAX_POINTS + 1)))}, "cost/points", f"at most {MAX_POINTS}"),
        ({"starts": [{"after_off_minutes": k} for k in range(MAX_STARTS + 1)]}, "starts", "at most"),
        ({"starts": [{"cost_usd": 1}, {"cost_usd": 2}]}, "starts/1/after_off_minutes", "must rise"),
        ({"start_limit_mw": 5}, "start_limit_mw", "never start"),
        ({"stop_limit_mw": 5}, "stop_limit_mw", "never stop"),
        ({"ramp_up_mw_per_min": 0}, "ramp_up_mw_per_min", "could not move"),
        ({"p_min_mw": 100, "ramp_down_mw_per_min": 0}, "ramp_down_mw_per_min", "could not move"),
        ({"max_starts_per_day": 1.5}, "max_starts_per_day", "integer"),
        ({"initial": {"state": "on", "power_mw": 9}}, "initial/power_mw", "at least 10"),
        ({"initial": {"state": "on", "power_mw": 101}}, "initial/power_mw", "at most 100"),
        ({"initial": {"state": "off", "power_mw": 1}}, "initial/power_mw", "at most 0"),
        ({"initial": {"state": "ramping_up", "power_mw": 11}}, "initial/power_mw", "at most 10"),
        ({"settings": {"model": "smooth"}, "initial": {"state": "preparing"}}, "initial/state", "no stage"),
        ({"settings": {"model": "step"}, "initial": {"state": "ramping_down"}}, "initial/state", "no stage"),
        ({"kind": "renewable", "p_min_mw": 0}, "cost", "renewable"),
    ],
)
def test_each_fault_names_its_unit_and_field(fields, pointer, words):
    [fault] = refused(parse_fleet, fleet(**fields))
    assert (fault.pointer, fault.unit) == (f"/units/0/{pointer}", "A")
    assert words in fault.detail


@pytest.mark.parametrize("unit_id", ["", " A", "a\0b", "a\nb", "a\ud800", "x" * 201, 7], ids=ascii)
def test_an_id_that_cannot_be_stored_is_refused_in_printable_words(unit_id):
    [fault] = refused(parse_fleet, fleet(id=unit_id))
    assert fault.pointer == "/units/0/id"
    assert str(fault).isprintable()


@pytest.mark.parametrize("minutes", [0, 61, 2.5, "5"])
def test_a_period_is_whole_minutes_up_to_an_hour(minutes):
    [fault] = refused(parse_fleet, fleet({"period_minutes": minutes}))
    assert fault.pointer == "/settings/period_minutes"


def test_faults_of_fields_and_between_fields_come_together():
    curve = points((0, 0), (50, 1500), (100, 2000))
    curve["points"][0]["note"] = "?"
    document = fleet({"modle": "step"}, cost=curve, min_up_minutes=nan, start_limit_mw=5)
    document["units"] += ["B", {"id": "A", "p_min_mw": 9, "p_max_mw": 5, "cost": 3}]
    assert {fault.pointer for fault in refused(parse_fleet, document)} == {
        "/settings/modle",
        "/units/0/cost/points/0/note",
        "/units/0/cost/points/1",
        "/units/0/min_up_minutes",
        "/units/0/start_limit_mw",
        "/units/1",
        "/units/2/id",
        "/units/2/p_min_mw",
        "/units/2/cost",
    }


@pytest.mark.parametrize(
    "fields",
    [
        {"cost": points((10 + 1e-14, 100), (50, 500 + 1e-9), (100 - 1e-14, 1000))},
        {"cost": points((0, 0), (500, 1))},
        {"p_min_mw": 100, "cost": points((100, 500)), "ramp_up_mw_per_min": 0, "settings": {"model": "step"}},
        {"max_starts_per_day": 2.0, "settings": {"period_minutes": 15.0}},
    ],
)
def test_noise_and_corner_cases_pass_and_read_back(fields):
    spec = parse_fleet(fleet(**fields))
    assert parse_fleet(spec.as_json()).as_json() == spec.as_json()


def test_too_many_units_are_refused_unread():
    with pytest.raises(TooLargeError, match="200,000") as caught:
        parse_fleet({"units": [None] * (MAX_UNITS + 1)})
    assert len(caught.value.faults) == 1


def test_settings_mirror_the_solver():
    stated = SettingsSpec(overload_usd_per_mwh=5000).model_dump(exclude_none=True)
    assert stated == dataclasses.asdict(Settings())
