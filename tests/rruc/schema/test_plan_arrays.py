from datetime import UTC, datetime, timedelta

import pytest

from rruc.errors import InputError
from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.fleet_rules import parse_fleet
from rruc.schema.plan import ForecastSpec, PlanAnswer
from rruc.schema.plan_arrays import plan_document, to_forecast
from solver.check import check_plan
from solver.plan import solve_plan
from tests.runs import two_units

START = datetime(2025, 6, 23, tzinfo=UTC)
FLEET = two_units()
FLEET["units"].append({"id": "wind", "kind": "renewable", "p_max_mw": 50})
FORECAST = {
    "start": START.isoformat(),
    "demand_mw": [10, 60, 90],
    "available": [{"id": "wind", "max_mw": [1, 2, 3]}],
}


def convert(minutes=0, **changes):
    fleet, _ = to_arrays(parse_fleet(FLEET))
    return to_forecast(
        ForecastSpec.model_validate(FORECAST | changes), fleet, START + timedelta(minutes=minutes)
    )


def test_a_plan_begins_part_way_through_the_forecast():
    fleet, state = to_arrays(parse_fleet(FLEET))
    plan = plan_document(fleet, solve_plan(fleet, state, convert(100)), START + timedelta(minutes=100))
    assert (plan["start"], plan["step_minutes"]) == ("2025-06-23T01:40:00Z", [20, 60])
    assert plan["cost"]["total_usd"] == pytest.approx(580 / 3 + 870)
    assert check_plan(FLEET, FORECAST, plan) == []
    assert set(PlanAnswer.model_validate(plan).model_fields_set) == set(plan)


@pytest.mark.parametrize(
    ("minutes", "changes", "pointers"),
    [
        (-5, {}, ["start"]),
        (180, {}, ["start"]),
        (0, {"demand_mw": [1] * 169, "available": []}, ["demand_mw"]),
        (
            0,
            {"reserve_mw": [1], "available": [{"id": "A", "max_mw": [1] * 3}]},
            ["reserve_mw", "available/0/id"],
        ),
        (0, {"available": FORECAST["available"] * 2}, ["available/1/id"]),
        (
            0,
            {"available": [{"id": "wind", "min_mw": [0, 9, 0], "max_mw": [51, 2, 3]}]},
            ["available/0/max_mw/0", "available/0/min_mw/1"],
        ),
    ],
)
def test_every_fault_is_named(minutes, changes, pointers):
    with pytest.raises(InputError) as caught:
        convert(minutes, **changes)
    assert [fault.pointer for fault in caught.value.faults] == [
        f"/forecast/{pointer}" for pointer in pointers
    ]
