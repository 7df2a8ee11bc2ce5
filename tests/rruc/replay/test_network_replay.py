from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from rruc import Departure, InputError, Replay, ReplayOptions, Trip, parse_fleet, to_arrays
from rruc.replay.profile import Profile
from rruc.replay.report import report_html
from solver.settings import Model
from tests.rruc.grids import hill_and_town, line, triangle, unit
from tests.rruc.replay.systems import hourly


def by_bus(**mw):
    buses = {bus: np.array(values, float) for bus, values in mw.items()}
    return hourly(sum(buses.values()), bus_demand_mw=buses)


def run(document, series, forecast=None, **options):
    replay = Replay(parse_fleet(document), series, ReplayOptions(**options), forecast)
    steps, summary = list(replay), replay.finish()
    assert (replay.violations, summary["violations"]) == ([], 0)
    return replay, [step.answer.state.power_mw[0] for step in steps], summary


@pytest.mark.parametrize("model", get_args(Model))
@pytest.mark.parametrize("lookahead", [False, True])
def test_the_lines_hold_in_every_model(model, lookahead):
    document = hill_and_town(model=model)
    for each in document["units"]:
        each |= {"must_run": True, "initial": {"state": "on"}}
    _, coal, summary = run(document, hourly([50, 150, 120]), lookahead=lookahead)
    assert coal == pytest.approx([50, 80, 80])
    assert (summary["overloaded_periods"], summary["highest_price_usd_per_mwh"]) == (0, pytest.approx(50))


def test_demand_by_bus_is_scaled_and_departs_with_the_total():
    options = {"demand_scale": 2, "departures": [Departure(share=0.5, at_hours=1, for_hours=1)]}
    _, coal, summary = run(hill_and_town(), by_bus(hill=[10, 10, -5], town=[60, 60, 60]), **options)
    assert coal == pytest.approx([100, 110, 70])
    assert summary["demand_mwh"] == pytest.approx(460)


def test_a_forecast_with_errors_and_hindsight_keep_the_buses():
    document = hill_and_town(period_minutes=30)
    del document["network"]["buses"][1]["load_share"]
    options = {"lookahead": True, "forecast_error": 0.1, "hindsight": True, "reserve_mw": 0}
    series = by_bus(hill=[20] * 3, town=[100] * 3)
    _, coal, summary = run(document, series, hourly([130] * 3), **options)
    assert coal == pytest.approx([100] * 6)
    assert (summary["above_hindsight"], summary["hindsight_overload_mwh"]) == pytest.approx((0, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("step", "period", "hill"), [(60, 30, [-8, -4, 4, 8]), (30, 60, [0]), (60, 60, [-8, 8])]
)
def test_a_bus_follows_its_rows_as_the_total_does(step, period, hill):
    fleet, _ = to_arrays(parse_fleet(hill_and_town(period_minutes=period)))
    profile = Profile(fleet, replace(by_bus(hill=[-8, 8], town=[50, 90]), step_minutes=step))
    assert [profile.demand(k).bus_demand_mw[0] for k in range(profile.periods)] == pytest.approx(hill)
    whole = profile.ahead(0, np.array([2.0 * step]))
    assert whole.bus_demand_mw[:, 0] == pytest.approx([0, 70])


@pytest.mark.parametrize("lookahead", [False, True])
def test_a_tripped_line_overloads_the_other(lookahead):
    document = hill_and_town()
    document["units"] = [unit("coal", "hill", 10), unit("gas", "town", 50, p_max_mw=20)]
    document["network"]["contingencies"] = []
    document["network"]["lines"][0]["id"] = "<east>"
    trips = [Trip(line="west", at_hours=1, out_hours=2)]
    options = {"trips": trips, "hindsight": True, "lookahead": lookahead, "reserve_mw": 0}
    replay, coal, summary = run(document, hourly([100] * 4), **options)
    assert coal == pytest.approx([100, 80, 80, 100])
    figures = ("overload_mwh", "overloaded_periods", "worst_overload_mw", "hindsight_overload_mwh")
    assert [summary[name] for name in figures] == pytest.approx([40, 2, 20, 40])
    (limit,), (trip,) = summary["constraints"], summary["trips"]
    assert list(limit.values()) == pytest.approx(["line", "<east>", None, 2, 2500, 2, 20])
    assert (trip["unit"], trip["line"], trip["lost_mw"]) == (None, "west", pytest.approx(50))
    page = report_html(replay, "A day")
    assert "<td>line &lt;east&gt;</td>" in page
    assert "in 2 of 4 periods, by up to 20.0 MW" in page


def without_shares():
    document = triangle()
    del document["network"]["buses"][2]["load_share"]
    return document


def compensated():
    document = hill_and_town()
    document["network"]["lines"].append(line("cap", "hill", "town", reactance_pu=-0.1))
    return document


@pytest.mark.parametrize(
    ("document", "series", "options", "message"),
    [
        (triangle(), hourly([1]), {"copies": 2}, "a fleet with a network cannot be copied"),
        (triangle(), by_bus(moon=[1]), {}, "buses that the network lacks: moon"),
        (hill_and_town(), replace(by_bus(town=[1]), demand_mw=np.array([2.0])), {}, "adds up to 1 MW"),
        (without_shares(), hourly([1]), {}, "no bus has a load_share"),
        (triangle(), hourly([1]), {"trips": [Trip(line="x", at_hours=0)]}, 'no line or link "x"'),
        (triangle(), hourly([1]), {"trips": [Trip(line="1-2", unit="G1", at_hours=0)]}, "not both"),
        (
            compensated(),
            hourly([1]),
            {"trips": [Trip(line="east", at_hours=0)]},
            '"east" out, the network is',
        ),
        ({"units": [unit("G", None, 1)]}, hourly([1]), {"trips": [Trip(line="x", at_hours=0)]}, "no network"),
    ],
)
def test_what_cannot_be_replayed_is_refused(document, series, options, message):
    with pytest.raises(InputError, match=message):
        Replay(parse_fleet(document), series, ReplayOptions(**options))
