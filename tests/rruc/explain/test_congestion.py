from datetime import UTC, datetime

import numpy as np

import rruc
from rruc.explain.case import Case
from rruc.explain.congestion import congestion_notes
from rruc.explain.free import energy_margin, free_reason, renewable_reason
from rruc.explain.standing import Standing
from rruc.schema.answer_document import answer_document
from tests.rruc.grids import hill_and_town, triangle, unit

NOW = datetime(2025, 1, 1, tzinfo=UTC)


def cases(document, mw, wind_mw=None):
    """Each unit's, by id, with what it gains by being on."""
    fleet, state = rruc.to_arrays(rruc.parse_fleet(document))
    most = None if wind_mw is None else np.array([float(wind_mw)])
    answer = rruc.solve_period(fleet, state, rruc.Demand(mw, 0, 0, available_max_mw=most))
    said = answer_document(fleet, answer, NOW)
    request = {"demand_mw": mw, "demand_max_72h_mw": 0, "demand_min_72h_mw": 0}
    request["available"] = [{"id": "wind", "max_mw": wind_mw}] if wind_mw else []
    assert rruc.check_periods(document, [request], [said]) == []
    standing = Standing(fleet, NOW, answer.state, answer.action, answer.held_by)
    return {
        name: (Case(standing, i, NOW, said, [], UTC, grid=answer.grid), -float(answer.reduced_cost[i]))
        for i, name in enumerate(fleet.ids)
    }


def sentences(document, mw):
    return {name: free_reason(*case).sentence for name, case in cases(document, mw).items()}


def test_the_line_and_contingency_that_hold_one_unit_down_bring_another_on():
    document = hill_and_town()
    document["network"]["contingencies"] = [{"id": "storm", "lines": ["west"]}]
    document["units"].append(unit("oil", "hill", 200))
    said, limit = sentences(document, 150), "The line east is at its limit of 80 MW for the contingency storm"
    assert "$10.00/MWh for energy at its bus" in said["coal"]
    assert said["coal"].endswith(f"{limit} and holds it down.")
    assert "$50.00/MWh for energy at its bus" in said["gas"]
    assert said["gas"].endswith(f"{limit} and brings it on.")
    assert "The line" not in said["oil"]


def test_a_unit_that_relieves_a_line_is_brought_on_though_its_congestion_is_negative():
    case, gain = cases(triangle(), 150)["G2"]
    assert free_reason(case, gain).sentence.endswith(
        "The line 1-3 is at its limit of 80 MW and brings it on."
    )
    assert "At 60 MW and $50.00/MWh" in energy_margin(case)[1]
    assert congestion_notes(case) == [
        "The price at its bus, 2, is $50.00/MWh: $90.00 for energy and -$40.00 for congestion.",
        "The line 1-3 is at its limit of 80 MW, and this unit's output relieves it."
        " It makes -$40.00/MWh of the congestion.",
    ]


def test_a_line_with_room_is_not_named():
    case, gain = cases(triangle(), 60)["G1"]
    assert "The line" not in free_reason(case, gain).sentence
    assert congestion_notes(case) == ["The price at its bus, 1, is $10.00/MWh."]


def test_a_full_link_between_islands_is_named():
    document = hill_and_town()
    link = {"id": "dc", "from_bus": "town", "to_bus": "hill", "limit_mw": 10, "reverse_limit_mw": 40}
    document["network"] |= {"lines": [], "links": [link]}
    said = sentences(document, 150)
    assert said["coal"].endswith("The link dc is at its limit of 40 MW and holds it down.")
    assert said["gas"].endswith("The link dc is at its limit of 40 MW and brings it on.")


def test_a_renewable_is_curtailed_by_a_line():
    document = triangle()
    document["units"][0] = {"id": "wind", "kind": "renewable", "bus": "1", "p_max_mw": 300}
    case, _ = cases(document, 150, wind_mw=200)["wind"]
    assert renewable_reason(case, 0, 200).sentence.endswith(
        "90 MW of 200 MW available, because the line 1-3 is at its limit of 80 MW and holds it down."
    )
