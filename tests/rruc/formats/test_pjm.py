import numpy as np
import pytest

from rruc.formats.units.paper_rules import fuel_of
from tests.files import as_csv, fleet_file, places, refused, rows_of, said, sample, units

OFFERS = sample("pjm_offers.csv")
BIG, SLOPED = "QmlnLTE=", "Q2hlYXAtMg=="


def edited(*changes):
    rows = rows_of(OFFERS)
    for row, column, value in changes:
        rows[row - 1][rows[0].index(column)] = value
    return as_csv(rows)


def cost(unit, mw):
    return np.interp(mw, *zip(*(point.values() for point in unit["cost"]["points"]), strict=True))


def test_block_and_sloped_offers_keep_their_cost():
    found = units(OFFERS)
    assert cost(found[BIG], 1000) == 2000 + 500 * 14.5 + 400 * 19 + 100 * 26
    assert cost(found[SLOPED], 400) == 600 + 200 * 8 + 200 * 12
    assert cost(found["0042"], 100) == 300 + 40 * 55.25 + 60 * 70
    assert [start["cost_usd"] for start in found[BIG]["starts"]] == [50000, 65000, 90000]
    assert (found[BIG]["min_up_minutes"], found[BIG]["max_starts_per_day"]) == (1440, 1)


def test_the_reported_error_of_a_sloped_offer_is_its_true_one():
    mw = np.linspace(200, 400, 201)
    exact = 2200 + 8 * (mw - 200) + 0.02 * (mw - 200) ** 2
    assert f"at most {(cost(units(OFFERS)[SLOPED], mw) - exact).max():.2f} $/h" in said(fleet_file(OFFERS))


def test_twenty_pairs_in_any_order_of_columns():
    header = [
        "unit_code",
        "bid_slope_flag",
        *(f"{name}{k}" for k in range(20, 0, -1) for name in ("bid", "mw")),
    ]
    row = ["U", "True", *(value for k in range(20, 0, -1) for value in (k, 10 * k))]
    assert cost(units(as_csv([header, row]))["U"], 200) == 10 + 190 * 10.5


@pytest.mark.parametrize(
    ("mw", "hours", "price", "fuel"),
    [(1001, 1, 50, "coal"), (1000, 1, 5, "gas"), (400, 24, 10, "coal"), (400, 24, 10.01, "gas")],
)
def test_the_papers_fuel_rule(mw, hours, price, fuel):
    assert fuel_of(mw, hours * 60, price) == fuel


def test_every_assumed_value_is_reported():
    file = fleet_file(OFFERS)
    assumed = {note.unit: note.detail for note in file.notes if note.kind == "assumed"}
    for unit in file.spec.units:
        values = [
            unit.ramp_up_mw_per_min,
            unit.ramp_down_mw_per_min,
            *(s.prepare_minutes for s in unit.starts),
        ]
        assert all(words in assumed[unit.id] for words in (unit.fuel, *(f"{value:g}" for value in values)))
    assert "a warm start costs $1166.00" in assumed["0042"]
    assert "offer no MW were left out: SWRsZQ==" in said(file)
    big = file.spec.units[0]
    assert (big.ramp_up_mw_per_min, big.ramp_down_mw_per_min, big.starts[2].prepare_minutes) == (12, 60, 720)


def test_a_quadratic_is_the_least_squares_fit():
    mw = np.linspace(500, 1200, 101)
    costs = cost(units(OFFERS)[BIG], mw)
    expected = np.polyfit(mw, costs, 2)
    assert list(units(OFFERS, offers="quadratic")[BIG]["cost"].values()) == pytest.approx(expected)
    rms = np.sqrt(np.mean((np.polyval(expected, mw) - costs) ** 2))
    assert f"the error is {rms:.2f} $/h" in said(fleet_file(OFFERS, offers="quadratic"))


def test_one_sloped_stretch_is_fitted_exactly():
    assert units(OFFERS, offers="quadratic")[SLOPED]["cost"] == pytest.approx(
        {"a": 0.02, "b": 0, "c": 1400}, abs=1e-7
    )


def test_falling_bids_are_refused_or_fitted_with_a_at_0():
    falling = edited((2, "bid3", "2"))
    assert places(refused(units, falling)) == [(2, "bid3")]
    assert units(falling, offers="quadratic")[BIG]["cost"]["a"] == 0


@pytest.mark.parametrize("hour", ["2025-06-23T22:00Z", "2025-06-23 18:00", "6/23/2025 6:00:00 PM"])
def test_an_hour_can_be_chosen(hour):
    assert cost(units(OFFERS, offer_hour=hour)[BIG], 500) == 2000 + 500 * 15.5


def test_an_hour_that_is_not_there():
    [fault] = refused(units, OFFERS, offer_hour="2025-06-24T00:00Z")
    assert "from 2025-06-23T21:00:00+00:00" in fault.detail


def test_every_fault_by_row_and_column():
    time = "bid_datetime_beginning_utc"
    damaged = edited(
        (2, "mw2", "400"),
        (3, "avg_ecomin", "500"),
        (3, "hot_start_cost", "-1"),
        (4, "bid2", ""),
        (6, time, "6/23/2025 9:00:00 PM"),
        (7, time, "soon"),
    )
    assert set(places(refused(units, damaged))) == {
        (2, "mw2"),
        (3, "avg_ecomin"),
        (3, "hot_start_cost"),
        (4, "bid2"),
        (6, time),
        (7, time),
    }
