import gzip
import json

import numpy as np
import pytest
from typer.testing import CliRunner

from rruc.cli import commands
from rruc.formats import read_forecast
from rruc.schema.fleet_arrays import to_arrays
from tests.files import CASES, edited, fleet_file, over_time, refused, said, sample, series, units


@pytest.mark.parametrize("name", CASES)
def test_one_system_in_three_formats(name):
    data = gzip.compress(sample(name))
    file = fleet_file(data)
    fleet, state = to_arrays(file.spec)
    assert (fleet.settings.model, fleet.settings.period_minutes, file.notes) == ("step", 60, [])
    np.testing.assert_equal(
        (fleet.units, state), (lambda f, s: (f.units, s))(*to_arrays(fleet_file(sample("pglib.json")).spec))
    )
    assert fleet.units.ramp_up_mw_per_min[0] == 1.5
    assert state.minutes[:2].tolist() == [360, 300]
    forecast = read_forecast(data)
    np.testing.assert_equal((forecast.demand_mw, forecast.reserve_mw), ([150, 210.5, 180], [5, 6, 5]))
    np.testing.assert_equal(forecast.available, {"wind": ([0, 2, 0], [20, 35, 10])})


def test_public_cases_are_read_exactly(data):
    paths = sorted(data.glob("pglib-uc/*/*.json"))
    assert paths
    for path in paths:
        file, case = fleet_file(path.read_bytes()), json.loads(path.read_bytes())
        found = to_arrays(file.spec)[0].units
        assert not file.notes
        points = [p for unit in case["thermal_generators"].values() for p in unit["piecewise_production"]]
        np.testing.assert_allclose(found.point_usd[: len(points)], [p["cost"] for p in points], rtol=1e-12)
        assert found.renewable.sum() == len(case["renewable_generators"])
        assert read_forecast(path.read_bytes()).demand_mw.tolist() == case["demand"]


def test_options_override_the_file():
    settings = fleet_file(sample("pglib.json"), model="ramp", period_minutes=5).spec.settings
    assert (settings.model, settings.period_minutes) == ("ramp", 5)


def test_a_table_has_no_forecast():
    assert read_forecast(sample("fleet.csv")) is None


@pytest.mark.parametrize(
    ("name", "path", "value", "words"),
    [
        ("ucjl.json", "Contingencies", {"c1": {}}, "Contingencies: c1"),
        ("ucjl.json", "Storage units", {"su1": {}}, "Storage units: su1"),
        ("ucjl.json", "Price-sensitive loads", {"p1": {}}, "p1"),
        ("ucjl.json", "Reserves|flex", {"Type": "inertia"}, "unknown kind: flex"),
        ("ucjl.json", "Generators|wind|Cost ($/MW)", 4, "cost of profiled"),
        ("ucjl.json", "Generators|block|Commitment status", [False, None, None], "commitments"),
        ("ucjl.json", "Generators|block|Production cost curve ($)", [[1, 2, 3]], "changes with time"),
        ("egret.json", "elements|interface", {"i": {}}, "interface: i"),
        ("egret.json", "elements|storage", {"s": {}}, "storage: s"),
        ("egret.json", "elements|area", {"A": {"reserve_requirement": 3}}, "kind: reserve_requirement"),
        ("egret.json", "elements|load|mill|p_price", 40, "price-sensitive loads: mill"),
        ("egret.json", "system|inertia_requirement", 3, "inertia_requirement"),
        ("egret.json", "elements|generator|base|p_max", over_time(200, 150, 200), "changes with time"),
        ("egret.json", "elements|generator|block|fixed_commitment", 0, "commitments"),
        ("egret.json", "elements|generator|base|startup_curve", [10], "startup_curve: base"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name_or_listed(name, path, value, words):
    case = edited(name, path, value)
    [fault] = refused(fleet_file, case)
    assert words in fault.detail
    assert "ignore_unmodelled" in fault.detail
    assert words in said(fleet_file(case, ignore_unmodelled=True))
    assert words in said(series(case))


def test_faults_point_into_the_users_own_file():
    case = json.loads(sample("pglib.json"))
    base = case["thermal_generators"]["base"]
    base |= {"ramp_startup_limit": 5, "time_up_minimum": "4"}
    del base["ramp_up_limit"]
    faults = refused(fleet_file, json.dumps(case))
    keys = ["ramp_startup_limit", "ramp_up_limit", "time_up_minimum"]
    assert sorted(fault.pointer for fault in faults) == [f"/thermal_generators/base/{key}" for key in keys]
    assert {fault.unit for fault in faults} == {"base"}


def test_a_misspelt_optional_key_is_reported():
    assert "Ramp limit" in said(fleet_file(edited("ucjl.json", "Generators|base|Ramp limit", 3)))


def test_ucjl_counts_by_the_step():
    case = edited("ucjl.json", "Parameters", {"Time horizon (min)": 45, "Time step (min)": 15})
    base = units(case)["base"]
    assert (base["ramp_up_mw_per_min"], base["cost"]["points"][0]["usd_per_hour"]) == (6, 6000)
    assert (base["min_up_minutes"], series(case).step_minutes) == (240, 15)


def stuck_case(hours, loads):
    """`old` costs $30/MWh from 50 MW up, and cannot stop. `spare` costs $10/MWh, up to 100 MW."""

    def unit(mw, usd):
        return {"Production cost curve (MW)": mw, "Production cost curve ($)": usd, "Initial status (h)": 5}

    old = unit([50, 90], [1500, 2700]) | {"Shutdown limit (MW)": 35, "Initial status (h)": hours}
    generators = {"old": old, "spare": unit([0, 100], [0, 1000])}
    buses = {"b": {"Load (MW)": loads}}
    return json.dumps({"Parameters": {"Time (h)": len(loads)}, "Buses": buses, "Generators": generators})


@pytest.mark.parametrize(
    ("hours", "loads", "usd"),
    [(5, [80, 60], 1800 + 1600), (-5, [80, 60], 800 + 600), (-5, [80, 150, 60], 800 + 2500 + 1600)],
    ids=["on", "never needed", "needed once"],
)
def test_in_ucjl_a_stop_limit_below_the_minimum_bars_every_stop(tmp_path, hours, loads, usd):
    (path := tmp_path / "case.json").write_text(stuck_case(hours, loads))
    assert f"Cost      ${usd:,.2f}" in CliRunner().invoke(commands(), ["plan", str(path)]).stdout
    assert "these cannot stop" in said(fleet_file(path.read_bytes()))


def test_a_long_list_of_what_is_left_out_is_whole_in_names():
    stores = {f"s{k}": {} for k in range(20)}
    [note] = fleet_file(edited("ucjl.json", "Storage units", stores), ignore_unmodelled=True).notes
    assert note.names == tuple(stores)


def test_older_ucjl_files_have_renewables_as_free_generators():
    wind = {"Production cost curve (MW)": [0, [20, 35, 10]], "Production cost curve ($)": [0, 0]}
    case = edited("ucjl.json", "Generators|wind", wind)
    assert units(case)["wind"]["kind"] == "renewable"
    assert series(case).available["wind"][1].tolist() == [20, 35, 10]


def test_egret_counts_by_the_hour():
    base = units(edited("egret.json", "system|time_period_length_minutes", 15))["base"]
    assert (base["ramp_up_mw_per_min"], base["start_limit_mw"]) == (1.5, 62.5)


def test_egrets_polynomial_and_fuel_curves():
    polynomial = {"cost_curve_type": "polynomial", "values": {"0": 100, "1": 16, "2": 0.5}}
    case = edited("egret.json", "elements|generator|base|p_cost", polynomial)
    assert units(case)["base"]["cost"] == {"a": 0.5, "b": 16, "c": 100}
    burner = {"p_min": 10, "p_max": 20, "p_fuel": {"values": [[10, 100], [20, 180]]}, "fuel_cost": 3}
    burner |= {"startup_fuel": [[1, 50]], "non_fuel_startup_cost": 7, "ramp_up_60min": 12}
    unit = units(edited("egret.json", "elements|generator|base", burner))["base"]
    assert [point["usd_per_hour"] for point in unit["cost"]["points"]] == [300, 540]
    assert (unit["starts"][0]["cost_usd"], unit["start_limit_mw"]) == (157, 16)
