from datetime import time

import pytest

from tests.files import as_xlsx, fleet_file, places, refused, said, sample, units

BASE = "id,Pmin,Pmax,b"


def one(header, cells, **options):
    return units(f"{BASE},{header}\nA,50,200,30,{cells}\n", **options)["A"]


def curve(unit):
    return [value for point in unit["cost"]["points"] for value in point.values()]


def starts(unit):
    return [tuple(start.values()) for start in unit["starts"]]


def test_a_plain_table():
    found = units(sample("fleet.csv"))
    assert list(found) == ["007", "Müller-2", "Peak, east", "Küste"]
    assert found["Müller-2"] == {
        "id": "Müller-2",
        "kind": "thermal",
        "fuel": "gas",
        "p_min_mw": 120.5,
        "p_max_mw": 350,
        "cost": {"a": 0.004, "b": 27.25, "c": 800},
        "ramp_up_mw_per_min": 17.5,
        "ramp_down_mw_per_min": 17.5,
        "min_up_minutes": 132,
        "min_down_minutes": 120,
        "starts": [{"after_off_minutes": 0, "cost_usd": 12500.5, "prepare_minutes": 0}],
        "must_run": False,
    }
    assert found["Küste"]["kind"] == "renewable"
    assert [note.column for note in fleet_file(sample("fleet.csv")).notes if note.kind == "unused"] == [
        "Owner"
    ]


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("Min Up Time (h)", "1.5", "min_up_minutes", 90),
        ("MIN_RUN_TIME_HRS", "2", "min_up_minutes", 120),
        ("Minimum down time [days]", "1", "min_down_minutes", 1440),
        ("Min Down (min)", "45", "min_down_minutes", 45),
        ("Ramp Up (MW/h)", "120", "ramp_up_mw_per_min", 2),
        ("Ramp Rate MW/Min", "3", "ramp_down_mw_per_min", 3),
        ("%/min", "5", "ramp_up_mw_per_min", 10),
        ("Ramp down (% of Pmax per minute)", "5%", "ramp_down_mw_per_min", 10),
        ("Ramp Rate pu/Hr", "0.6", "ramp_up_mw_per_min", 2),
        ("Startup limit (kW)", "60000", "start_limit_mw", 60),
        ("Shutdown Cost (k$)", "1.5", "stop_cost_usd", 1500),
        ("Stop cost", '"$1,250.50"', "stop_cost_usd", 1250.5),
        ("Max Starts/Day", "3", "max_starts_per_day", 3),
        ("Must-run?", "Y", "must_run", True),
        ("No-load cost", "(12.5)", "cost", {"b": 30, "c": -12.5}),
        ("VOM", "2", "cost", {"b": 32}),
        ("Initial status (h)", "-3", "initial", {"state": "off", "minutes_in_state": 180}),
        ("Initial State", "Online", "initial", {"state": "on"}),
    ],
)
def test_a_headers_unit_of_measure_is_honoured(header, cell, field, value):
    assert one(header, cell)[field] == value


@pytest.mark.parametrize("header", ["Pmax", "Max MW", "Eco Max", "PMax MW", "p_max_mw", "Capacity (MW)"])
def test_spellings_of_the_maximum(header):
    assert units(f"Name,Min Load (%),{header},Marginal Cost\nA,25,200,30")["A"]["p_min_mw"] == 50


def test_a_row_of_units_belongs_to_the_header():
    unit = units("id,Pmin,Pmax,b,Min Up Time\n,MW,GW,$/MWh,[h]\nA,50,0.2,30,2")["A"]
    assert (unit["p_max_mw"], unit["min_up_minutes"]) == (200, 120)


def test_where_hours_or_minutes_cannot_be_told_the_message_asks():
    up, ramp = refused(one, "Min Up Time,Ramp Rate", "4,120")
    assert places([up, ramp]) == [(1, "Min Up Time"), (1, "Ramp Rate")]
    assert "hours or minutes?" in up.detail
    assert "per hour or per minute?" in ramp.detail
    unit = one("Min Up Time,Ramp Rate", "4,120", time_unit="hours", ramp_unit="MW/h")
    assert (unit["min_up_minutes"], unit["ramp_up_mw_per_min"]) == (240, 2)


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("Min Up (periods)", "4", "not understood"),
        ("Max MW", "210", "say the same"),
        ("MW1,Price1", "200,30", "two ways"),
        ("a,c", "1000,0.00048", "swapped"),
        ("Must run", "maybe", "not yes, no"),
        ("c", "1,5", "6 cells"),
        ("Owner", '"Nord\nB,1,2,3,Süd', "never closed"),
        ("Start Cost 1,Start Cost 2", "5,9", "when this start applies"),
    ],
)
def test_what_could_be_misread_is_refused(header, cells, words):
    [fault] = refused(one, header, cells)
    assert words in fault.detail


def test_units_of_measure_outrank_the_letters_a_and_c():
    assert one("a ($/h),c ($/MW²h)", "1000,0.00048")["cost"] == {"a": 0.00048, "b": 30, "c": 1000}


def test_offer_steps():
    steam = units(sample("steps.csv"))["steam"]
    assert curve(steam) == [0, 1500, 600, 1500 + 600 * 20.5, 1100, 13800 + 500 * 31]
    assert starts(steam) == [(0, 9000, 90), (2160, 16000, 360)]


def test_offer_steps_given_as_widths():
    table = "id,Pmin,Pmax,Block 1 MW,Block 1 Price,Block 2 MW,Block 2 Price\nA,0,100,60,10,40,20"
    assert curve(units(table)["A"]) == [0, 0, 60, 600, 100, 1400]
    assert "width of a step" in said(fleet_file(table))


def test_falling_offers_are_refused_at_their_cell_unless_a_hull_is_asked_for():
    table = "id,Pmin,Pmax,MW1,Price1,MW2,Price2\nA,0,100,50,30,100,10"
    assert places(refused(units, table)) == [(2, "Price2")]
    assert curve(units(table, offers="convex")["A"]) == [0, 0, 100, 2000]
    assert "500 $/h below" in said(fleet_file(table, offers="convex"))


def test_heat_rates_in_the_layout_of_rts_gmlc():
    found = units(sample("heat_rates.csv"))
    # 12 MMBtu/MWh at 30 MW, then 8 and 9; fuel at $2; $1.50/MWh on top.
    assert curve(found["1_STEAM_1"]) == pytest.approx([30, 765, 60, 1290, 90, 1875])
    assert starts(found["1_STEAM_1"]) == [(240, 6100, 0), (540, 8100, 0), (720, 10100, 0)]
    assert starts(found["1_CT_1"]) == [(132, 5600, 0)]
    assert [unit["kind"] for unit in found.values()] == ["thermal", "thermal", "renewable", "renewable"]
    assert "storage is not modelled; left out: 3_STORAGE_1" in said(fleet_file(sample("heat_rates.csv")))


@pytest.mark.parametrize(
    ("header", "rate"), [("Heat Rate", 9500), ("Heat Rate", 9.5), ("Heat rate (Btu/kWh)", 9500)]
)
def test_one_heat_rate(header, rate):
    assert units(f"id,Pmin,Pmax,{header},Fuel Price\nA,0,9,{rate},4")["A"]["cost"] == {"b": 38}


def test_assumed_cooling_times_are_reported():
    table = f"{BASE},Hot Start Cost,Warm Start Cost,Cold Start Time (h)\nA,1,2,3,100,150,4"
    assert starts(units(table)["A"]) == [(0, 100, 0), (480, 150, 0), (2880, 150, 240)]
    assert "warm after 8 h" in said(fleet_file(table))


def test_one_refusal_lists_every_fault_by_row_and_column():
    table = f"Our fleet\n\n{BASE},Min Up (h)\nA,50,40,ten,1\n\nA,NaN,90,,-2\n,1,2,3,4\n"
    faults = refused(units, table)
    assert sorted(places(faults)) == [
        (4, "Pmin"),
        (4, "b"),
        (6, "Min Up (h)"),
        (6, "Pmin"),
        (6, "b"),
        (6, "id"),
        (7, "id"),
    ]
    assert {fault.unit for fault in faults if fault.row < 7} == {"A"}


def test_a_missing_column_is_one_fault_however_many_rows():
    [fault] = refused(units, "id,Pmin,Pmx,b\nA,1,2,3\nB,1,2,3")
    assert "maximum" in fault.detail
    assert "Pmx" in fault.detail


def test_a_total_is_left_out_but_a_unit_named_total_is_not():
    assert list(units(f"{BASE}\nA,1,2,3\nB,1,5,3\nTotal,2,7,")) == ["A", "B"]
    assert list(units(f"{BASE}\nA,1,2,3\nTotal,2,9,3")) == ["A", "Total"]


@pytest.mark.parametrize(
    ("table", "value"),
    [
        ('id,Pmin,Pmax,b\nA,0,"1,200",3', 1200),
        ("id,Pmin,Pmax,b\nA,0,1.200,3", 1.2),
        ("id;Pmin;Pmax;b\nA;0;1.200;3,5", 1200),
        ("id;Pmin;Pmax;b\nA;0;1.200;3.5", 1.2),
        ("id;Pmin;Pmax;b\nA;0;1,200;0,125", 1.2),
        ("id;Pmin;Pmax;b\nA;0;1'200;3", 1200),
    ],
)
def test_the_decimal_mark_is_told_by_the_whole_file(table, value):
    assert units(table)["A"]["p_max_mw"] == value


def test_a_doubtful_or_mixed_decimal_mark_is_named():
    table = "id;Pmin;Pmax;b\nA;0;1.200;3"
    assert places(refused(units, table)) == [(2, "Pmax")]
    assert units(table, decimal="comma")["A"]["p_max_mw"] == 1200
    assert places(refused(units, "id;Pmin;Pmax;b\nA;0,5;2,5;3.5")) == [(2, "b")]
    assert places(refused(units, "id;Pmin;Pmax;b\nA;0;20²;3")) == [(2, "Pmax")]


def test_a_workbooks_cells_mean_what_they_show():
    def dress(sheet):
        sheet["A2"].number_format, sheet["E2"].number_format = "000", "0%"
        sheet.merge_cells("E2:E3")

    rows = [[*BASE.split(","), "Ramp (%/min)"], [7, "0,5", 1.125, 3, 0.05], [8, 0, 100, 3]]
    found = units(as_xlsx(rows, dress))
    assert (found["007"]["p_min_mw"], found["007"]["p_max_mw"]) == (0.5, 1.125)
    assert found["8"]["ramp_up_mw_per_min"] == 5


@pytest.mark.parametrize("cell", ["=2*2", "#DIV/0!", time(4, 30)])
def test_a_workbooks_cell_without_a_number_is_not_taken_for_empty(cell):
    book = as_xlsx([[*BASE.split(","), "Min Up (h)"], ["A", 1, 2, 3, cell]])
    assert places(refused(units, book)) == [(2, "Min Up (h)")]


def test_two_likely_sheets_need_a_choice():
    def second(sheet):
        winter = sheet.parent.create_sheet("Winter")
        winter.append(BASE.split(","))
        winter.append(["B", 1, 2, 3])

    book = as_xlsx([BASE.split(","), ["A", 1, 2, 3]], second)
    assert "Winter" in refused(units, book)[0].detail
    assert list(units(book, sheet="winter")) == ["B"]
