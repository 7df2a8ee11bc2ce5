"""A program that was written against a release keeps working."""

import copy
import importlib
import inspect
import json

import pytest

from benchmarks.servers import ROOT
from tests.released.openapi_breaks import breaks
from tests.released.record import commands
from tests.released.stored import RELEASES, recorded

pytestmark = pytest.mark.parametrize("release", RELEASES)
TODAY = json.loads((ROOT / "openapi.json").read_text())  # which tests/app/web holds to the code


def test_no_route_or_field_is_gone_or_has_changed_its_type(release):
    assert breaks(json.loads(recorded(release, "openapi.json")), TODAY) == []


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("paths", "/commit"), None, "POST /commit is gone"),
        (("components", "schemas", "CommitAnswer", "properties", "status"), None, "/status is gone"),
        (
            ("components", "schemas", "CommitAnswer", "properties", "sequence"),
            {"type": "string"},
            "another type",
        ),
        (("components", "schemas", "CommitRequest", "required"), ["telemetry"], "/telemetry is now required"),
        (("paths", "/fleets/{fleet}/commits", "get", "parameters"), [], "query limit is gone"),
    ],
)
def test_the_comparison_sees_a_break(release, path, value, message):
    broken = parent = copy.deepcopy(TODAY)
    for key in path[:-1]:
        parent = parent[key]
    if value is None:
        del parent[path[-1]]
    else:
        parent[path[-1]] = value
    assert any(message in found for found in breaks(json.loads(recorded(release, "openapi.json")), broken))


def test_every_public_name_takes_the_arguments_that_it_took(release):
    for dotted, old in json.loads(recorded(release, "library.json")).items():
        module, _, name = dotted.rpartition(".")
        thing = getattr(importlib.import_module(module), name)
        assert set(old["members"]) <= {*dir(thing), *getattr(thing, "__annotations__", ())}, dotted
        if "values" in old:
            assert list(thing)[: len(old["values"])] == old["values"], dotted
        if "parameters" not in old:
            continue
        new = inspect.signature(thing).parameters
        by_position = [p for p in old["parameters"] if p["kind"] == "POSITIONAL_OR_KEYWORD"]
        assert [p["name"] for p in by_position] == list(new)[: len(by_position)], dotted
        assert {p["name"] for p in old["parameters"]} <= set(new), dotted
        required = {name for name, p in new.items() if p.default is p.empty}
        assert required <= {p["name"] for p in old["parameters"] if p["required"]}, dotted


def test_every_command_takes_the_flags_that_it_took(release):
    today = commands()
    for command, flags in json.loads(recorded(release, "commands.json")).items():
        assert set(flags) <= set(today[command]), command
