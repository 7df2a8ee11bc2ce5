import csv
import io
import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from rruc import Departure, InputError, Replay, ReplayOptions, Trip, parse_fleet
from rruc.check.replays import check_replay
from rruc.check.verdict import Context
from rruc.formats import Series
from rruc.replay.schedule import ScheduleWriter
from rruc.replay.trips import Outage, recovery_minutes
from rruc.studies.results import as_csv
from solver import steer
from tests.rruc.replay.systems import START, WIND, days, demand_file, demo, hourly, rruc

OFF = {"initial": {"state": "off"}}


def unit(name, p_max, price, **more):
    return {
        "id": name,
        "p_min_mw": 0,
        "p_max_mw": p_max,
        "cost": {"b": price},
        "initial": {"state": "on"},
    } | more


def fleet(*units, model="runtime", minutes=60, **more):
    settings = {"model": model, "period_minutes": minutes, "cover_largest_unit": False}
    return parse_fleet({"settings": settings, "units": list(units), **more})


def pair(**more):
    return fleet(unit("A", 100, 10), unit("B", 200, 50, must_run=True), **more)


def written(replay):
    writer = ScheduleWriter(file := io.BytesIO(), replay)
    for step in replay:
        writer.add(step)
    writer.close(replay.finish())
    return json.loads(file.getvalue())


@pytest.fixture
def calls(monkeypatch):
    """The demand, forecast and overrides of each steered period."""
    seen, real = [], steer.steer_period

    def spy(fleet, state, demand, forecast, guide, age, overrides):
        seen.append((demand, forecast, overrides))
        return real(fleet, state, demand, forecast, guide, age, overrides)

    monkeypatch.setattr(steer, "steer_period", spy)
    return seen


def test_the_solver_gets_the_actual_period_and_the_forecast_of_the_rest(calls):
    spec = fleet(unit("B", 200, 50), WIND, WIND | {"id": "sun"}, minutes=30)
    actual = hourly([100] * 3, available={"wind": ([0] * 3, [10] * 3), "sun": ([0] * 3, [7] * 3)})
    wind = np.arange(20.0)
    earlier = Series(START - timedelta(hours=1), 15, 100 + wind, available={"wind": (0 * wind, wind)})
    options = ReplayOptions(hours=1, lookahead=True, fine_hours=1)
    assert Replay(spec, actual, options, earlier).finish()["violations"] == 0
    demand, forecast, _ = calls[1]
    assert (demand.demand_mw, demand.available_max_mw.tolist()) == (100, [10, 7])
    assert forecast.step_minutes.tolist() == [30, 30, 30, 60]
    assert forecast.demand_mw == pytest.approx([106.5, 108.5, 110.5, 113.5])
    assert forecast.available_max_mw == pytest.approx(np.array([[6.5, 8.5, 10.5, 13.5], [7] * 4]))


def test_no_forecast_knows_of_a_departure_or_a_trip(calls):
    events = {
        "departures": [Departure(share=0.1, at_hours=1, for_hours=2)],
        "trips": [Trip(at_hours=2, out_hours=2)],
    }
    assert (
        Replay(pair(), hourly([100] * 5), ReplayOptions(lookahead=True, **events)).finish()["violations"] == 0
    )
    assert [demand.demand_mw for demand, *_ in calls] == pytest.approx([100, 110, 110, 100, 100])
    assert {mw for _, forecast, _ in calls for mw in forecast.demand_mw} == {100}
    assert [overrides.end_minutes.tolist() for *_, overrides in calls] == [[], [], [120], [60], []]


def test_without_look_ahead_the_extremes_are_the_forecasts():
    options = ReplayOptions(departures=[Departure(share=0.5, at_hours=1, for_hours=1)])
    replay = Replay(pair(), hourly([100] * 3), options, hourly([90, 90, 120]))
    assert [(s.demand.min_72h_mw, s.demand.max_72h_mw) for s in replay] == [(90, 120), (90, 150), (100, 120)]


def test_a_trip_is_replaced_as_fast_as_the_others_ramp():
    b = unit("B", 200, 50, ramp_up_mw_per_min=4, must_run=True)
    spec = fleet(unit("A", 100, 10), b, model="step", minutes=5)
    replay = Replay(spec, hourly([70] * 2), ReplayOptions(trips=[Trip(at_hours=0.5, out_hours=1)]))
    steps = list(replay)
    assert [step.answer.shortfall.unserved_mw for step in steps[5:10]] == pytest.approx([0, 50, 30, 10, 0])
    assert "Telemetry, trip" in steps[6].answer.warnings[0]
    summary = replay.finish()
    assert (summary["violations"], summary["stops"]) == (0, 0)
    assert summary["trips"] == [
        {
            "unit": "A",
            "at": "2025-06-17T04:30:00Z",
            "until": "2025-06-17T05:30:00Z",
            "lost_mw": pytest.approx(70),
            "balance_recovery_minutes": 15,
            "cover_recovery_minutes": None,
        }
    ]


@pytest.mark.parametrize(
    ("sound", "firsts", "due"),
    [
        ("+++++", [1], [0]),
        ("+--+++-", [1], [20]),
        ("++-+++", [1], [20]),  # it did not last
        ("+--+", [1], [20]),  # the run ends
        ("+-+-+++", [1, 3], [10, 10]),  # the next trip comes
        ("---+++", [0, 2], [30, 10]),
        ("+---", [1], [None]),
    ],
)
def test_a_recovery_must_last(sound, firsts, due):
    outages = [Outage(0, k, k + 1, 1.0) for k in firsts]
    assert recovery_minutes(np.array([mark == "+" for mark in sound]), outages, 10) == due


QUICK = unit("Q", 50, 900, p_min_mw=10, ramp_up_mw_per_min=5, **OFF)


@pytest.mark.parametrize(
    ("other", "options", "short"),
    [
        (None, {}, 60),
        (QUICK, {}, 10),
        (QUICK | {"starts": [{"cost_usd": 1, "prepare_minutes": 6}]}, {}, 40),
        (QUICK | {"starts": [{"cost_usd": 1, "prepare_minutes": 9}]}, {}, 60),  # short of its minimum
        (QUICK | {"start_limit_mw": 15}, {}, 45),
        (QUICK | {"min_down_minutes": 600, "initial": {"state": "off", "minutes_in_state": 60}}, {}, 60),
        (QUICK, {"trips": [Trip(at_hours=0, unit="Q")]}, 60),
    ],
)
def test_the_cover_counts_what_could_come_in_ten_minutes(other, options, short):
    a, b = unit("A", 100, 10, must_run=True), unit("B", 200, 50, ramp_up_mw_per_min=2, must_run=True)
    spec = fleet(a, b, *filter(None, [other]), model="step")
    summary = Replay(spec, hourly([80]), ReplayOptions(**options)).finish()
    assert (summary["uncovered_periods"], summary["worst_cover_shortfall_mw"]) == (1, pytest.approx(short))


def test_curtailed_wind_covers():
    spec = fleet(unit("A", 100, 10, p_min_mw=40, must_run=True), WIND)
    replay = Replay(spec, hourly([50, 50], available={"wind": ([0, 0], [50, 35])}))
    assert replay.finish()["uncovered_periods"] == 1
    assert replay.record.cover_shortfall_mw == pytest.approx([0, 15])


@pytest.mark.parametrize("model", ["basic", "step", "ramp", "smooth"])
def test_random_trips_follow_the_seed_and_pass_the_checker(model):
    def trips(seed, hours):
        options = ReplayOptions(hours=hours, warm_up_hours=1, seed=seed, trips_per_day=24, trip_out_hours=1)
        replay = Replay(demo(model=model), days(), options)
        assert (replay.finish()["violations"], replay.violations) == (0, [])
        return replay.trips.outages

    long, short = trips(1, 21), trips(1, 9)
    assert 10 <= len(long) <= 30
    assert all(trip.first >= 12 and trip.lost_mw > 0 for trip in long)
    assert short == long[: len(short)] != trips(2, 9)


def test_regular_trips_take_the_unit_with_the_most_output():
    replay = Replay(demo(), days(8), ReplayOptions(warm_up_hours=1, trip_every_hours=2.5))
    most = [step.answer.state.power_mw.max() for step in replay]
    assert [(trip.first, trip.lost_mw) for trip in replay.trips.outages] == [(42, most[41]), (72, most[71])]


def test_hindsight_knows_the_actual_demand_and_the_outages():
    options = ReplayOptions(
        warm_up_hours=1,
        hindsight=True,
        departures=[Departure(share=0.25, at_hours=3, for_hours=1)],
        trips=[Trip(at_hours=1.5, out_hours=1)],
    )
    spec = fleet(unit("A", 100, 10), unit("B", 200, 50, must_run=True), minutes=30)
    summary = Replay(spec, hourly([80] * 4), options, hourly([10] * 4)).finish()
    assert summary["hindsight_cost_usd"] == pytest.approx(800 + 4000 + 1000)
    assert summary["above_hindsight"] == pytest.approx(summary["cost_usd"] / 5800 - 1)
    assert (summary["hindsight_starts"], summary["violations"]) == (1, 0)


def test_the_file_holds_the_outages_that_the_checker_needs():
    document = written(Replay(pair(), hourly([80] * 4), ReplayOptions(trips=[Trip(at_hours=1, out_hours=1)])))
    assert not check_replay(document, Context()).violations
    outage = document["periods"][1]["overrides"][0]
    outage["end"] = "2025-06-17T09:00:00Z"
    assert "outage" in check_replay(document, Context()).by_rule
    outage["unit"] = "Z"
    with pytest.raises(InputError, match="unit Z"):
        check_replay(document, Context())


@pytest.mark.parametrize(
    ("options", "forecast", "message"),
    [
        ({"trips": [{"at_hours": 1, "unit": "coal1"}]}, None, 'unit coal1, /trips/0/unit: .* "coal-1"'),
        ({"trips": [{"at_hours": 24}]}, None, "/trips/0/at_hours"),
        ({"departures": [{"share": 0.1, "at_hours": 30, "for_hours": 1}]}, None, "/departures/0/at_hours"),
        ({"trip_every_hours": 0.01}, None, "at least one period"),
        ({"trips_per_day": 300}, None, "at most one a period"),
        ({"trip_out_hours": 2}, None, "without trips"),
        ({"lookahead": True, "fine_hours": 4, "horizon_hours": 2}, None, "/fine_hours"),
        ({}, days(20), "the forecast holds 20"),
        ({}, replace(days(), start=START + timedelta(hours=1)), "must begin by 2025-06-17T04:00:00Z"),
        ({}, replace(days(), start=START - timedelta(days=2)), "does not cover the first period"),
        ({}, days(wind=True), "unit wind: the forecast has an availability"),
    ],
)
def test_a_day_that_cannot_be_staged(options, forecast, message):
    with pytest.raises(InputError, match=message):
        Replay(demo(), days(), ReplayOptions(**options), forecast)


def test_the_command_stages_a_day(tmp_path):
    actual, out = demand_file(tmp_path / "actual.csv", hourly([4000] * 4)), tmp_path / "out.json"
    forecast = demand_file(tmp_path / "forecast.csv", hourly([4400] * 4))
    events = ("--departure", "-0.1@1+0.5", "--trip", "coal-2@1.5+2", "--trip", "3")
    done = rruc("replay", "demo", actual, "--forecast", forecast, *events, "--out", out)
    assert done.returncode == 0, done.stderr
    document = json.loads(out.read_text())
    assert [document["periods"][k]["demand_mw"] for k in (11, 12, 17, 18)] == [4000, 3600, 3600, 4000]
    assert document["periods"][0]["demand_max_72h_mw"] == 4400
    assert "coal-2  2025-06-17 05:30  2025-06-17 07:30" in done.stdout
    largest = document["fleet"]["units"][np.argmax(document["periods"][35]["power_mw"])]["id"]
    assert f"{largest}  2025-06-17 07:00  2025-06-17 11:00" in done.stdout

    table = as_csv([{"case": {}, "summary": document["summary"]}]).decode()
    assert json.loads(next(csv.DictReader(io.StringIO(table)))["trips"]) == document["summary"]["trips"]

    for flag, text, message in (("--trip", "coal-1", "write it as"), ("--departure", "10@1+1", "share")):
        refused = rruc("replay", "demo", actual, flag, text)
        assert (refused.returncode, f"{flag} {text}: {message}" in refused.stderr) == (2, True)


SPIN = {"id": "spin", "mw": 30, "units": ["A"]}


def test_copies_scale_a_product_and_may_all_give_it():
    series = hourly([100, 100], reserves_mw={"spin": np.array([10.0, 20.0])})
    replay = Replay(pair(reserves=[SPIN]), series, ReplayOptions(copies=2, demand_scale=1.5))
    (product,) = replay.spec.reserves
    assert (product.mw, product.units) == (90, ["A.1", "A.2"])
    assert replay.profile.demand(1).reserves_mw.tolist() == [60]


def test_an_amount_needs_its_product():
    series = hourly([100], reserves_mw={"spun": np.ones(1)})
    with pytest.raises(InputError, match='"spun", but the fleet has no such product'):
        Replay(pair(reserves=[SPIN]), series)
    assert "spun is not held" in Replay(pair(), series).warnings[0]


@pytest.mark.parametrize("lookahead", [False, True])
def test_awards_are_summed_up_written_and_judged(lookahead):
    series = hourly([100] * 3, reserves_mw={"spin": np.array([10.0, 40.0, 130.0])})
    spec = pair(reserves=[SPIN, {"id": "down", "direction": "down", "mw": 5}])
    document = written(Replay(spec, series, ReplayOptions(lookahead=lookahead, hindsight=True)))
    summary = document["summary"]
    assert (summary["violations"], summary["cost_usd"]) == (0, pytest.approx(1400 + 2600 + 5000))
    assert summary["hindsight_cost_usd"] == pytest.approx(9000)
    figures = {"mean_required_mw": 60, "mean_held_mw": 50, "short_periods": 1, "worst_shortfall_mw": 30}
    assert summary["reserves"][0] == pytest.approx({"id": "spin", **figures})
    assert not check_replay(document, Context()).violations
    spin, down = document["periods"][1]["reserves"]
    assert (spin["mw"], down["mw"], spin["award_mw"]) == (40, 5, pytest.approx([40, 0]))
    spin["award_mw"].reverse()
    assert "award" in check_replay(document, Context()).by_rule
