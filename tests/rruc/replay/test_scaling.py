import numpy as np
import pytest

from rruc.errors import InputError, TooLargeError
from rruc.replay.options import ReplayOptions
from rruc.replay.run import Replay
from rruc.replay.scaling import scale_system
from tests.rruc.replay.systems import WIND, days, demo

OFFERS = {
    "id": "offers",
    "p_min_mw": 20,
    "p_max_mw": 80,
    "cost": {"points": [{"mw": 20, "usd_per_hour": 1100}, {"mw": 80, "usd_per_hour": 3500}]},
    "initial": {"state": "on", "power_mw": 80},
}


def test_copies_differ_as_in_the_paper():
    spec = demo()
    grown, series, factor = scale_system(spec, days(), 22, seed=3)
    assert (len(grown.units), factor) == (924, 22)
    assert series.demand_mw == pytest.approx(22 * days().demand_mw)
    pairs = list(zip(grown.units, spec.units * 22, strict=True))
    sizes = np.array([copy.p_max_mw / unit.p_max_mw for copy, unit in pairs])
    assert 0.9 <= sizes.min() < 0.91 < 1.09 < sizes.max() <= 1.1
    assert [copy.p_min_mw / unit.p_min_mw for copy, unit in pairs] == pytest.approx(sizes)
    assert {copy.max_starts_per_day - unit.max_starts_per_day for copy, unit in pairs} == {-1, 0, 1}
    assert {
        copy.min_up_minutes - unit.min_up_minutes for copy, unit in pairs if unit.min_up_minutes >= 60
    } == {-60, 0, 60}
    assert scale_system(spec, days(), 2, seed=3)[0].units == grown.units[:84]
    assert scale_system(spec, days(), 2, seed=4)[0].units != grown.units[:84]


def test_part_of_a_copy_brings_its_share_of_the_demand():
    grown, _, factor = scale_system(demo(), days(), 0.5)
    assert len(grown.units) == 21
    assert factor == pytest.approx(0.5, abs=0.05)


def test_offers_renewables_and_sigma_grow_along():
    options = ReplayOptions(copies=3, demand_scale=0.5, sigma_mw=40, hours=1)
    replay = Replay(demo(WIND, OFFERS), days(wind=True), options)
    demand = replay.profile.demand(0)
    assert (demand.demand_mw, demand.sigma_mw) == (1.5 * days().demand_mw[0], 60)
    assert demand.available_max_mw == pytest.approx(replay.fleet.units.p_max_mw[replay.fleet.renewables] / 2)
    assert replay.finish()["violations"] == 0


@pytest.mark.parametrize(("copies", "error"), [(1e300, TooLargeError), (0.001, InputError)])
def test_too_many_and_too_few(copies, error):
    with pytest.raises(error, match="copies of 42 units"):
        scale_system(demo(), days(), copies)
