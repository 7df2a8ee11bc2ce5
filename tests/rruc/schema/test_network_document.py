from datetime import UTC, datetime

import numpy as np
import pytest

import rruc
from rruc.schema.answer_document import answer_document
from rruc.schema.commit import CommitAnswer
from rruc.schema.network_answer import PeriodFlows, PlanFlows
from rruc.schema.override import OverrideSpec
from rruc.schema.override_arrays import to_overrides
from rruc.schema.plan import ForecastSpec, PlanAnswer
from rruc.schema.plan_arrays import plan_document, to_forecast
from tests.rruc.grids import hill_and_town, triangle, unit

NOW = datetime(2025, 1, 1, tzinfo=UTC)
SECOND_HOUR = {"start": "2025-01-01T01:00:00Z", "end": "2025-01-01T02:00:00Z"}


def column(rows, name):
    return [row[name] for row in rows]


def commit(document, mw):
    fleet, state = rruc.to_arrays(rruc.parse_fleet(document))
    answer = rruc.solve_period(fleet, state, rruc.Demand(mw, 0, 0))
    said = answer_document(fleet, answer, NOW)
    request = {"demand_mw": mw, "demand_max_72h_mw": 0, "demand_min_72h_mw": 0}
    assert rruc.check_periods(document, [request], [said]) == []
    flows = fleet.network and rruc.flows_document(
        fleet.network, answer.grid, answer.state.power_mw, by_step=False
    )
    return said, flows


def plan(document, demand_mw, overrides=()):
    fleet, state = rruc.to_arrays(rruc.parse_fleet(document))
    forecast = {"demand_mw": demand_mw, "reserve_mw": [0] * len(demand_mw)}
    orders = to_overrides(fleet, [OverrideSpec(**override) for override in overrides], NOW)
    made = rruc.solve_plan(
        fleet, state, to_forecast(ForecastSpec(**forecast), fleet, NOW), orders, open_end=True
    )
    said = plan_document(fleet, made, NOW)
    assert rruc.check_plan(document, forecast, said, overrides) == []
    flows = rruc.flows_document(fleet.network, made.grid, made.power_mw, by_step=True)
    assert PlanFlows.model_validate(flows).model_dump() == flows
    assert PlanAnswer.model_validate(said).model_dump(exclude_unset=True).keys() == said.keys()
    return said, flows


def test_a_period_prices_each_bus_and_the_line_that_binds():
    said, flows = commit(triangle(), 150)
    assert said.keys() <= CommitAnswer.model_fields.keys()
    for name in ("price", "marginal_price"):
        assert column(said["buses"], f"{name}_usd_per_mwh") == pytest.approx([10, 50, 90])
        assert said[f"{name}_usd_per_mwh"] == pytest.approx(90)
    assert column(said["buses"], "congestion_usd_per_mwh") == pytest.approx([-80, -40, 0])
    (limit,) = said["constraints"]
    assert list(limit.values()) == pytest.approx(["line", "1-3", None, 80, 80, 120, 120])
    assert (said["links"], said["shortfall"]["overload_mw"]) == ([], 0)
    assert PeriodFlows.model_validate(flows).model_dump() == flows
    assert column(flows["lines"], "flow_mw") == pytest.approx([10, 70, 80])
    assert column(flows["lines"], "limit_mw") == [None, None, 80]


def test_an_overload_is_named_with_its_contingency():
    document = hill_and_town()
    del document["units"][1]
    document["network"]["contingencies"] = [{"id": "storm", "lines": ["west"]}]
    said, flows = commit(document, 100)
    assert (said["status"], said["shortfall"]["overload_mw"]) == ("degraded", pytest.approx(20))
    east, west = flows["lines"]
    assert (east["flow_mw"], east["overload_mw"], east["contingency"]) == pytest.approx((50, 20, "storm"))
    assert (west["overload_mw"], west["contingency"]) == (0, None)


def test_a_fleet_with_no_network_says_nothing_of_one():
    said, _ = commit({"units": [unit("G", None, 10)]}, 100)
    assert not {"buses", "constraints", "links", "marginal_price_usd_per_mwh"} & said.keys()
    assert "overload_mw" not in said["shortfall"]


def test_a_plan_lists_a_limit_once_with_null_where_it_is_slack():
    derate = {"line": "1-2", "kind": "derate", "mw": 5, **SECOND_HOUR}
    said, flows = plan(triangle(), [150, 60, 150], [derate])
    derated, direct = said["constraints"]
    assert (direct["line"], direct["limit_mw"]) == ("1-3", [80, 80, 80])
    assert direct["flow_mw"] == pytest.approx([80, None, 80])
    assert direct["price_usd_per_mwh"] == pytest.approx([120, 0, 120])
    assert (derated["line"], derated["limit_mw"]) == ("1-2", [None, 5, None])
    assert flows["lines"][0]["limit_mw"] == [None, 5, None]


def test_a_plan_has_links_interfaces_and_lines_that_are_out():
    document = hill_and_town()
    document["network"] |= {
        "contingencies": [],
        "links": [{"id": "dc", "from_bus": "town", "to_bus": "hill", "limit_mw": 20}],
        "interfaces": [{"id": "east", "lines": [{"id": "east"}, {"id": "west"}], "limit_mw": 90}],
    }
    said, flows = plan(document, [150, 150], [{"line": "west", "kind": "outage", **SECOND_HOUR}])
    assert [(c["kind"], c["line"]) for c in said["constraints"]] == [("line", "east"), ("interface", "east")]
    assert said["links"] == flows["links"] == [{"id": "dc", "flow_mw": pytest.approx([-20, -20])}]
    assert np.array(column(flows["lines"], "flow_mw")) == pytest.approx(np.array([[45, 60], [45, 0]]))
    assert column(flows["lines"], "in_service") == [[True, True], [True, False]]
    assert flows["interfaces"][0]["flow_mw"] == pytest.approx([90, 60])
