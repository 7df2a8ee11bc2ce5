"""The networks of UnitCommitment.jl, Egret and MATPOWER."""

import gzip
import json

import pytest

from rruc.errors import TooLargeError
from rruc.formats import export_fleet, read_forecast
from rruc.formats.cases.network import Network
from rruc.formats.series.as_forecast import forecast_document
from rruc.schema.network_rules import MOST
from tests.files import NETWORK_CASES, edited, fleet_file, over_time, refused, said, sample, series

UCJL, EGRET, MATPOWER = NETWORK_CASES
LINES, BRANCH = "Transmission lines", "elements|branch"
NO_LIMIT = 1e9


def network(content, **options):
    """Each list by id, without the defaults."""
    lists = fleet_file(content, **options).spec.network.model_dump(exclude_defaults=True)
    return {name: {entry.pop("id"): entry for entry in entries} for name, entries in lists.items()}


def penalties(content, **options):
    settings = fleet_file(content, **options).spec.settings.model_dump(exclude_defaults=True)
    return {name.removesuffix("_usd_per_mwh"): usd for name, usd in settings.items() if "usd" in name}


def by_bus(content):
    return {bus: mw.tolist() for bus, mw in series(content).bus_demand_mw.items() if mw.any()}


def line(ends, reactance, **rest):
    return {"from_bus": ends[0], "to_bus": ends[1], "reactance_pu": pytest.approx(reactance), **rest}


def matpower(old, new):
    text = sample(MATPOWER).decode()
    assert text.count(old) == 1
    return text.replace(old, new)


def test_ucjl():
    case = gzip.compress(sample(UCJL))
    assert network(case) == {
        "buses": {"1": {}, "2": {"load_share": 20}, "3": {"load_share": 160}},
        "lines": {
            "1-2": line("12", 0.1, limit_mw=100, emergency_limit_mw=NO_LIMIT),
            "2-3": line("23", 0.2),
            "1-3": line("13", 0.1, limit_mw=80, emergency_limit_mw=90),
        },
        "contingencies": {"c1": {"lines": ["1-2"]}},
    }
    assert [unit.bus for unit in fleet_file(case).spec.units] == ["1", "3"]
    assert by_bus(case) == {"2": [30, 10], "3": [150, 170]}
    assert penalties(case) == {"unserved": 900, "surplus": 900, "overload": 5000}
    assert not fleet_file(case).notes


def test_in_ucjl_the_susceptance_outranks_the_reactance():
    assert network(edited(UCJL, f"{LINES}|2-3|Susceptance (S)", -35.0))["lines"]["2-3"] == line("23", -0.05)
    assert network(edited(UCJL, f"{LINES}|2-3|Susceptance (S)", None))["lines"]["2-3"] == line("23", 0.2)
    open_line = edited(UCJL, f"{LINES}|1-2|Susceptance (S)", 0)
    assert list(network(open_line)["lines"]) == ["2-3", "1-3"]
    assert "take out no line; left out: c1" in said(fleet_file(open_line))


def test_ucjls_penalties_are_by_the_step():
    case = edited(UCJL, "Parameters", {"Time horizon (min)": 30, "Time step (min)": 15})
    assert penalties(case) == {"unserved": 4000, "surplus": 4000, "overload": 20_000}
    hard = edited(UCJL, "Parameters|Power balance penalty ($/MW)", -1)
    assert penalties(hard) == {"overload": 5000}
    assert "hard power balance" in said(fleet_file(hard))


def test_version_05_of_ucjl():
    case = json.loads(edited(UCJL, "Parameters|Base MVA", 200))
    del case[LINES]
    ends = {"Source bus": "1", "Target bus": "3", "Reactance (p.u.)": 0.4}
    case["Branches"] = {
        "l": ends
        | {"Resistance (p.u.)": 0.2, "Normal flow limit (MVA)": 70, "Emergency flow limit (MVA)": 75},
        "t": ends | {"Tap ratio (p.u.)": 1.05, "Phase shift (rad)": 0.1},
    }
    case["Contingencies"] = {"c": {"Affected branches": ["l"]}}
    case["Interfaces"] = {"i": {"Branches": {"l": 1, "t": -0.5}, "Net flow upper limit (MW)": 60}}
    case["Shunt devices"] = {"s": {"Bus": "1", "Conductance (p.u.)": 0.01, "Status": [True, False]}}
    found = network(json.dumps(case))
    assert found["lines"] == {
        "l": line("13", 0.25, limit_mw=70, emergency_limit_mw=75),
        "t": line("13", 0.2, tap_ratio=1.05, shift_degrees=pytest.approx(5.729578)),
    }
    members = [{"id": "l"}, {"id": "t", "factor": -0.5}]
    assert found["interfaces"] == {"i": {"lines": members, "limit_mw": 60, "reverse_limit_mw": NO_LIMIT}}
    assert (found["contingencies"], by_bus(json.dumps(case))["1"]) == ({"c": {"lines": ["l"]}}, [2, 0])


def test_egret():
    case = sample(EGRET)
    assert network(case) == {
        "buses": {"1": {"zone": "north"}, "2": {"zone": "7", "load_share": 20}, "3": {"load_share": 160}},
        "lines": {
            "1-2": line("12", 0.1, limit_mw=100, emergency_limit_mw=NO_LIMIT),
            "2-3": line("23", 0.2, tap_ratio=0.95, shift_degrees=-2),
            "1-3": line("13", 0.1, limit_mw=80, emergency_limit_mw=90),
        },
        "links": {"dc-1-3": {"from_bus": "1", "to_bus": "3", "limit_mw": 20}},
        "interfaces": {
            "out": {"lines": [{"id": "1-2"}, {"id": "1-3"}], "limit_mw": 160, "reverse_limit_mw": 10}
        },
        "contingencies": {"c1": {"lines": ["1-2"]}},
    }
    assert by_bus(case) == {"2": [30, 10], "3": [150, 170]}
    assert penalties(case) == {"unserved": 900, "surplus": 900, "peak": 90}
    assert said(fleet_file(case)) == "assumed: hard limits on flows may be exceeded at $5,000/MWh"


def test_egrets_loads_shunts_and_outages():
    factors = {"data_type": "load_distribution_factor", "values": {"1": 0.25, "3": 0.75}}
    assert by_bus(edited(EGRET, "elements|load|mill|bus", factors)) == {"1": [7.5, 2.5], "3": [172.5, 177.5]}
    shunts = {
        "s": {"bus": "2", "gs": 2, "shunt_type": "fixed"},
        "off": {"bus": "2", "gs": 5, "in_service": False},
    }
    assert by_bus(edited(EGRET, "elements|shunt", shunts))["2"] == [32, 12]
    for key, value in (("in_service", False), ("planned_outage", over_time(True, True))):
        assert network(edited(EGRET, f"{BRANCH}|1-3|{key}", value))["lines"]["1-3"]["in_service"] is False
        assert "links" not in network(edited(EGRET, f"elements|dc_branch|dc-1-3|{key}", value))


def test_egrets_reserves_keep_to_their_zone_and_cost_less_than_lost_load():
    case = json.loads(edited(EGRET, "elements|zone", {"north": {"flexible_ramp_up_requirement": 5}}))
    case["elements"]["generator"]["g1"]["zone"] = "north"
    product = fleet_file(json.dumps(case)).spec.reserves[-1]
    assert (product.id, product.units) == ("zone/north/flexible_ramp_up", ["g1"])
    assert product.shortfall_usd_per_mwh == pytest.approx(99)


def test_matpower():
    case = sample(MATPOWER)
    assert network(case) == {
        "buses": {
            "1": {"zone": "1"},
            "2": {"zone": "1", "load_share": 30},
            "3": {"zone": "2", "load_share": 150},
        },
        "lines": {
            "1-2": line("12", 0.1, limit_mw=100),
            "2-3": line("23", 0.2, tap_ratio=0.95, shift_degrees=-2),
            "1-3": line("13", 0.1, limit_mw=80, emergency_limit_mw=90),
            "1-3-2": line("13", 0.6, limit_mw=40, emergency_limit_mw=45, in_service=False),
        },
        "links": {"dc-1-3": {"from_bus": "1", "to_bus": "3", "limit_mw": 20}},
    }
    assert by_bus(case) == {"2": [30], "3": [150]}
    assert [str(note).rpartition(": ")[2] for note in fleet_file(case).notes] == ["g3", "4", "3-4"]


def test_matpowers_losses_and_limits_on_angles():
    lossy = matpower("-20 20 0 0 0 0 0 0", "0 Inf 0 0 0 0 1.5 0.02")
    assert network(lossy)["links"]["dc-1-3"] == {
        "from_bus": "1",
        "to_bus": "3",
        "reverse_limit_mw": 0,
        "loss_share": 0.02,
    }
    assert by_bus(lossy)["3"] == [151.5]
    for angles, mw in (("-3 3", 52.359878), ("-30 30", 100), ("0 0", 100), ("-30 40", 100)):
        found = network(matpower("0  0  0    0  1 -360 360;\n  2", f"0 0 0 0 1 {angles};\n  2"))
        assert found["lines"]["1-2"]["limit_mw"] == pytest.approx(mw)


def test_a_line_out_of_service_needs_no_reactance():
    assert "have no reactance were left out: 1-3-2" in said(fleet_file(matpower("0 0.3 ", "0 0 ")))


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (edited(UCJL, "Contingencies|c1|Affected generators", ["g1"]), "contingencies of generators: c1"),
        (edited(UCJL, "Contingencies|c2", {"Affected units": ["g1"]}), "contingencies of generators: c2"),
        (edited(UCJL, f"{LINES}|1-3|Normal flow limit (MW)", [80, 70]), "step's can stand in): 1-3"),
        (edited(UCJL, f"{LINES}|1-3|Flow limit penalty ($/MW)", [5000, 70]), "step's can stand in): 1-3"),
        (edited(UCJL, f"{LINES}|1-3|Flow limit penalty ($/MW)", 70), "$5,000/MWh, can stand in): 1-3"),
        (edited(UCJL, f"{LINES}|1-3|Flow limit penalty ($/MW)", 0), "penalty of 0"),
        (edited(UCJL, f"{LINES}|1-3|Investment cost ($)", 70), "taken as built): 1-3"),
        (edited(UCJL, "Parameters|Power balance penalty ($/MW)", [9, 8]), "changes with time"),
        (edited(EGRET, f"{BRANCH}|1-3|violation_penalty", 2), "$5,000/MWh, can stand in): 1-3"),
        (edited(EGRET, "system|contingency_flow_violation_cost", 2), "contingency_flow_violation_cost"),
        (edited(EGRET, f"{BRANCH}|1-3|rating_long_term", over_time(80, 70)), "step's can stand in): 1-3"),
        (edited(EGRET, f"{BRANCH}|1-3|planned_outage", over_time(0, 1)), "planned outage that changes"),
        (edited(EGRET, "elements|interface|out|minimum_limit", 5), "admit 0): out"),
        (matpower("-20 20", "5 20"), "admit 0): dc-1-3"),
        (matpower("-2 1 -360 360", "-2 1 -30 30"), "differ by direction: 2-3"),
        (matpower("mpc.dcline =", "mpc.branch(:, 4) = 1;\nmpc.dcline ="), "as written): mpc.branch"),
        (matpower("mpc.dcline =", "mpc.if.map = [1 1];\nmpc.dcline ="), "other sections: mpc.if"),
    ],
    ids=lambda value: value[-30:],
)
def test_what_is_not_modelled_is_refused_by_name_or_listed(case, words):
    [fault] = refused(fleet_file, case)
    assert words in fault.detail
    assert "ignore_unmodelled" in fault.detail
    file = fleet_file(case, ignore_unmodelled=True)
    assert words in said(file)
    assert file.spec.network.lines


@pytest.mark.parametrize(
    ("case", "pointer", "words"),
    [
        (edited(UCJL, f"{LINES}|1-3|Target bus", "9"), f"/{LINES}/1-3/Target bus", 'no bus "9"'),
        (edited(UCJL, f"{LINES}|1-3|Target bus", "1"), f"/{LINES}/1-3/Target bus", "to itself"),
        (edited(UCJL, f"{LINES}|1-3|Target bus", None), f"/{LINES}/1-3/Target bus", "required"),
        (
            edited(UCJL, f"{LINES}|2-3|Normal flow limit (MW)", -1),
            f"/{LINES}/2-3/Normal flow limit (MW)",
            "2-3",
        ),
        (edited(UCJL, "Generators|g1|Bus", "9"), "/Generators/g1/Bus", 'no bus "9"'),
        (edited(UCJL, "Generators|g1|Bus", None), "/Generators/g1/Bus", "required"),
        (edited(UCJL, "Contingencies|c1|Affected lines", ["x"]), "/Contingencies/c1/Affected lines", '"x"'),
        (edited(UCJL, "Parameters|Power balance penalty ($/MW)", 0), "/Parameters/Power", "more than $0"),
        (edited(EGRET, f"{BRANCH}|1-3|reactance", 0), "/elements/branch/1-3/reactance", 'line "1-3"'),
        (edited(EGRET, f"{BRANCH}|1-3|reactance", "x"), "/elements/branch/1-3/reactance", "a number"),
        (edited(EGRET, "elements|load|mill|bus", "9"), "/elements/load/mill/bus", '"9"'),
        (edited(EGRET, "elements|interface|out|minimum_limit", 170), "/elements/interface/out", "above"),
        (edited(EGRET, "elements|interface|out|line_orientation", [1]), "/elements/interface/out/line_", "2"),
        (edited(EGRET, "system|baseMVA", 0), "/system/baseMVA", "above 0"),
        (matpower("1 2 0 0.05", "1 2 0 0"), "/branch/0/BR_X", 'line "1-2"'),
        (matpower("1 2 0 0.05", "1 7 0 0.05"), "/branch/0/T_BUS", 'no bus "7"'),
        (matpower("3 90 0", "7 90 0"), "/gen/1/GEN_BUS", 'no bus "7"'),
        (matpower("4 4 999", "3.5 4 999"), "/bus/3/BUS_I", "a name"),
        (matpower("baseMVA = 50", "baseMVA = 50/3"), "/baseMVA", "written out"),
        (matpower("baseMVA = 50", "baseMVA = 50; mpc.baseMVA = 10"), "/baseMVA", "once"),
    ],
    ids=lambda value: value[-30:],
)
def test_errors_point_into_the_file_and_spare_a_single_bus(case, pointer, words):
    faults = refused(fleet_file, case, ignore_unmodelled=True)
    assert [fault for fault in faults if fault.pointer.startswith(pointer) and words in fault.detail]
    assert len(faults) == 1 or "BUS_I" in pointer
    assert fleet_file(case, single_bus=True).spec.network is None


@pytest.mark.parametrize("name", NETWORK_CASES)
def test_too_many_lines_are_refused_before_they_are_read(monkeypatch, name):
    monkeypatch.setitem(MOST, "lines", 2)
    monkeypatch.delattr(Network, "add_line")
    with pytest.raises(TooLargeError, match="at most 2 lines"):
        fleet_file(sample(name))


def test_a_singular_network_is_refused():
    [fault] = refused(fleet_file, edited(UCJL, f"{LINES}|2-3|Susceptance (S)", -8.75))
    assert 'singular: the negative reactance of "2-3"' in fault.detail


@pytest.mark.parametrize(("name", "words"), [(UCJL, LINES), (EGRET, "dc_branch"), (MATPOWER, "mpc.branch")])
def test_single_bus_leaves_the_network_out_and_says_so(name, words):
    file, demand = fleet_file(sample(name), single_bus=True), series(sample(name), single_bus=True)
    assert (file.spec.network, penalties(sample(name), single_bus=True)) == (None, {})
    assert words in next(note.detail for note in file.notes if "one bus" in note.detail)
    assert (demand.demand_mw[0], demand.bus_demand_mw) == (178 if name == MATPOWER else 180, {})


def test_our_own_fleet_on_a_single_bus_keeps_a_zones_units():
    fleet = fleet_file(sample(EGRET)).spec.as_json() | {"reserves": [{"id": "r", "zone": "north"}]}
    file = fleet_file(json.dumps(fleet), single_bus=True)
    assert (file.spec.network, file.spec.reserves[0].units) == (None, ["g1"])
    assert "one bus" in said(file)


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_table_does_not_lose_a_network_in_silence(kind):
    [fault] = refused(export_fleet, fleet_file(sample(UCJL)).spec, kind)
    assert "cannot hold a network" in fault.detail
    assert export_fleet(fleet_file(sample(UCJL), single_bus=True).spec, kind)


def test_a_forecast_as_json_keeps_its_demand_by_bus():
    forecast = forecast_document(series(sample(UCJL)))
    assert by_bus(json.dumps(forecast)) == by_bus(sample(UCJL))
    assert "add" in refused(series, json.dumps(forecast | {"demand_mw": [1, 1]}))[0].detail
    forecast["bus_demand"] += forecast["bus_demand"][:1]
    assert "named twice" in refused(series, json.dumps(forecast))[0].detail


def test_a_published_case(data):
    content = (data / "ucjl" / "matpower" / "case1354pegase-2017-02-01.json.gz").read_bytes()
    case, found = json.loads(gzip.decompress(content)), network(content)
    assert [len(found[name]) for name in ("buses", "lines", "contingencies")] == [1354, 1991, 1288]
    reactances = {name: line["Reactance (ohms)"] for name, line in case[LINES].items()}
    assert {name: line["reactance_pu"] for name, line in found["lines"].items()} == pytest.approx(reactances)
    demand = read_forecast(content)
    assert sum(demand.bus_demand_mw.values()) == pytest.approx(demand.demand_mw)
