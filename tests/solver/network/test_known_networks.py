"""Small networks whose answers can be worked out by hand, in plans, plain commits and steered commits."""

from itertools import permutations

import pytest

from rruc.errors import InputError
from rruc.schema.fleet_rules import parse_fleet
from tests.one_hour import WAYS, one_hour
from tests.pattern_milp import optimum
from tests.plans import forecast_of, line_override, planned
from tests.random_fleets import MODELS
from tests.random_networks import line, small_fleet, triangle
from tests.runs import Run
from tests.steered import SteeredRun

EVERY_WAY = pytest.mark.parametrize("way", WAYS)
PAIR = [line("1-2", limit_mw=60, emergency_limit_mw=70)]
PAIR.append(PAIR[0] | line("2-1", reactance_pu=0.2))
SPUR = [*triangle({"1-3": {"limit_mw": 60, "emergency_limit_mw": 80}}), line("3-4")]
NEGATIVE = triangle({"2-3": {"reactance_pu": -0.05}, "1-2": {"limit_mw": 60}})
LINK = {"id": "dc", "from_bus": "1", "to_bus": "2", "limit_mw": 50}
SHIFTER = [line("1-2", limit_mw=50), line("1-2b", shift_degrees=1.1459155902616465)]  # 0.02 radians: 20 MW
NORTH = {"id": "north", "lines": [{"id": "1-2"}, {"id": "2-1", "factor": -1}], "limit_mw": 55}
BOTH = {"id": "both", "lines": ["1-2", "2-1"]}
AT_2, AT_3 = {"2": 150}, {"3": 150}

# Lines, units, demand and the rest of the network; then G1's output, the cost, the prices and the flows.
# A price of None is not unique.
CASES = {
    "a triangle": (
        (triangle({"1-3": {"limit_mw": 80}}), "12", AT_3, {}),
        (90, 3900, [10, 50, 90], [10, 70, 80]),
    ),
    "the sign of congestion": (
        (triangle({"2-3": {"limit_mw": 20}}), "13", AT_3, {}),
        (60, 5100, [10, -30, 50], [20, 20, 40]),
    ),
    "an outage that makes an island": (
        (SPUR, "13", {"3": 100, "4": 20}, {"contingencies": "all"}),
        (80, 2800, [10, None, 50, 50], [80 / 3, 80 / 3, 160 / 3, 20]),
    ),
    "parallel lines": ((PAIR, "12", AT_2, {}), (90, 3900, [10, 50], [60, -30])),
    "parallel lines and their outages": (
        (PAIR, "12", AT_2, {"contingencies": "all"}),
        (70, 4700, [10, 50], [140 / 3, -70 / 3]),
    ),
    "a negative reactance": ((NEGATIVE, "13", {"3": 120}, {}), (90, 2400, [10, 30, 50], [60, 60, 30])),
    "a tap": (
        ([line("1-2"), line("1-2b", tap_ratio=0.8, limit_mw=50)], "12", AT_2, {}),
        (90, 3900, [10, 50], [40, 50]),
    ),
    "a link beside a line": (
        ([line("1-2", limit_mw=40)], "12", AT_2, {"links": [LINK]}),
        (90, 3900, [10, 50], [40]),
    ),
    "a link with losses": (
        ([], "12", {"2": 20}, {"links": [LINK | {"loss_share": 0.2}]}),
        (25, 250, [10, 12.5], []),
    ),
    "islands": (([], "12", {"1": 30, "2": 20}, {}), (30, 1300, [10, 50], [])),
    "a phase shifter": ((SHIFTER, "12", AT_2, {}), (80, 4300, [10, 50], [50, 30])),
    "an interface": ((PAIR, "12", AT_2, {"interfaces": [NORTH]}), (55, 5300, [10, 50], [110 / 3, -55 / 3])),
    "two lines lost at once": (
        ([line("1-2"), line("2-1"), line("1-2b", limit_mw=30)], "12", AT_2, {"contingencies": [BOTH]}),
        (30, 6300, [10, 50], [10, -10, 10]),
    ),
}


def case(name, model="runtime"):
    lines, units, demand, rest = CASES[name][0]
    return small_fleet(lines, units, demand, model, **rest), sum(demand.values())


def assert_known(hour, name):
    mw, usd, prices, flows = CASES[name][1]
    assert hour.status == "ok"
    assert [hour.power_mw["G1"], hour.cost_usd, *hour.flow_mw] == pytest.approx([mw, usd, *flows])
    for key in ("price_usd_per_mwh", "marginal_price_usd_per_mwh"):
        for bus, due in enumerate(prices, 1):
            assert due is None or hour.buses[str(bus)][key] == pytest.approx(due, abs=0.01)


@EVERY_WAY
@pytest.mark.parametrize("name", CASES)
def test_the_answer_is_the_known_one(way, name):
    assert_known(one_hour(way, *case(name)), name)


@pytest.mark.parametrize("name", CASES)
def test_the_naive_twin_finds_the_same(name):
    document, mw = case(name)
    assert optimum(document, forecast_of([mw]), shortfalls=False)[0] == pytest.approx(CASES[name][1][1])


@EVERY_WAY
@pytest.mark.parametrize("model", MODELS)
def test_every_model_keeps_the_limits(way, model):
    assert_known(one_hour(way, *case("a triangle", model)), "a triangle")


@EVERY_WAY
def test_any_bus_may_come_first(way):
    document, mw = case("a triangle")
    for buses in permutations(document["network"]["buses"]):
        document["network"]["buses"] = list(buses)
        hour = one_hour(way, document, mw)
        assert_known(hour, "a triangle")
        assert [bus["energy_usd_per_mwh"] for bus in hour.buses.values()] == pytest.approx([90] * 3, abs=0.01)


@EVERY_WAY
def test_an_outage_that_would_make_an_island_is_named(way):
    warnings = one_hour(way, *case("an outage that makes an island")).warnings
    assert any("3-4" in text and "1-3" not in text for text in warnings)


def test_a_line_with_no_reactance_is_refused_by_name():
    lines = triangle({"1-2": {"reactance_pu": 0}, "1-3": {"limit_mw": 60}})
    with pytest.raises(InputError, match="1-2"):
        parse_fleet(small_fleet(lines, "13", AT_3))


@EVERY_WAY
@pytest.mark.parametrize(("penalty", "shed", "overload"), [(5000, 0, 50), (20_000, 50, 0)])
def test_a_bus_that_cannot_be_reached_is_overloaded_or_shed_whichever_costs_less(
    way, penalty, shed, overload
):
    lines = [line("1-2", limit_mw=100), line("2-1")]
    document = small_fleet(lines, "1", AT_2, contingencies=[{"id": "storm", "lines": ["2-1"]}])
    document["settings"]["overload_usd_per_mwh"] = penalty
    hour = one_hour(way, document, 150)
    assert hour.status == "degraded"
    assert [hour.buses["2"]["unserved_mw"], hour.shortfall["overload_mw"]] == pytest.approx([shed, overload])
    assert hour.buses["2"]["marginal_price_usd_per_mwh"] == pytest.approx(min(penalty + 10, 10_000))
    assert any(all(word in text for word in ("1-2", "storm", "50")) for text in hour.warnings) == bool(
        overload
    )


@EVERY_WAY
def test_an_overload_that_one_unit_cannot_avoid_is_charged_once(way):
    document = small_fleet([line("1-2", limit_mw=60)], "12", AT_2)
    document["units"][0] |= {"p_min_mw": 80, "must_run": True, "initial": {"state": "on", "power_mw": 80}}
    hour = one_hour(way, document, 150)
    assert [hour.power_mw["G1"], hour.shortfall["overload_mw"]] == pytest.approx([80, 20])
    assert [hour.objective["value"], hour.objective["bound"]] == pytest.approx(
        [4300 + 20 * 5000] * 2, rel=1e-3
    )


@EVERY_WAY
def test_a_line_brings_a_dear_unit_on(way):
    document = small_fleet([line("1-2", limit_mw=140)], "12", AT_2)
    document["units"][1] |= {"p_min_mw": 30, "initial": {"state": "off"}}
    assert one_hour(way, document, 150).power_mw == pytest.approx({"G1": 120, "G2": 30})


@EVERY_WAY
def test_reserve_is_held_in_its_zone(way):
    document = small_fleet([line("1-2")], "12", {"2": 290}) | {
        "reserves": [{"id": "r", "mw": 30, "zone": "north"}]
    }
    document["network"]["buses"][0]["zone"] = "north"
    assert one_hour(way, document, 290).power_mw == pytest.approx({"G1": 270, "G2": 20})


@EVERY_WAY
def test_a_bus_may_have_less_demand_than_none(way):
    hour = one_hour(way, case("parallel lines")[0], 130, bus_demand={"1": -20, "2": 150})
    assert hour.power_mw == pytest.approx({"G1": 70, "G2": 60})


@EVERY_WAY
def test_outages_and_derates_of_lines_and_links_come_and_go(way):
    document = small_fleet(PAIR, "12", AT_2, contingencies="all", links=[LINK])
    windows = [("2-1", "outage", 1, 3, None), ("1-2", "outage", 2, 3, None), ("1-2", "derate", 3, 4, 30)]
    windows += [("dc", "derate", 4, 5, 10), ("dc", "outage", 5, 6, None)]
    forecast = forecast_of([150] * 7)
    if way == "plan":
        overrides = [line_override(name, kind, 60 * a, 60 * b, mw) for name, kind, a, b, mw in windows]
        outputs = planned(document, forecast, overrides, gap=1e-9)["units"]["G1"]["power_mw"]
    else:
        run = SteeredRun(document, forecast, windows) if way == "steered" else Run(document, windows)
        outputs = run.follow("G1", "power_mw", [150] * 7)
    assert outputs == pytest.approx([120, 110, 50, 80, 80, 70, 120])


@EVERY_WAY
@pytest.mark.parametrize("limit", [50, None])
def test_a_link_does_not_burn_power_by_sending_both_ways(way, limit):
    document = small_fleet([], "12", {"2": 20}, links=[LINK | {"loss_share": 0.2, "limit_mw": limit}])
    document["units"][0]["cost"]["b"] = -5
    hour = one_hour(way, document, 20)
    assert (hour.status, hour.power_mw) == ("ok", pytest.approx({"G1": 25, "G2": 0}))


@EVERY_WAY
@pytest.mark.parametrize(
    ("units", "least", "mw", "unserved", "surplus", "price"),
    [
        ("1", 0, 20, 20, 0, 10_000),
        ("12", 100, 20, 20, 0, 10_000),
        ("12", 22, 20, 0, 2, -5000),
        ("12", 0, -5, 0, 5, -5000),
    ],
    ids=["no unit", "a minimum far too high", "a minimum just too high", "demand below zero"],
)
def test_an_islands_shortfall_is_not_made_up_in_another(way, units, least, mw, unserved, surplus, price):
    document = small_fleet([], units, {"1": 1, "2": 1})
    document["units"][-1] |= {"p_min_mw": least, "initial": {"state": "on"}}
    hour = one_hour(way, document, 50 + mw, bus_demand={"1": 50, "2": mw})
    figures = [hour.power_mw["G1"], hour.shortfall["unserved_mw"], hour.shortfall["surplus_mw"]]
    assert figures == pytest.approx([50, unserved, surplus])
    assert [hour.buses[bus]["marginal_price_usd_per_mwh"] for bus in "12"] == pytest.approx([10, price])
