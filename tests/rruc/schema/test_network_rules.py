from math import inf, pi
from typing import Any

import pytest

from rruc.errors import InputError, TooLargeError
from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.fleet_rules import parse_fleet
from rruc.schema.network_rules import MOST
from tests.rruc.grids import Raw, hill_and_town, line, unit


def whole() -> Raw:
    fleet = hill_and_town(overload_usd_per_mwh=900)
    network = fleet["network"]
    network["buses"].append({"id": "isle", "zone": "north", "load_share": 3})
    network["lines"].append(line("old", "town", "hill", tap_ratio=0.8, shift_degrees=90, in_service=False))
    network["links"] = [{"id": "dc", "from_bus": "town", "to_bus": "isle", "limit_mw": 50, "loss_share": 0.1}]
    network["interfaces"] = [
        {"id": "out", "lines": [{"id": "west"}, {"id": "old", "factor": -1}], "reverse_limit_mw": 5}
    ]
    network["contingencies"] = [{"id": "one", "lines": ["west"]}, {"id": "two", "lines": ["old", "east"]}]
    fleet["units"].append({"id": "wind", "kind": "renewable", "bus": "isle", "p_max_mw": 10})
    fleet["reserves"] = [{"id": "a", "zone": "north"}, {"id": "b", "zone": "north", "units": ["coal", "gas"]}]
    return fleet


def changed(pointer: str, value: object) -> Raw:
    fleet = whole()
    *path, last = (int(key) if key.isdigit() else key for key in pointer.split("/")[1:])
    node: Any = fleet
    for key in path:
        node = node[key]
    node[last] = value
    return fleet


def errors(fleet: Raw) -> list[tuple[str | None, str]]:
    with pytest.raises(InputError) as caught:
        parse_fleet(fleet)
    return [(fault.pointer, str(fault)) for fault in caught.value.faults]


def test_every_field_reaches_the_arrays():
    fleet, _ = to_arrays(parse_fleet(whole()))
    network = fleet.network
    assert fleet.settings.overload_usd_per_mwh == 900
    assert (network.load_share.tolist(), network.unit_bus.tolist()) == ([0, 0.25, 0.75], [0, 1, 2])
    assert [list(column) for column in network.lines] == [
        ["east", "west", "old"], [0, 0, 1], [1, 1, 0], pytest.approx([1000, 1000, 1250]), [0, 0, pi / 2],
        [60, 60, inf], [80, 80, inf], [True, True, False],
    ]  # fmt: skip
    assert [list(column) for column in network.links] == [["dc"], [1], [2], [50], [50], [0.1]]
    assert [list(column) for column in network.interfaces] == [["out"], [0, 2], [1, 2], [1, -1], [inf], [5]]
    assert [list(column) for column in network.contingencies] == [["one", "two"], [0, 1, 3], [1, 2, 0]]
    assert fleet.products.eligible.tolist() == [[True, False, True], [True, False, False]]


def test_all_contingencies_are_the_lines_in_service():
    fleet, _ = to_arrays(parse_fleet(changed("/network/contingencies", "all")))
    assert [list(column) for column in fleet.network.contingencies] == [["east", "west"], [0, 1, 2], [0, 1]]


@pytest.mark.parametrize("fleet", [whole(), hill_and_town()])
def test_a_network_survives_its_json(fleet):
    spec = parse_fleet(fleet)
    assert parse_fleet(spec.as_json()) == spec


def test_a_fleet_with_no_network_gains_no_field():
    spec = parse_fleet({"units": [unit("G", None, 1)], "reserves": [{"id": "a"}]})
    text = spec.model_dump_json(exclude_none=True)
    assert not any(word in text for word in ("network", "bus", "zone", "overload"))
    assert to_arrays(spec)[0].settings.overload_usd_per_mwh == 5000


@pytest.mark.parametrize(
    ("pointer", "value", "words"),
    [
        ("/network/lines/0/to_bus", "moon", 'line "east": the network has no bus "moon"'),
        ("/network/links/0/from_bus", "moon", 'link "dc": the network has no bus "moon"'),
        ("/network/lines/0/to_bus", "hill", 'line "east": it runs from the bus "hill" to itself'),
        ("/network/links/0/to_bus", "town", 'link "dc": it runs from the bus "town" to itself'),
        ("/network/lines/1/reactance_pu", 0, 'line "west": a reactance of 0'),
        ("/network/lines/1/reactance_pu", 1e-320, 'line "west": a reactance of'),
        ("/network/lines/1/reactance_pu", "0.1", 'line "west": reactance_pu must be a valid number'),
        ("/network/lines/1/tap_ratio", 0, 'line "west": tap_ratio must be greater'),
        ("/network/lines/1/limit", 5, 'line "west": unknown field "limit"; the nearest'),
        ("/network/links/0/loss_share", 1, 'link "dc": loss_share must be less than 1'),
        ("/network/links/0/id", "east", 'link "east": duplicate id: an earlier line'),
        ("/network/contingencies/1/id", "one", 'contingency "one": duplicate id'),
        ("/network/contingencies/0/lines/0", "dc", '"one": the network has no line "dc": that is a link'),
        ("/network/contingencies/1/lines/1", "old", 'contingency "two": the line "old" is named twice'),
        ("/network/contingencies/0/lines", ["west"] * 33, 'contingency "one": lines must have at most 32'),
        ("/network/contingencies", "every", "must be 'all'"),
        ("/network/interfaces/0/lines/0/id", "x", 'interface "out": the network has no line "x"'),
        ("/network/buses/0/id", 1, "id must be a valid string"),
        ("/network/buses/0/zone", 1, 'bus "hill": zone must be'),
        ("/network/buses", "none", "buses must be a valid list"),
        ("/network", [], "network must be an object"),
        ("/units/1/bus", None, "unit gas, /units/1/bus: bus is required"),
        ("/units/2/bus", "moon", 'unit wind, /units/2/bus: the network has no bus "moon"'),
        ("/reserves/0/zone", "south", 'no bus is in the zone "south"'),
    ],
)  # fmt: skip
def test_one_mistake_gives_one_error_that_names_its_place(pointer, value, words):
    ((place, text),) = errors(changed(pointer, value))
    assert place == pointer
    assert words in text


def test_errors_of_single_fields_and_between_them_come_together():
    fleet = changed("/network/lines/0", {"id": "east"})
    fleet["network"]["buses"].append({"id": "town", "load_share": -4})
    assert {place for place, _ in errors(fleet)} == {
        *(f"/network/lines/0/{name}" for name in ("from_bus", "to_bus", "reactance_pu")),
        "/network/buses",
        "/network/buses/3/id",
    }


def test_buses_and_zones_need_a_network():
    found = errors(changed("/network", None))
    assert len(found) == 5
    assert all("the fleet has no network" in text for _, text in found)


def test_a_singular_network_is_refused_by_name():
    ((_, text),) = errors(changed("/network/lines/1/reactance_pu", -0.1))
    assert 'singular: the negative reactance of "west"' in text


@pytest.mark.parametrize("name", MOST)
def test_a_list_past_its_limit_is_refused_unread(name):
    with pytest.raises(TooLargeError, match=f"at most {MOST[name]:,} {name}"):
        parse_fleet(changed(f"/network/{name}", [None] * (MOST[name] + 1)))
