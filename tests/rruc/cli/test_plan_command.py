import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from rruc.cli import commands
from rruc.errors import InputError
from rruc.formats import read_fleet, read_forecast
from rruc.formats.series.as_forecast import forecast_document
from solver.check import check_plan
from tests.files import SAMPLES
from tests.runs import two_units


@pytest.fixture
def files(tmp_path):
    (tmp_path / "fleet.json").write_text(json.dumps(two_units()))
    rows = [f"2025-06-{1 + hour // 24:02}T{hour % 24:02}:00:00Z,{20 + hour}" for hour in range(200)]
    (tmp_path / "demand.csv").write_text("\n".join(["period_start,demand_mw", *rows]))
    return [str(tmp_path / "fleet.json"), "--forecast", str(tmp_path / "demand.csv")]


def test_a_case_is_planned_with_its_own_demand(tmp_path):
    case, out = SAMPLES / "pglib.json", tmp_path / "plan.json"
    done = subprocess.run(
        [sys.executable, "-m", "rruc", "plan", case, "--out", out], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    plan, content = json.loads(out.read_text()), case.read_bytes()
    assert (
        check_plan(read_fleet(content).spec.as_json(), forecast_document(read_forecast(content)), plan) == []
    )
    assert f"${plan['cost']['total_usd']:,.2f}" in done.stdout
    assert "Pricing" in done.stderr


def test_a_part_of_a_forecast(files, tmp_path):
    options = ["--start", "2025-06-01T04:30:00+02:00", "--hours", "1.5", "--out", str(tmp_path / "plan.json")]
    assert CliRunner().invoke(commands(), ["plan", *files, *options]).exit_code == 0
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert (plan["start"], plan["step_minutes"]) == ("2025-06-01T02:30:00Z", [30, 60])
    assert plan["units"][0]["power_mw"] == pytest.approx([22, 23])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "give --hours 168"),
        (["--hours", "nan"], "--hours"),
        (["--hours", "2", "--gap", "-1"], "--gap"),
        (["--hours", "2", "--time-limit", "0"], "--time-limit"),
        (["--hours", "2", "--start", "2025-06-01T00:00:00"], "--start"),
        (["--hours", "2", "--start", "2025-07-01T00:00:00Z"], "is over"),
        (["--hours", "2", "--start", "2025-05-01T00:00:00Z"], "must begin"),
    ],
)
def test_bad_options_are_named(files, options, message):
    with pytest.raises(InputError, match=message):
        CliRunner().invoke(commands(), ["plan", *files, *options], catch_exceptions=False)


def test_a_fleet_needs_a_forecast(files):
    with pytest.raises(InputError, match="--forecast"):
        CliRunner().invoke(commands(), ["plan", files[0]], catch_exceptions=False)
