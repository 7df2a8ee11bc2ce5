"""RTS-GMLC's SourceData, as a folder or a zip archive."""

import shutil
from datetime import UTC, datetime

import pytest

from rruc.errors import TooLargeError
from rruc.formats import FleetOptions, content_of, read_fleet, read_forecast
from rruc.formats.source import MAX_MEMBERS
from tests.files import SAMPLES, as_zip, fleet_file, refused, said, sample, series, source_files, units

FILES = source_files()
ARCHIVE = as_zip(FILES)


def changed(name, old, new):
    [path] = [path for path in FILES if path.endswith(f"/{name}")]
    assert old in FILES[path]
    return as_zip(FILES | {path: FILES[path].replace(old, new, 1)})


def with_table(name, text):
    return as_zip(FILES | {f"SourceData/{name}": text})


def without(*words):
    return as_zip({path: text for path, text in FILES.items() if not any(word in path for word in words)})


def test_the_fleet():
    file = fleet_file(ARCHIVE)
    spec, network = file.spec, file.spec.network
    assert (file.format, spec.settings.model, spec.settings.period_minutes) == ("rts-gmlc", "step", 60)
    assert [(unit.id, unit.bus, unit.kind) for unit in spec.units] == [
        ("steam", "1", "thermal"),
        ("turbine", "4", "thermal"),
        ("dam", "3", "renewable"),
        ("wind", "2", "renewable"),
    ]
    assert [(bus.zone, bus.load_share) for bus in network.buses] == [
        ("1", 0),
        ("1", 30),
        ("1", 90),
        ("2", 51.5),
    ]
    assert [(x.reactance_pu, x.tap_ratio, x.limit_mw, x.emergency_limit_mw) for x in network.lines] == [
        (0.1, 1, 100, 120),
        (0.2, 0.95, None, None),
        (0.1, 1, 80, 90),
    ]
    assert [(link.from_bus, link.to_bus, link.limit_mw) for link in network.links] == [("1", "4", 20)]
    assert [(p.id, p.direction, p.response_minutes, p.mw, p.units) for p in spec.reserves] == [
        ("Spin_Up_R1", "up", 10, 4.5, ["steam", "wind"]),
        ("Reg_Down", "down", 5, 3, ["steam", "turbine"]),
    ]
    assert all(f"not modelled; left out: {name}" in said(file) for name in ("mirror", "battery"))


def test_the_forecast():
    found = series(ARCHIVE)
    assert (found.start, len(found.demand_mw)) == (datetime(2021, 1, 1, tzinfo=UTC), 48)
    assert {bus: mw[0] for bus, mw in found.bus_demand_mw.items() if mw.any()} == {
        "2": 26,
        "3": 78,
        "4": 51.5,
    }
    assert found.demand_mw[[0, 47]] == pytest.approx([155.5, 297.5])
    assert [mw[24] for name in ("dam", "wind") for mw in found.available[name]] == [11.5, 11.5, 0, 40]
    assert [mw[:2].tolist() for mw in found.reserves_mw.values()] == [[4.5, 4.5], [1, 2]]


def test_days_that_are_missing_part_the_series():
    assert "break off after 2021-01-02" in said(series(ARCHIVE))
    later = read_forecast(ARCHIVE, FleetOptions(first_day="2021-03-09"))
    assert (later.start.month, len(later.demand_mw), later.available["dam"][1][0]) == (3, 24, 12.5)
    assert "do not cover 2021-02-01" in refused(series, ARCHIVE, first_day="2021-02-01")[0].detail
    assert "is for RTS-GMLC" in refused(series, sample("demand.csv"), first_day="2021-02-01")[0].detail


@pytest.mark.parametrize(
    "content",
    [
        content_of(SAMPLES / "rts"),
        content_of(SAMPLES / "rts" / "SourceData"),
        as_zip({f"a/b/{path}": text for path, text in FILES.items()} | {"__MACOSX/._bus.csv": "x"}),
        as_zip({path.upper().replace("/", "\\"): text.replace("\n", "\r\n") for path, text in FILES.items()}),
        changed("gen.csv", "steam,1,", "steam,1.0,"),
        changed("bus.csv", "1.5,2\n", "1.5,2\nTotal,170,1.5,\n"),
        changed("timeseries_pointers.csv", "Area,1,MW Load", "AREA,1,MW load"),
    ],
    ids=[
        "the folder above",
        "the folder",
        "nested",
        "from Windows",
        "from a data frame",
        "a total",
        "other cases",
    ],
)
def test_other_ways_to_bring_it(content):
    assert fleet_file(content).spec == fleet_file(ARCHIVE).spec
    assert series(content).demand_mw.tolist() == series(ARCHIVE).demand_mw.tolist()


def test_the_fleet_needs_no_series_and_the_forecast_needs_them_all():
    assert fleet_file(without("series/")).spec == fleet_file(ARCHIVE).spec
    assert read_forecast(without("series/")) is None
    assert "without the day-ahead loads" in refused(series, without("series/"))[0].detail
    assert "not there: ../series/HYDRO/dam.csv" in refused(series, without("Hydro"))[0].detail


def test_a_single_bus():
    assert "has no branch.csv" in refused(fleet_file, without("branch"))[0].detail
    assert fleet_file(without("branch"), single_bus=True).spec.network is None
    assert "one bus, without: branch.csv, dc_branch.csv" in said(fleet_file(ARCHIVE, single_bus=True))
    assert not series(ARCHIVE, single_bus=True).bus_demand_mw


def test_prescients_tables():
    found = units(with_table("initial_status.csv", "steam,turbine\n3,-2\n55,0\n"))
    assert found["steam"]["initial"] == {"state": "on", "power_mw": 55, "minutes_in_state": 180}
    assert (found["turbine"]["initial"]["state"], units(ARCHIVE)["turbine"]["initial"]["state"]) == (
        "off",
        "on",
    )
    brief = with_table("reserves.csv", "Reserve Product,Requirement (MW)\nFlex_Down_R2,3\n")
    [product] = fleet_file(brief).spec.reserves
    assert (product.direction, product.response_minutes, product.units) == ("down", 20, ["turbine"])
    assert not fleet_file(with_table("dc_branch.csv", "UID,From Bus,To Bus,MW Load\n")).spec.network.links


def test_the_simulations_step_and_products():
    rows = 'Simulation_Parameters,DAY_AHEAD\nPeriod_Resolution,1800\nReserve_Products,"(Spin_Up, Reg_Up)"\n'
    content = with_table("simulation_objects.csv", rows)
    spec = fleet_file(content).spec
    assert (spec.settings.period_minutes, [product.id for product in spec.reserves]) == (30, ["Spin_Up_R1"])
    assert "each period from 1 to 48" in refused(series, content)[0].detail


def test_names_in_headers_are_told_apart():
    content = {path: text.replace("turbine", "G11").replace("steam", "G1-1") for path, text in FILES.items()}
    found = units(as_zip(content | {"SourceData/initial_status.csv": "G11\n-2\n"}))
    assert [found[name]["initial"]["state"] for name in ("G11", "G1-1")] == ["off", "on"]


def test_a_series_of_a_thermal_unit_is_not_modelled():
    content = changed("timeseries_pointers.csv", "dam,PMin", "steam,PMin")
    [fault] = refused(fleet_file, content)
    assert "can stand in): steam" in fault.detail
    assert "can stand in): steam" in said(fleet_file(content, ignore_unmodelled=True))


@pytest.mark.parametrize(
    ("name", "old", "new", "row", "column", "words"),
    [
        ("branch.csv", "2,3,0.2", "2,3,0", 3, "X", 'line "A2"'),
        ("branch.csv", "2,3,0.2", "2,9,0.2", 3, "To Bus", 'no bus "9"'),
        ("branch.csv", "2,3,0.2", "2,3,x", 3, "X", "not a number"),
        ("branch.csv", "2,3,0.2", "2,3,", 3, "X", "required"),
        ("branch.csv", ",X,", ",Y,", 1, None, 'no column is headed "X"'),
        ("branch.csv", "STE Rating", "X", 1, None, "two columns"),
        ("dc_branch.csv", "DC1", "A1", 2, "UID", "duplicate"),
        ("bus.csv", "2,30", "2,", 3, "MW Load", "required"),
        ("dc_branch.csv", FILES["SourceData/dc_branch.csv"], "", None, None, "empty"),
        ("gen.csv", "turbine,4", "turbine,9", 3, "Bus ID", '"9"'),
        ("gen.csv", "NG,100,10,1,1", "NG,100,10,-1,1", 3, "Min Down Time Hr", "0"),
        ("reserves.csv", "4.5,1,", "4.5,7,", 2, "Eligible Regions", 'area "7"'),
        ("timeseries_pointers.csv", "Area,1", "Area,7", 2, "Object", 'area "7"'),
        ("load.csv", "1,1,2,108", "1,1,2,", 3, "1", "empty"),
        ("load.csv", "2021,1,1,2,108\n", "", 2, None, "each period from 1 to 24"),
        ("load.csv", "2021,1,1,2,", "2021,13,1,2,", 3, None, "date"),
        ("load.csv", "Period,1", "Period,2", 1, None, 'no column is headed "1"'),
    ],
)
def test_an_error_names_its_file_row_and_column(name, old, new, row, column, words):
    [fault] = refused(series if name == "load.csv" else fleet_file, changed(name, old, new))
    assert (fault.row, fault.column, fault.pointer) == (row, column, None)
    assert fault.detail.startswith(f"in {name}, ")
    assert words in fault.detail


def test_a_folder_gives_nothing_from_beyond_the_one_above(tmp_path):
    folder = shutil.copytree(SAMPLES / "rts", tmp_path / "rts")
    shutil.copy(folder / "series" / "load.csv", tmp_path)
    pointers = folder / "SourceData" / "timeseries_pointers.csv"
    pointers.write_text(pointers.read_text().replace("../series/load.csv", "../../load.csv"))
    assert read_forecast(content_of(folder)) is None
    assert "not RTS-GMLC's SourceData" in refused(content_of, tmp_path)[0].detail


def test_an_archive_has_one_system_and_a_limit_on_members():
    twice = as_zip({f"{top}/{path}": text for top in "ab" for path, text in FILES.items()})
    assert "several systems" in refused(fleet_file, twice)[0].detail
    with pytest.raises(TooLargeError, match="10,000 members"):
        read_fleet(as_zip(FILES | {str(k): "" for k in range(MAX_MEMBERS)}))


def test_the_published_system(data):
    content = content_of(data / "rts-gmlc" / "SourceData")
    spec, found = fleet_file(content).spec, series(content, first_day="2020-07-05")
    network = spec.network
    assert [len(x) for x in (spec.units, network.buses, network.lines, spec.reserves)] == [153, 73, 120, 7]
    loads = (data / "rts-gmlc" / "timeseries_data_files" / "Load" / "DAY_AHEAD_regional_Load.csv").read_text()
    first = next(row for row in loads.splitlines() if row.startswith("2020,7,5,1,"))
    assert found.demand_mw[0] == pytest.approx(sum(map(float, first.split(",")[4:])))
    assert found.available["122_HYDRO_1"][0].tolist() == found.available["122_HYDRO_1"][1].tolist()
