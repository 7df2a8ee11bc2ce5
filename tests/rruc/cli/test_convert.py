import json
import subprocess
import sys

from tests.files import SAMPLES, sample, series, units


def rruc(*arguments):
    return subprocess.run([sys.executable, "-m", "rruc", *map(str, arguments)], capture_output=True)


def test_a_fleet_goes_to_a_workbook_with_its_options_and_notes(tmp_path):
    out, notes = tmp_path / "fleet.XLSX", tmp_path / "notes.json"
    done = rruc("convert", SAMPLES / "pjm_offers.csv", out, "--offers", "quadratic", "--notes", notes)
    assert b"assumed: unit 0042" in done.stderr
    assert units(out.read_bytes()) == units(sample("pjm_offers.csv"), offers="quadratic")
    assert sum(note["kind"] == "fit" for note in json.loads(notes.read_text())) == 3


def test_a_series_goes_to_our_csv():
    found = series(rruc("convert", "--series", SAMPLES / "ucjl.json").stdout)
    assert (found.demand_mw.tolist(), found.available["wind"][1].tolist()) == (
        [150, 210.5, 180],
        [20, 35, 10],
    )


def test_a_refusal_lists_the_faults_and_writes_nothing(tmp_path):
    (tmp_path / "bad.csv").write_text("id,Pmin,Pmax,b\nA,x,2,3\nB,5,2,3\n")
    done = rruc("convert", tmp_path / "bad.csv", tmp_path / "out.json")
    assert done.returncode == 2
    assert [line.split(b":")[0] for line in done.stderr.splitlines()] == [
        b"row 2, column Pmin, unit A",
        b"row 3, column Pmin, unit B",
    ]
    assert not (tmp_path / "out.json").exists()


def test_the_template_never_overwrites(tmp_path):
    out = tmp_path / "fleet.csv"
    assert rruc("template", out).returncode == 0
    assert "steam-1" in units(out.read_bytes())
    out.write_text("a day's work")
    assert (rruc("template", out).returncode, out.read_text()) == (2, "a day's work")


def test_columns_are_named_and_no_note_of_weight_is_cut_off(tmp_path):
    remarks = ",".join(f"Remark {letter}" for letter in "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
    rows = [
        f"id,Type,Floor,Size,b,{remarks}",
        "A,steam,5,20,30" + ",x" * 26,
        "Rack,battery,0,8,0" + ",x" * 26,
    ]
    (tmp_path / "f.csv").write_text("\n".join(rows))
    done = rruc(
        "convert", tmp_path / "f.csv", "--map", "Floor=Pmin", "--map", "Size=Pmax", "--ignore-unmodelled"
    )
    assert units(done.stdout)["A"]["p_max_mw"] == 20
    first, last = done.stderr.decode().splitlines()
    assert first.endswith("left out: Rack")
    assert last.endswith(remarks.replace(",", ", "))


def test_a_series_takes_the_map(tmp_path):
    (tmp_path / "d.csv").write_text("Wann,Last\n2025-06-03T01:00Z,5\n2025-06-03T02:00Z,6")
    done = rruc("convert", "--series", tmp_path / "d.csv", "--map", "Last=Demand")
    assert series(done.stdout).demand_mw.tolist() == [5, 6]
