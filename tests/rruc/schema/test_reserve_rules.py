"""What a fleet's reserve products, and the amounts in a call or a forecast, must obey."""

import json

import pytest

from rruc.errors import InputError
from rruc.formats import read_series
from rruc.formats.series.as_forecast import forecast_document
from rruc.schema.commit_rules import forecast_faults, unit_faults
from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.fleet_rules import parse_fleet
from tests.runs import two_units

TEN = {"response_minutes": 10}
OFFLINE, DOWN = TEN | {"offline": True}, {"direction": "down"}


def errors(*products, fleet=None):
    """The products are called a, b, c."""
    named = [{"id": name} | p if isinstance(p, dict) else p for name, p in zip("abc", products, strict=False)]
    try:
        parse_fleet((fleet or two_units()) | {"reserves": named})
    except InputError as error:
        return [(fault.pointer.removeprefix("/reserves"), fault.detail) for fault in error.faults]
    return []


def toward(*names):
    return {"counts_toward": list(names)}


@pytest.mark.parametrize(
    ("products", "pointer", "words"),
    [
        ([{}, {"id": "a"}], "/1/id", "duplicate"),
        ([DOWN | {"cover_largest_unit": True}], "/0/cover_largest_unit", "only an up"),
        ([DOWN | OFFLINE], "/0/offline", "only an up"),
        ([{"offline": True}], "/0/response_minutes", "needs response_minutes"),
        ([{"units": ["A", "Z"]}], "/0/units/1", 'no unit "Z"'),
        ([{"units": ["A", "B", "A"]}], "/0/units/2", "twice"),
        ([toward("z")], "/0/counts_toward/0", 'no reserve product "z"'),
        ([toward("b", "b"), {}], "/0/counts_toward/1", "twice"),
        ([toward("b"), DOWN], "/0/counts_toward/0", "other direction"),
        ([toward("b"), TEN], "/0/counts_toward/0", "quicker"),
        ([toward("b") | {"response_minutes": 11}, TEN], "/0/counts_toward/0", "quicker"),
        ([toward("b") | OFFLINE, TEN], "/0/counts_toward/0", "not offline"),
        ([toward("a")], "/0/counts_toward/0", "circle"),
    ],
)
def test_each_rule(products, pointer, words):
    ((place, detail),) = errors(*products)
    assert place == pointer
    assert words in detail


def test_what_the_rules_allow():
    first = TEN | toward("b", "c") | {"units": ["B"], "cover_largest_unit": True}
    assert errors(first, OFFLINE | toward("c"), OFFLINE | {"response_minutes": 30, "units": []}) == []


def test_a_circle_is_named_at_each_of_its_links_and_nowhere_else():
    found = errors(toward("b"), toward("c"), toward("b"))
    assert [place for place, _ in found] == ["/1/counts_toward/0", "/2/counts_toward/0"]


def test_all_errors_come_at_once():
    found = errors({"mw": -1, "units": ["Z", 5]}, toward("z"), fleet=two_units({"p_min_mw": 101}))
    places = ["/0/mw", "/0/units/0", "/0/units/1", "/1/counts_toward/0", "/units/0/p_min_mw"]
    assert sorted(place for place, _ in found) == places


@pytest.mark.parametrize("junk", [None, [[]], {"x": []}, -1, ""])
@pytest.mark.parametrize("field", [None, "id", "direction", "offline", "counts_toward"])
def test_a_faulty_value_makes_no_other_error(field, junk):
    found = errors(OFFLINE | toward("b"), OFFLINE | {field: junk} if field else [junk])
    assert [place.split("/")[1] for place, _ in found] == ["1"]


@pytest.fixture
def fleet():
    return to_arrays(parse_fleet(two_units() | {"reserves": [{"id": "a"}]}))[0]


def test_a_call_names_each_of_the_fleet_s_products_at_most_once(fleet):
    call = {"reserves": [{"id": "a"}, {"id": "z"}, {"id": "a"}, {"id": []}, 5]}
    assert [fault.pointer for fault in unit_faults(call, fleet)] == ["/reserves/1/id", "/reserves/2/id"]
    assert len(unit_faults(call, to_arrays(parse_fleet(two_units()))[0])) == 3


def test_a_forecast_has_an_amount_for_every_step(fleet):
    amounts = [{"id": "a", "mw": [1]}, {"id": "z", "mw": [1, 2]}, {"id": "a", "mw": [1, 2]}]
    found = forecast_faults({"forecast": {"demand_mw": [5, 5], "reserves": amounts}}, fleet, None)
    places = [fault.pointer.removeprefix("/forecast/reserves") for fault in found]
    assert places == ["/1/id", "/2/id", "/0/mw"]


def test_a_forecast_file_keeps_its_amounts():
    forecast = {"demand_mw": [5, 5], "reserves": [{"id": "a", "mw": [1, 2]}]}
    series = read_series(json.dumps(forecast).encode())
    assert forecast_document(series, hours=1)["reserves"] == [{"id": "a", "mw": [1]}]
    forecast["reserves"].append({"id": "a", "mw": [1]})
    with pytest.raises(InputError) as error:
        read_series(json.dumps(forecast).encode())
    assert [fault.pointer for fault in error.value.faults] == ["/reserves/1/id", "/reserves/1/mw"]
