import gzip
import json
import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

from rruc.errors import InputError
from rruc.formats import read_fleet, read_series
from rruc.replay.options import ReplayOptions, Trip
from rruc.replay.report import report_html
from rruc.replay.run import Replay
from rruc.replay.schedule import whole_or_nothing
from rruc.schema.fleet_rules import parse_fleet
from solver import period
from tests.rruc.replay.systems import WIND, days, demand_file, demo, hourly, rruc


def two_units():
    long_on = {"initial": {"state": "on"}}
    a = {"id": "A", "p_min_mw": 10, "p_max_mw": 100, "cost": {"b": 10}} | long_on
    b = {"id": "B", "p_min_mw": 0, "p_max_mw": 200, "cost": {"b": 50}} | long_on
    settings = {"model": "basic", "period_minutes": 60, "cover_largest_unit": False}
    return parse_fleet({"settings": settings, "units": [a, b]})


def test_the_summary_leaves_out_the_warm_up():
    series = hourly([0, 50, 50, 50, 320])
    whole = Replay(two_units(), series, ReplayOptions(hours=4)).finish()
    assert (whole["cost_usd"], whole["periods"], whole["violations"]) == (pytest.approx(1500), 4, 0)
    late = Replay(two_units(), series, ReplayOptions(warm_up_hours=2)).finish()
    assert late["cost_usd"] == pytest.approx(500 + 500 + 11_000)
    assert (late["periods"], late["unserved_mwh"], late["demand_mwh"]) == (3, pytest.approx(20), 420)


@pytest.mark.parametrize("model", ["basic", "runtime", "step", "ramp", "smooth"])
def test_every_model_passes_the_checker(model):
    replay = Replay(demo(WIND, model=model), days(wind=True), ReplayOptions(sigma_mw=45))
    moving = [bool({1, 2, 4} & set(step.answer.state.stage.tolist())) for step in replay]
    summary = replay.finish()
    assert replay.violations == []
    assert summary["starts"] > 0
    assert summary["share_without_trajectory"] == pytest.approx(1 - sum(moving) / 288)
    assert any(moving) == (model in ("ramp", "smooth"))
    served = summary["demand_mwh"] - summary["unserved_mwh"] + summary["surplus_mwh"]
    assert replay.record.fuel_mw.sum() / 12 == pytest.approx(served)


@pytest.mark.parametrize("case", ["rts_gmlc/2020-01-27", "ca/2015-03-01_reserves_3", "ferc/2015-04-01_hw"])
def test_a_public_case_with_its_own_demand(data, case):
    content = (data / "pglib-uc" / f"{case}.json").read_bytes()
    summary = Replay(read_fleet(content).spec, read_series(content)).finish()
    assert (summary["periods"], summary["violations"]) == (48, 0)


def test_a_renewable_that_the_series_leaves_out_is_named():
    assert "no availability for wind" in Replay(demo(WIND), days(1)).warnings[0]
    assert Replay(demo(WIND), days(1, wind=True)).warnings == []


def test_a_wrong_answer_is_caught(monkeypatch):
    solve = period.solve_period

    def cheaper(*arguments):
        answer = solve(*arguments)
        return replace(answer, cost=answer.cost._replace(total_usd=1.0))

    monkeypatch.setattr(period, "solve_period", cheaper)
    replay = Replay(demo(), days(10))
    assert (replay.finish()["violations"], len(replay.violations)) == (120, 100)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hours": 25}, "the series holds 24"),
        ({"warm_up_hours": 24}, "leaves nothing"),
        ({"forecast_error": 0.02}, "without lookahead"),
    ],
)
def test_options_that_cannot_be_met(options, message):
    with pytest.raises(InputError, match=message):
        Replay(demo(), days(), ReplayOptions(**options))


def test_the_command_writes_its_files(tmp_path):
    demand = demand_file(tmp_path / "demand.csv", days(6))
    out, table, report = (tmp_path / name for name in ("r.json.gz", "r.csv", "r.html"))
    done = rruc(
        *("replay", "demo", demand, "--model", "smooth", "--period-minutes", 15, "--warm-up-hours", 1),
        *("--out", out, "--table", table, "--report", report),
    )
    assert done.returncode == 0, done.stderr
    document = json.loads(gzip.decompress(out.read_bytes()))
    cost = sum(entry["cost"]["total_usd"] for entry in document["periods"][4:])
    assert document["summary"]["cost_usd"] == pytest.approx(cost)
    assert f"${cost:,.0f}" in done.stdout
    assert f"${cost:,.0f}" in report.read_text()
    assert document["fleet"]["settings"]["model"] == "smooth"
    assert len(table.read_text().splitlines()) == 1 + 24 * 42

    refused = rruc("replay", "demo", demand, "--out", demand)
    assert (refused.returncode, demand.read_text()[:12]) == (2, "period_start")


def test_a_failed_run_keeps_the_old_file(tmp_path):
    def interrupted(path):
        with whole_or_nothing(path) as file:
            file.write(b"new")
            raise KeyboardInterrupt

    (path := tmp_path / "r.json").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        interrupted(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_report_draws_offline_and_keeps_text_as_text(tmp_path):
    text = "</script><b>wind</b> & co"
    options = ReplayOptions(warm_up_hours=1, trips=[Trip(at_hours=2, unit=text)])
    replay = Replay(demo(WIND | {"fuel": text}, WIND | {"id": text}), days(6, wind=True), options)
    (path := tmp_path / "r.html").write_text(report_html(replay, text), encoding="utf-8")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(offline=True)
        fetched = []
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(path.as_uri())
        page.locator(".legendtext", has_text="price").wait_for()
        assert {text, "coal", "demand", "preparing"} <= set(page.locator(".legendtext").all_text_contents())
        assert page.locator("h1").text_content() == text
        assert page.locator("td").first.text_content() == text
        assert page.locator(".legendtext", has_text="largest loss").count() == 1
        assert fetched == [path.as_uri()]


@pytest.mark.parametrize(("model", "error"), [("ramp", 0.02), ("step", 0)])
def test_looking_ahead_plans_hourly_and_keeps_the_rules(model, error):
    spec, series = demo(WIND, model=model, period_minutes=15), days(48, wind=True)
    options = ReplayOptions(hours=3, sigma_mw=45, lookahead=True, horizon_hours=6, forecast_error=error)
    summary = Replay(spec, series, options).finish()
    assert (summary["violations"], summary["steered_periods"]) == (0, 12)
    assert 3 <= summary["plans"] < 12
    assert (
        summary["cost_usd"] < Replay(spec, series, ReplayOptions(hours=3, sigma_mw=45)).finish()["cost_usd"]
    )
