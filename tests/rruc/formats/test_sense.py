"""What could be read but may be misunderstood is asked about, and the user can always answer."""

import pytest
from pydantic import ValidationError

from rruc.formats import FleetOptions
from tests.files import as_xlsx, fleet_file, places, refused, said, sample, series, units

BASE = "id,Pmin,Pmax,b"


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("MaxUpTime", "12"),
        ("UT", "4"),
        ("Anfahrkosten", "900"),
        ("CO2 price", "$25"),
        ("Fuel Price", "3"),
        ("Number of units", "3"),
        ("Status", "retired"),
        ("Available", "no"),
        ("Lead time", "2 h"),
    ],
)
def test_an_unused_limit_or_cost_needs_the_users_word(header, cell):
    table = f"{BASE},{header}\nA,10,90,30,{cell}"
    assert places(refused(units, table)) == [(1, header)]
    assert units(table, map={header: "ignore"}) == units(f"{BASE}\nA,10,90,30")
    assert f"look like limits or costs: {header}" in said(fleet_file(table, ignore_unmodelled=True))


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Ramping cost", "0.0"),
        ("Start date", "2019-04-01"),
        ("Cost centre", "4711"),
        ("QMax MVAR", "40"),
        ("Fixed O&M ($/kW-yr)", "14"),
        ("Nameplate Capacity", "95"),
        ("Number of units", "1"),
        ("Mine", "7"),
        ("Limited by", "permit"),
    ],
)
def test_a_column_with_no_bearing_is_only_noted(header, cell):
    [note] = fleet_file(f"{BASE},{header}\nA,10,90,30,{cell}").notes
    assert (note.kind, note.column) == ("unused", header)


@pytest.mark.parametrize(("header", "other", "mw"), [("Min Load", "MW", 0.25), ("Pmin (%)", "%", 0.9)])
def test_minimums_of_at_most_one_may_be_shares(header, other, mw):
    table = f"id,{header},Pmax,b\nA,0.25,360,30\nB,1,80,9"
    assert places(refused(units, table)) == [(1, header)]
    assert units(table, map={header: "Pmin (pu)"})["A"]["p_min_mw"] == 90
    assert units(table, map={header: f"Pmin ({other})"})["A"]["p_min_mw"] == mw


def test_small_minimums_of_small_units_are_megawatts():
    assert units(f"{BASE}\nA,0.25,1.5,30")["A"]["p_min_mw"] == 0.25


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("No Load Cost", "100", "no column gives a running cost per MWh"),
        ("VOM,Heat Rate", "3,9.5", "needs a fuel price"),
        ("VOM,Efficiency,Fuel", "3,0.4,peat", "no fuel price for peat"),
    ],
)
def test_a_fleet_with_no_cost_of_energy_is_one_question(header, cells, words):
    [fault] = refused(units, f"id,Pmin,Pmax,{header}\nA,2,9,{cells}\nB,2,9,{cells}")
    assert words in fault.detail


def test_one_unit_with_no_cost_of_energy_is_named():
    assert "cost per MWh is 0 in: B" in said(fleet_file(f"{BASE},c\nA,2,9,30,80\nB,2,9,,80"))


def test_storage_is_refused_by_name():
    table = f"{BASE},Type\nA,2,9,30,steam\nRack,0,5,0,Batteries"
    assert "storage is not modelled: Rack" in refused(units, table)[0].detail
    assert list(units(table, ignore_unmodelled=True)) == ["A"]


def test_notes_that_change_the_meaning_come_first_and_name_every_unit():
    rows = [f"{kind}{k},0,5,0,{kind},x" for kind in ("wind", "flywheel") for k in range(30)]
    left_out, assumed, unused = fleet_file(
        "\n".join([f"{BASE},Type,Owner", *rows]), ignore_unmodelled=True
    ).notes
    assert (left_out.kind, assumed.kind, unused.kind) == ("ignored", "assumed", "unused")
    assert left_out.detail.endswith("flywheel28, flywheel29")
    assert assumed.names == tuple(f"wind{k}" for k in range(30))


FOREIGN = "Kraftwerke 2025\nBlock;Leistung (kW);Mindestlast;Kosten;Laufzeit\nNord;90000;0,5;31,5;3\n"
MAP = ["Block=id", "Leistung=Pmax", "mindestlast=Pmin (pu)", "Kosten=Marginal Cost", "Laufzeit=Min Up (h)"]


def test_the_map_reads_a_table_with_no_known_header_and_keeps_its_units():
    unit = units(FOREIGN, map=MAP)["Nord"]
    assert [unit[key] for key in ("p_min_mw", "p_max_mw", "cost", "min_up_minutes")] == [
        45,
        90,
        {"b": 31.5},
        180,
    ]
    assert places(refused(units, FOREIGN.replace("31,5", "viel"), map=MAP)) == [(3, "Kosten")]


@pytest.mark.parametrize("save", [lambda rows: "\n".join(map(",".join, rows)), as_xlsx], ids=["csv", "xlsx"])
def test_the_map_reads_a_table_with_no_header(save):
    entries = [f"number {k}={name}" for k, name in enumerate(("id", "Pmax", "b"), 1)]
    found = units(save([["A", "90", "30"], ["Gen", "70", "35"]]), map=entries, assume="Pmin (%)=10")
    assert [(name, unit["p_min_mw"]) for name, unit in found.items()] == [("A", 9), ("Gen", 7)]


def test_a_mapped_column_outranks_one_that_is_known():
    assert units(f"{BASE},Summer\nA,1,90,30,80", map="Summer=Capacity")["A"]["p_max_mw"] == 80


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"map": "Sise=Pmax"}, "the columns are id, Pmin, Pmax, b, Size (kW)"),
        ({"map": "Capacity=Size"}, "header comes before the ="),
        ({"map": "Size=Largeness"}, "give a header that rruc knows"),
        ({"map": "Size=p_max_mw"}, '"kW" does not fit'),
        ({"map": ["Size=Pmax", "number 5=b"]}, "twice"),
        ({"assume": "Pmin=0"}, "gives what this column does"),
        ({"assume": "Start Cost=lots"}, "not a number"),
        ({"assume": "Colour=3"}, "does not know"),
        ({"fuel_price": "gas=4"}, "with its unit"),
        ({"fuel_price": "gas=4/GJ"}, "no cost rests on"),
    ],
)
def test_an_option_that_cannot_be_followed_is_refused(options, words):
    [fault] = refused(units, f"{BASE},Size (kW)\nA,2,9,30,8000", **options)
    assert words in fault.detail


def test_options_for_tables_are_not_dropped_in_silence():
    assert "is for tables" in refused(units, sample("pglib.json"), map="a=b")[0].detail
    with pytest.raises(ValidationError, match="NAME=VALUE"):
        FleetOptions(map=["Pmax"])


def test_a_column_that_could_name_the_units_is_asked_about():
    table = "Anlage,Pmin,Pmax,b\nNord,2,9,30\nOst,2,9,30"
    assert "no column names the units" in refused(units, table)[0].detail
    assert list(units(table, map="Anlage=ignore")) == ["1", "2"]
    assert list(units(table.removeprefix("Anlage"))) == ["Nord", "Ost"]


def rows(header, row):
    return "\n".join([header, *(row.format(k=k, h=k % 24, d=1 + k // 24) for k in range(600))])


@pytest.mark.parametrize(
    ("read", "content"),
    [
        (units, rows("Time,Name,Load", "2025-01-{d:02}T{h:02}:00Z,North,{k}")),
        (units, rows("Time,Unit,Pmin,Pmax,b", "2025-01-{d:02}T{h:02}:00Z,U{d},1,5,3")),
        (units, rows("UID,From Bus,To Bus,B", "L{k},1,2,x")),
        (units, "function mpc = two\n% bus Pmax Pmin\nmpc.gen = [\n1\t50\t5;\n];"),
        (units, "<!DOCTYPE html>\n<p>\nid,Pmax\n"),
        (series, rows("id,Pmax,Min Up Time,Value", "U{k},5,3,{k}")),
        (series, rows("Time,Value", "noon {k},{k}")),
        (series, rows("Time,Value", "2025-01-{d:02}T{h:02}:00Z,cloudy")),
        (series, rows("Time,Value", "2025-01-{d:02}T00:00Z,{k}")),
    ],
    ids=range(9),
)
def test_a_file_of_the_wrong_kind_gets_one_line(read, content):
    assert len(refused(read, content)) == 1
