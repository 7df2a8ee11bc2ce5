from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from rruc.errors import InputError
from rruc.formats import Series
from rruc.replay.forecasts import Forecaster
from rruc.replay.options import ReplayOptions
from rruc.replay.profile import Profile
from rruc.schema.fleet_arrays import to_arrays
from tests.rruc.replay.systems import START, WIND, days, demo, hourly


def profile(series, minutes):
    return Profile(to_arrays(demo(WIND, period_minutes=minutes))[0], series)


@pytest.mark.parametrize(
    ("step", "period", "given", "due"),
    [
        (60, 60, [0.1, 0.7, 0.3], [0.1, 0.7, 0.3]),
        (60, 30, [100, 200], [100, 125, 175, 200]),
        (60, 20, [100, 160], [100, 100, 120, 140, 160, 160]),
        (30, 60, [100, 200, 300, 500, 900], [150, 400]),
        (20, 30, [90, 120, 30], [100, 60]),
        (60, 15, [7], [7, 7, 7, 7]),
    ],
)
def test_demand_is_brought_to_the_period(step, period, given, due):
    assert profile(Series(START, step, np.array(given, float)), period).demand_mw == pytest.approx(due)


@pytest.mark.parametrize("minutes", [60, 25, 7])
def test_extremes_are_those_of_the_next_72_hours_net_of_renewables(minutes):
    series = replace(days(120, wind=True), demand_mw=np.random.default_rng(0).uniform(0, 5000, 120))
    found = profile(series, minutes)
    demands = [found.demand(k) for k in range(found.periods)]
    net = np.array([d.demand_mw - d.available_max_mw.sum() for d in demands])
    begins = minutes * np.arange(len(net))
    for begin, demand in zip(begins, demands, strict=True):
        window = net[(begins >= begin) & (begins < begin + 72 * 60)]
        assert (demand.max_72h_mw, demand.min_72h_mw) == pytest.approx((window.max(), window.min()))


def test_every_misfit_is_named():
    series = hourly([1, 2], available={"coal-1": ([0, 0], [1, 1]), "wind": ([0, 0], [1, 901])})
    with pytest.raises(InputError) as caught:
        profile(series, 60)
    assert [fault.unit for fault in caught.value.faults] == ["coal-1", "wind"]
    with pytest.raises(InputError, match="shorter than one period"):
        profile(Series(START, 5, np.ones(3)), 60)


def test_a_forecast_holds_the_means_of_clock_hours():
    found = profile(replace(days(6, wind=True), start=START + timedelta(minutes=30)), 10)
    forecaster = Forecaster(found, ReplayOptions(horizon_hours=3, reserve_mw=50))
    forecast = forecaster.forecast(1)
    assert forecast.step_minutes.tolist() == [20, 60, 60, 60]
    assert forecast.demand_mw[:2] == pytest.approx([found.demand_mw[1:3].mean(), found.demand_mw[3:9].mean()])
    wind = np.mean([found.demand(k).available_max_mw[0] for k in range(3, 9)])
    assert forecast.available_max_mw[0, 1] == pytest.approx(wind)
    assert forecast.reserve_mw.tolist() == [50] * 4
    assert forecaster.forecast(3).step_minutes.tolist() == [60] * 3
    assert forecaster.forecast(32).step_minutes.tolist() == [10, 30]


def test_forecast_errors_grow_with_lead_and_are_correlated():
    found = profile(hourly([1000] * 4100), 60)

    def errors(seed, count):
        forecaster = Forecaster(found, ReplayOptions(forecast_error=0.02, seed=seed))
        return np.array([forecaster.forecast(k).demand_mw / 1000 - 1 for k in range(count)])

    e = errors(1, 4000)
    assert e[:, [0, 6, 24]].std(axis=0) == pytest.approx([0, 0.01, 0.02], rel=0.1, abs=1e-12)
    assert np.corrcoef(e[:, 23], e[:, 24])[0, 1] == pytest.approx(0.9, abs=0.03)
    assert np.corrcoef(e[:-1, 24], e[1:, 23])[0, 1] == pytest.approx(0.9, abs=0.03)
    assert np.array_equal(errors(1, 5), e[:5])
    assert not np.array_equal(errors(2, 5), e[:5])
