"""Other tools' fleet tables. The values are made up; only the headers follow those tools."""

import pytest

from tests.files import fleet_file, places, refused, said, sample, units


def starts(unit):
    return [tuple(start.values()) for start in unit["starts"]]


def kinds(table, **options):
    return {name: unit["kind"] for name, unit in units(table, **options).items()}


def test_pypsas_shares_are_of_p_nom_and_its_times_are_snapshots():
    coal = units(sample("pypsa.csv"))["lignite 1"]
    assert coal == {
        "id": "lignite 1",
        "kind": "thermal",
        "fuel": "lignite",
        "p_min_mw": 240,
        "p_max_mw": 540,
        "cost": {"a": 0.002, "b": 17.5, "c": 310},
        "ramp_up_mw_per_min": 2,
        "start_limit_mw": 300,
        "min_up_minutes": 480,
        "starts": [{"after_off_minutes": 0, "cost_usd": 21000, "prepare_minutes": 0}],
        "must_run": False,
        "initial": {"state": "off", "minutes_in_state": 180},
    }
    quarter = units(sample("pypsa.csv"), snapshot_minutes=15)["lignite 1"]
    assert (quarter["ramp_up_mw_per_min"], quarter["min_up_minutes"]) == (8, 120)
    assert quarter["initial"]["minutes_in_state"] == 45


def test_pypsas_other_generators():
    found = units(sample("pypsa.csv"))
    assert (found["reactor"]["must_run"], "starts" in found["reactor"]) == (True, False)
    assert [found[name]["kind"] for name in ("coast", "weir")] == ["renewable", "renewable"]
    notes = said(fleet_file(sample("pypsa.csv")))
    assert "not in service; left out: old oil" in notes
    assert "no capacity; left out: planned" in notes
    assert "only if the option model is step, and so not in: lignite 1" in notes
    assert "model is step" not in said(fleet_file(sample("pypsa.csv"), model="step"))


def test_a_total_is_no_unit_where_the_maximums_are_scaled():
    assert list(units("name,p_nom,p_max_pu,marginal_cost\nA,90,0.9,30\nB,10,1,40\nTotal,100,1.9,70")) == [
        "A",
        "B",
    ]


def test_pypsas_wind_is_no_firm_capacity():
    table = "name,carrier,p_nom,marginal_cost\nMoor,onwind,90,0.01\nShoal,offwind-ac,70,0.01\nPeak,OCGT,50,75"
    assert kinds(table) == {"Moor": "renewable", "Shoal": "renewable", "Peak": "thermal"}


def test_pypsas_defaults_and_results():
    table = "name,p_nom,p_nom_extendable,p_nom_opt,marginal_cost\nA,10,True,70,55\nB,20,False,20,60"
    assert [(unit["p_min_mw"], unit["p_max_mw"]) for unit in units(table).values()] == [(0, 70), (0, 20)]
    assert "the default of PyPSA" in said(fleet_file(table))


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("max_hours", "6", "storage is not modelled: A"),
        ("bus1", "north", "link between buses"),
        ("p_min_pu", "-1", "draws power"),
        ("e_sum_max", "900", "looks like a limit"),
        ("p_set", "40", "looks like a limit"),
    ],
)
def test_what_pypsa_has_and_we_do_not(header, cell, words):
    [fault] = refused(units, f"name,p_nom,marginal_cost,{header}\nA,90,35,{cell}")
    assert words in fault.detail


def test_genx_clusters_become_units():
    found = units(sample("genx.csv"), fuel_price=["west_gas=3/MMBtu"])
    assert list(found) == ["ccgt-1", "ccgt-2", "digester", "mesa", "dam"]
    unit = found["ccgt-2"]
    assert (unit["p_min_mw"], unit["p_max_mw"], unit["cost"]) == (120, 300, {"b": 7 * 3 + 2.5})
    assert (unit["ramp_up_mw_per_min"], unit["ramp_down_mw_per_min"], unit["min_up_minutes"]) == (3, 4, 300)
    assert starts(unit) == [(0, 300 * (70 + 2 * 3), 0)]
    assert (found["digester"]["p_min_mw"], found["digester"]["must_run"]) == (12, True)
    assert [found[name]["kind"] for name in ("mesa", "dam")] == ["renewable", "renewable"]


def test_genx_needs_its_fuel_prices():
    [fault] = refused(units, sample("genx.csv"))
    assert "no fuel price for west_gas" in fault.detail


def test_genx_files_of_one_sort_of_resource():
    assert kinds("Resource,Num_VRE_Bins,Existing_Cap_MW,Var_OM_Cost_per_MWh\nA,1,50,9") == {"A": "renewable"}
    [fault] = refused(units, "Resource,Existing_Cap_MW,Self_Disch\nA,50,0")
    assert "storage is not modelled: A" in fault.detail
    [fault] = refused(units, "Resource,Existing_Cap_MW,Min_Power\nA,0,0.3")
    assert "no existing capacity" in fault.detail


def test_dispa_set():
    prices = ["GAS=30/MWh", "HRD=2.5/GJ"]
    [fault] = refused(units, sample("dispaset.csv"), fuel_price=prices)
    assert "storage is not modelled: Upper Lake" in fault.detail
    found = units(sample("dispaset.csv"), fuel_price=prices, ignore_unmodelled=True)
    assert list(found) == ["Quay-1", "Quay-2", "Pit", "Dunes"]
    unit = found["Quay-1"]
    assert (unit["p_min_mw"], unit["ramp_up_mw_per_min"], unit["min_down_minutes"]) == (140, 8, 120)
    assert unit["cost"] == pytest.approx({"b": 30 / 0.6, "c": 800})
    assert starts(unit) == [(0, 400 * 25, 60)]
    assert found["Pit"]["cost"]["b"] == pytest.approx(2.5 * 3.6 / 0.36)
    assert (found["Dunes"]["kind"], found["Dunes"]["p_max_mw"]) == ("renewable", 150)


def test_a_duty_to_supply_heat_is_refused_by_name():
    table = "Unit,PowerCapacity,PartLoadMin,b,CHPType\nMill,80,0.5,33,Extraction\nQuay,90,0.5,35,"
    assert "heat is not modelled: Mill;" in refused(units, table)[0].detail
    assert list(units(table, ignore_unmodelled=True)) == ["Mill", "Quay"]


def test_a_fuel_price_per_mwh_of_heat():
    table = "id,Pmin,Pmax,{},Fuel Price{}\nA,0,9,{},20"
    assert units(table.format("Efficiency", " ($/MWh)", "40%"))["A"]["cost"]["b"] == pytest.approx(50)
    assert units(table.format("Heat Rate (GJ/MWh)", " ($/MWh)", 9))["A"]["cost"]["b"] == pytest.approx(50)
    assert places(refused(units, table.format("Efficiency", "", 0.4))) == [(1, "Fuel Price")]


RTS = "GEN UID,Unit Type,PMin MW,PMax MW,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,HR_avg_0,HR_incr_1\n"


def test_prescients_short_curves_and_renewables_without_a_maximum():
    table = RTS + "ct,CT,10,100,2,0.4,0.8,11000,9000\npv,PV,,,,,,,"
    [unit] = units(table).values()
    curve = [tuple(point.values()) for point in unit["cost"]["points"]]
    assert curve == [(10, 340), (40, 880), (80, 1600), (100, 1960)]
    assert "no maximum; left out: pv" in said(fleet_file(table))


def test_a_heat_rate_curve_of_one_point_blames_its_own_cell():
    assert places(refused(units, RTS + "ct,CT,10,100,2,1,,11000,")) == [(2, "Output_pct_0")]


def test_a_textbook_tables_long_times_may_be_minutes():
    table = sample("textbook.csv").replace(b",7,7,", b",420,7,")
    assert places(refused(units, table)) == [(1, "min up")]


def test_a_textbook_table_with_the_names_of_a_program():
    header = "id,max_output,min_output,a,b,c,t_min_up,t_min_down,hot_cost,cold_cost,status"
    [unit] = units(f"{header}\nG,130,20,0.002,17,680,5,4,550,1100,-3").values()
    assert (unit["min_up_minutes"], unit["min_down_minutes"]) == (300, 240)
    assert [start["cost_usd"] for start in unit["starts"]] == [550, 1100]
    assert unit["initial"] == {"state": "off", "minutes_in_state": 180}


def test_dispa_sets_codes_under_other_headers():
    table = "Unit,Technology,Fuel,Pmax,Pmin (pu),Efficiency\nMill,COMC,GAS,300,0.4,0.5\nMoor,WTON,WIN,80,0,1"
    assert "no fuel price for GAS:" in refused(units, table)[0].detail
    assert kinds(table, fuel_price="GAS=30/MWh") == {"Mill": "thermal", "Moor": "renewable"}


def test_a_textbook_table():
    found = units(sample("textbook.csv"))
    assert list(found) == ["1", "2"]
    assert found["1"]["cost"] == {"a": 0.0007, "b": 14.5, "c": 820}
    assert starts(found["1"]) == [(0, 3100, 0), (60 * (7 + 4 + 1), 6200, 0)]
    assert found["1"]["initial"] == {"state": "on", "minutes_in_state": 540}
    assert (found["2"]["initial"], found["2"]["min_up_minutes"]) == (
        {"state": "off", "minutes_in_state": 60},
        120,
    )


@pytest.mark.parametrize(
    ("word", "kind"),
    [
        *(
            (word, "renewable")
            for word in ("offwind-dc", "WindOnshore", "solar rooftop", "PHOT", "Run of River")
        ),
        *(
            (word, "thermal")
            for word in ("Non-renewable", "Pressurized Water Reactor", "Windsor", "Hydrogen", "Sun Oil")
        ),
    ],
)
def test_any_column_of_types_tells_the_kind(word, kind):
    assert kinds(f"id,Type,Technology,Pmin,Pmax,b\nA,Generator,{word},0,50,8") == {"A": kind}


def test_a_nearly_free_unit_is_told_by_any_word():
    table = "id,Art,Pmin,Pmax,b\nWind1,,0,5,0\nB,Solar,0,5,1\nWind River,,0,5,25\nD,,0,5,0"
    assert list(kinds(table).values()) == ["renewable", "renewable", "thermal", "thermal"]
    notes = said(fleet_file(table))
    assert "so are thermal: Wind River" in notes
    assert "no running cost, and are firm thermal units: D" in notes
    assert kinds("id,Kind,Pmin,Pmax,b\nWind1,thermal,0,5,0") == {"Wind1": "thermal"}
