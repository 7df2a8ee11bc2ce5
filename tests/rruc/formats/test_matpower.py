"""MATPOWER's case files."""

import pytest

from rruc.formats import read_forecast
from tests.files import fleet_file, refused, said, sample, series, units

CASE = sample("matpower.m").decode()


def test_generators_costs_and_loads():
    found = units(CASE)
    assert found["g1"] == {
        "id": "g1",
        "kind": "thermal",
        "fuel": "coal",
        "p_min_mw": 35,
        "p_max_mw": 180,
        "cost": {"a": 0.015, "b": 19, "c": 260},
        "ramp_up_mw_per_min": 2,
        "ramp_down_mw_per_min": 2,
        "starts": [{"after_off_minutes": 0, "cost_usd": 750, "prepare_minutes": 0}],
        "stop_cost_usd": 40,
        "must_run": False,
        "initial": {"state": "on", "power_mw": 90},
    }
    curve = [tuple(point.values()) for point in found["g2"]["cost"]["points"]]
    assert curve == [(10, 500), (20, 900), (50, 2100), (60, 2500)]
    assert (found["g2"]["initial"], found["g3"]["kind"]) == ({"state": "off"}, "renewable")
    assert "not in service; left out: g4" in said(fleet_file(CASE))
    assert series(CASE).demand_mw.tolist() == read_forecast(CASE.encode()).demand_mw.tolist() == [125.5]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("\n", "\r"),
        (";\n", "\n"),
        (";\n  2", "; 2"),
        (" 180 35 ", ", 1.8e2, ... the maximum\n 35,"),
        ("mpc.branch = [];", "%{\nmpc.gen = [1];\n%}"),
        ("mpc.branch = [];", "mpc.bus_name = {'50% hill'; 'b'; 'c'};"),
        ("'; '", "', '"),
    ],
)
def test_other_ways_to_write_it(old, new):
    assert old in CASE
    assert units(CASE.replace(old, new)) == units(CASE)


def test_names_are_used_if_they_differ():
    assert list(units(CASE + "mpc.gen_name = {'A 1' 'ST'; 'B' 'CT'; 'C' 'W'; 'D' 'CT'};")) == [
        "A 1",
        "B",
        "C",
    ]
    assert list(units(CASE + "mpc.gen_name = {'A'; 'A'; 'C'; 'D'};")) == ["g1", "g2", "g3"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("mpc.branch = []", "mpc.reserves.req = 20", "other sections: mpc.reserves"),
        ("mpc.branch = []", "mpc.gen(:, 9) = 2 * mpc.gen(:, 9)", "as written): mpc.gen"),
        ("1 180 35", "1 180 -5", "taken as 0): g1"),
        ("1 60  10", "1 0 -60", "dispatchable loads: g2"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name_or_listed(old, new, words):
    [fault] = refused(units, CASE.replace(old, new))
    assert words in fault.detail
    assert words in said(fleet_file(CASE.replace(old, new), ignore_unmodelled=True))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("mpc.gencost", "costs", "0 rows of mpc.gencost for 4 generators"),
        ("mpc.gen =", "mpc.gen = 2 *", "not written out"),
        ("1 60  10", "1 60 / 2 10", "row 2 of mpc.gen has 23 entries, not 21"),
        ("1 180 35", "1 360/2 35", "/gen/0/PMAX"),
        ("40 3 0.015", "40 4 0.015", "second degree"),
        ("40 3 0.015", "40 9 0.015", "so many points or coefficients"),
        ("; 'oil'", "", "3 entries for 4 generators"),
    ],
)
def test_an_error_gets_one_line(old, new, words):
    [fault] = refused(units, CASE.replace(old, new))
    assert words in str(fault)


def test_loads_that_a_statement_rescales_are_not_taken_as_written():
    case = CASE + "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;"
    assert units(case) == units(CASE)
    assert "not written out in MW" in refused(series, case)[0].detail
