from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.fleet_rules import parse_fleet
from rruc.schema.override import OverrideSpec
from rruc.schema.override_arrays import to_overrides
from rruc.schema.override_rules import override_faults, revision_faults
from rruc.schema.strict_json import validate
from tests.rruc.grids import hill_and_town, line, triangle, unit

NOW, HOUR = datetime(2025, 1, 1, tzinfo=UTC), timedelta(hours=1)


def fleet_of(document):
    return to_arrays(parse_fleet(document))[0]


def stored(**fields):
    return SimpleNamespace(**{"id": 7, **OverrideSpec(**fields).model_dump(), "unit": fields.get("unit", "")})


def test_lines_and_then_links_follow_the_units():
    document = hill_and_town()
    document["network"]["links"] = [{"id": "coal", "from_bus": "hill", "to_bus": "town"}]
    orders = [
        stored(kind="outage", **named) for named in ({"unit": "coal"}, {"line": "west"}, {"line": "coal"})
    ]
    assert to_overrides(fleet_of(document), orders, NOW).unit.tolist() == [0, 3, 4]


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"kind": "outage"}, "/unit: unit is required"),
        ({"kind": "outage", "unit": "coal", "line": "east"}, "give either unit or line, not both"),
        ({"kind": "outage", "line": "north"}, "/line: the network has no line or link north"),
        ({"kind": "must_run", "line": "east"}, "/kind: a line takes an outage or a derate"),
        ({"kind": "derate", "line": "east"}, "/mw: derate needs mw"),
    ],
)
def test_a_bad_override_is_refused(fields, error):
    spec, faults = validate(OverrideSpec, fields)
    (found,) = faults or override_faults(fleet_of(hill_and_town()), spec, [], NOW)
    assert error in str(found)


def test_a_revision_may_not_drop_a_line_that_has_an_override():
    standing = [stored(line="east", kind="derate", mw=0)]
    assert revision_faults(fleet_of(hill_and_town()), standing, NOW) == []
    for document in (triangle(), {"units": [unit("G", None, 1)]}):
        (found,) = revision_faults(fleet_of(document), standing, NOW)
        assert "override 7 (derate of east" in found.detail


def test_outages_that_together_leave_a_singular_network_are_refused():
    document = hill_and_town()
    document["network"]["lines"] += [
        line("mid", "hill", "town"),
        line("cap", "hill", "town", reactance_pu=-0.1),
    ]
    fleet, standing = fleet_of(document), [stored(line="east", kind="outage", end=NOW + HOUR / 2)]
    later, sooner = (OverrideSpec(line="west", kind="outage", start=NOW + h * HOUR) for h in (1, 0.75))
    assert override_faults(fleet, later, standing, NOW) == []
    (found,) = override_faults(fleet, sooner, standing, NOW)
    assert 'with "west", "east" out, the network is singular' in found.detail
