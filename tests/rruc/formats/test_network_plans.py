"""Plans of cases with a network, against what the files' own programs find."""

import json

import numpy as np
import pytest

from rruc.formats import FleetOptions, content_of, read_fleet, read_forecast
from rruc.formats.series.as_forecast import forecast_document
from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.plan import ForecastSpec
from rruc.schema.plan_arrays import plan_document, to_forecast
from solver.check import check_plan
from solver.plan import solve_plan
from tests.files import SAMPLES, sample


def plan_of(content, hours=None, gap=1e-4, **options):
    content, options = content.encode() if isinstance(content, str) else content, FleetOptions(**options)
    spec = read_fleet(content, options).spec
    forecast = forecast_document(read_forecast(content, options), hours=hours)
    del forecast["start"]
    fleet, state = to_arrays(spec)
    steps = to_forecast(ForecastSpec.model_validate(forecast), fleet, None)
    plan = plan_document(fleet, solve_plan(fleet, state, steps, gap=gap, open_end=True), None)
    assert not [str(violation) for violation in check_plan(spec.as_json(), forecast, plan)]
    return plan


def as_matpower(**matrices):
    def written(rows):
        return ";\n".join(" ".join(repr(float(x)) for x in row) for row in rows)

    return "mpc.baseMVA = 100;\n" + "".join(f"mpc.{k} = [{written(rows)}];\n" for k, rows in matrices.items())


def matpower_line(rating):
    return as_matpower(
        bus=[[1, 3, 0], [2, 1, 150]],
        gen=[[bus, 1, 0, 0, 0, 1, 100, 1, 300, 0] for bus in (1, 2)],
        gencost=[[2, 0, 0, 2, usd, 0] for usd in (10, 50)],
        branch=[[1, 2, 0, 0.1, 0, rating, 0, 0, 0, 0, 1]],
    )


def egret_line(rating):
    generators = json.loads(sample("egret_network.json"))["elements"]["generator"]
    elements = {
        "bus": {"1": {}, "3": {}},
        "generator": generators,
        "load": {"town": {"bus": "3", "p_load": 150}},
    }
    branch = {"from_bus": "1", "to_bus": "3", "reactance": 0.1, "rating_long_term": rating}
    return json.dumps({"elements": elements | {"branch": {"l": branch}}, "system": {}})


@pytest.mark.parametrize("case", [matpower_line, egret_line])
@pytest.mark.parametrize(("rating", "usd"), [(0, 1500), (100, 3500)])
def test_a_rating_of_0_is_no_limit(case, rating, usd):
    assert plan_of(case(rating))["cost"]["total_usd"] == pytest.approx(usd)


def test_matpowers_taps_shifts_and_shunts_against_pypower():
    api = pytest.importorskip("pypower.api")
    case = api.case30()
    case["gencost"][:, 4] = 0
    case["bus"][7, 4] = 3
    case["branch"][[10, 35], 8:10] = [[0.9, 4], [1.1, -3]]
    case["branch"][19, 10] = 0
    own = api.rundcopf(case, api.ppoption(VERBOSE=0, OUT_ALL=0))
    assert own["success"]
    assert np.ptp(own["bus"][:, 13]) > 0.5
    plan = plan_of(as_matpower(**{name: case[name] for name in ("bus", "gen", "gencost", "branch")}), gap=0)
    assert plan["cost"]["total_usd"] == pytest.approx(own["f"], rel=1e-5)
    prices = [bus["marginal_price_usd_per_mwh"][0] for bus in plan["buses"]]
    assert prices == pytest.approx(own["bus"][:, 13], abs=1e-3)


def egret_pair(data, number):
    return (
        json.loads((data / "egret" / f"tiny_uc_tc_{number}{end}.json").read_bytes())
        for end in ("", "_results")
    )


def values(results, kind, name, key):
    return np.array(results["elements"][kind][name][key]["values"])


def test_egrets_soft_interface(data):
    """Its hard lines are not reached, so the interface's penalty can be the only one."""
    case, results = egret_pair(data, 3)
    for name, branch in case["elements"]["branch"].items():
        assert np.abs(values(results, "branch", name, "pf")).max() < branch.pop("rating_long_term")
    plan = plan_of(json.dumps(case))
    assert max(plan["shortfall"]["overload_mw"]) > 0
    assert plan["objective"]["value"] == pytest.approx(results["system"]["total_cost"], rel=2e-4)


def test_egrets_dc_branch(data):
    """Without the regulation bands, which are not modelled, the plan may cost a little less."""
    case, results = egret_pair(data, 7)
    plan = plan_of(json.dumps(case), ignore_unmodelled=True)
    assert plan["links"][0]["flow_mw"] == pytest.approx(values(results, "dc_branch", "HVDC_1", "pf"))
    assert 0.998 < plan["objective"]["value"] / results["system"]["total_cost"] <= 1


def test_egrets_soft_lines(data):
    """The bids of a load and of the wind are not modelled, so each is fixed at what Egret cleared."""
    case, results = egret_pair(data, 10)
    load, wind = case["elements"]["load"]["responsive"], case["elements"]["generator"]["wind"]
    served = np.array(load["p_load"]["values"]) - values(results, "load", "responsive", "p_load_shed")
    output = values(results, "generator", "wind", "pg")
    bids = output.sum() * wind.pop("p_cost") - served @ load.pop("p_price")["values"]
    load["p_load"]["values"], wind["p_min"], wind["p_max"] = served.tolist(), output.tolist(), output.tolist()
    plan = plan_of(json.dumps(case))
    assert plan["objective"]["value"] == pytest.approx(results["system"]["total_cost"] - bids, rel=1e-3)


def test_source_data_takes_hydro_as_its_series():
    plan = plan_of(content_of(SAMPLES / "rts"), hours=4)
    assert (plan["status"], plan["links"][0]["flow_mw"]) == ("ok", pytest.approx([20] * 4))
    assert plan["units"][2]["power_mw"] == pytest.approx([10.5] * 4)
