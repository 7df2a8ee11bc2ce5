import math

import pytest
from pydantic import ValidationError

from rruc.schema.strict_json import MAX_FAULTS, Strict, faults_of, load_json
from tests.files import refused


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b'{"a": 1,\n}', "line 2"),
        (b"", "not valid JSON"),
        (b'"\xff"', "byte 1"),
        (b"[" * 100_000, "nested too deeply"),
        (b"1" * 5000, "thousands of digits"),
    ],
    ids=["syntax", "empty", "encoding", "nesting", "digits"],
)
def test_bad_json_is_one_clear_fault(data, words):
    [fault] = refused(load_json, data)
    assert words in fault.detail


def test_every_repeated_key_is_named():
    faults = refused(load_json, b'{"a/b": 1, "a/b": 2, "units": [{}, {"id": "x", "id": "y"}]}')
    assert [fault.pointer for fault in faults] == ["/a~1b", "/units/1/id"]


def test_nan_is_left_for_validation():
    assert math.isnan(load_json(b"[NaN]")[0])


class Reading(Strict):
    id: str
    power_mw: float


class Request(Strict):
    telemetry: list[Reading]


def faults(document):
    with pytest.raises(ValidationError) as caught:
        Request.model_validate(document)
    return faults_of(caught.value, Request, document)


def test_a_nested_fault_has_its_pointer_unit_and_nearest_name():
    missing, unknown = faults({"telemetry": [{"id": "g", "power": 1}]})
    assert (missing.pointer, missing.unit) == ("/telemetry/0/power_mw", "g")
    assert (unknown.pointer, unknown.unit) == ("/telemetry/0/power", "g")
    assert '"power_mw"' in unknown.detail


def test_a_flood_of_faults_is_counted():
    found = faults({"telemetry": [0] * (MAX_FAULTS + 5)})
    assert len(found) == MAX_FAULTS + 1
    assert "5 more faults" in found[-1].detail
