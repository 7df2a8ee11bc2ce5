"""The checker finds each kind of error in an answer for a network that is otherwise right."""

import copy

import numpy as np
import pytest

from solver.check import check_periods, check_plan
from tests.plans import line_override
from tests.random_networks import line, small_fleet, triangle

PRICE, MARGINAL = "price_usd_per_mwh", "marginal_price_usd_per_mwh"
ENERGY, CONGESTION = "energy_usd_per_mwh", "congestion_usd_per_mwh"
PAIR = [line(name, limit_mw=60, emergency_limit_mw=80) for name in ("1-2", "2-1")]
LINK = {"id": "dc", "from_bus": "1", "to_bus": "2", "limit_mw": 50, "reverse_limit_mw": 5, "loss_share": 0.2}
BY_STEP = {
    "state",
    "power_mw",
    "flow_mw",
    "limit_mw",
    "unserved_mw",
    "surplus_mw",
    "overload_mw",
    "demand_mw",
}
BY_STEP |= {PRICE, MARGINAL, ENERGY, CONGESTION, "mw", "required_mw", "held_mw"}

pytestmark = pytest.mark.parametrize("way", ["plan", "plain", "steered"])


def answer_of(fleet, outputs, penalty=0, **shortfall):
    """With no prices and no constraints."""
    usd = sum(unit["cost"]["b"] * mw for unit, mw in zip(fleet["units"], outputs, strict=True))
    zeros = dict.fromkeys(("unserved_mw", "surplus_mw", "peak_mw", "trough_mw", "overload_mw"), 0)
    return {
        "status": "degraded" if shortfall else "ok",
        "cost": {"total_usd": usd},
        "objective": {"value": usd + penalty},
        "shortfall": zeros | shortfall,
        "units": [
            {"id": unit["id"], "state": "on", "power_mw": mw}
            for unit, mw in zip(fleet["units"], outputs, strict=True)
        ],
    }


def limit(name, contingency, flow, mw, usd, kind="line"):
    return {"kind": kind, "line": name, "contingency": contingency, "flow_mw": flow, "limit_mw": mw} | {
        PRICE: usd,
        MARGINAL: usd,
    }


def priced(prices, mean, *constraints):
    buses = [
        {"id": str(b), PRICE: usd, MARGINAL: usd, ENERGY: mean, CONGESTION: usd - mean, "unserved_mw": 0}
        for b, usd in enumerate(prices, 1)
    ]
    return {"buses": buses, PRICE: mean, MARGINAL: mean, "constraints": list(constraints)}


def by_step(node, steps=1):
    if isinstance(node, list):
        return [by_step(entry, steps) for entry in node]
    if isinstance(node, dict):
        return {
            key: [value] * steps if key in BY_STEP else by_step(value, steps) for key, value in node.items()
        }
    return node


def violations(way, fleet, answer, overrides=(), steps=1, **call):
    call = call or {"demand_mw": 150}
    if way == "plan":
        return check_plan(fleet, by_step(call, steps), by_step(answer, steps), overrides)
    call |= {"demand_max_72h_mw": 0, "demand_min_72h_mw": 0}
    answer = answer | {"steered": way == "steered"}
    return check_periods(fleet, [call] * steps, [answer] * steps, overrides)


def broken(*arguments, **call):
    return {violation.rule for violation in violations(*arguments, **call)}


def changed(document, path, value):
    node = document = copy.deepcopy(document)
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("/"))
    for key in parents:
        node = node[key]
    node[last] = value
    return document


CONGESTED = small_fleet(triangle({"1-3": {"limit_mw": 80}}), "12", {"3": 1})
RIGHT = answer_of(CONGESTED, [90, 60]) | priced([10, 50, 90], 90, limit("1-3", None, 80, 80, 120))
SECURE = small_fleet(PAIR, "12", {"2": 1}, contingencies="all")
OVERLOADED = answer_of(SECURE, [100, 50], 40 * 5000, overload_mw=40) | {
    "constraints": [limit("1-2", "2-1", 100, 80, 0), limit("2-1", "1-2", -100, 80, 0)]
}


@pytest.mark.parametrize(
    ("path", "value", "rule", "words"),
    [
        ("constraints/0/flow_mw", 79.99, "constraint", "carries 80 MW"),
        ("constraints/0/flow_mw", None, "constraint", "a price, but no flow"),
        ("constraints/0/limit_mw", 81, "constraint", "a limit of 80 MW"),
        (f"constraints/0/{PRICE}", -120, "constraint", "below 0"),
        (f"constraints/0/{PRICE}", 119, "price", "the constraints' prices"),
        (f"constraints/0/{MARGINAL}", 121, "price", "the constraints' prices"),
        ("constraints/0/line", "9-9", "network", "no limit on line 9-9"),
        ("constraints/0/kind", "interface", "network", "no limit on interface 1-3"),
        ("constraints/0/contingency", "storm", "network", "after contingency storm"),
        ("constraints", [], "price", "the constraints' prices"),
        ("constraints", RIGHT["constraints"] * 2, "constraint", "twice"),
        ("constraints", [*RIGHT["constraints"], limit("1-2", None, 10, 60, 0)], "constraint", "line 1-2"),
        (f"buses/0/{CONGESTION}", -79, "price", "its parts add up to 11"),
        (f"buses/1/{ENERGY}", 50, "price", "its island's mean is 90"),
        (f"buses/1/{MARGINAL}", 51, "price", "bus 2"),
        (f"buses/2/{MARGINAL}", 10_001, "price", "unserved demand costs"),
        (f"buses/1/{PRICE}", float("nan"), "network", "bus 2 has no readable"),
        ("buses/1/id", "1", "network", "bus 1 is listed twice"),
        ("buses/1/id", "9", "network", "bus 9 is not in the network"),
        ("buses", RIGHT["buses"][1:], "network", "bus 1 has no readable"),
        (PRICE, 50, "price", "the buses' mean is 90"),
        (MARGINAL, 50, "price", "the buses' mean is 90"),
        ("shortfall/overload_mw", 1, "overload", "overload_mw"),
        ("status", "degraded", "status", "degraded"),
    ],
)
def test_a_wrong_figure_is_found(way, path, value, rule, words):
    assert not broken(way, CONGESTED, RIGHT)
    found = violations(way, CONGESTED, changed(RIGHT, path, value))
    rule = "shape" if (way, rule) == ("plan", "network") else rule
    assert any(v.rule == rule and words in v.detail for v in found), found


def test_only_a_convex_hull_price_may_be_for_the_direction_that_has_room(way):
    other = priced([170, 130, 90], 90)["buses"]
    for keys, rules in (((PRICE, CONGESTION), set()), ((MARGINAL,), {"price"})):
        buses = [
            bus | {key: new[key] for key in keys} for bus, new in zip(RIGHT["buses"], other, strict=True)
        ]
        assert broken(way, CONGESTED, RIGHT | {"buses": buses}) == rules


def test_prices_after_a_contingency(way):
    right = answer_of(SECURE, [80, 70]) | priced([10, 50], 50, limit("2-1", "1-2", -80, 80, 40))
    assert not broken(way, SECURE, right)
    assert broken(way, SECURE, changed(right, f"constraints/0/{MARGINAL}", 80)) == {"price"}


def test_an_overload_must_be_declared_listed_and_charged(way):
    assert not broken(way, SECURE, OVERLOADED)
    assert "overload" in broken(way, SECURE, changed(OVERLOADED, "shortfall/overload_mw", 20))
    assert broken(way, SECURE, OVERLOADED | {"status": "ok"}) == {"status"}
    if way != "steered":  # whose value is that of a plan that is not shown
        assert broken(way, SECURE, changed(OVERLOADED, "objective/value", 3500)) == {"objective"}
        assert broken(way, changed(SECURE, "settings/overload_usd_per_mwh", 10), OVERLOADED) == {"objective"}
    found = violations(way, SECURE, OVERLOADED | {"constraints": OVERLOADED["constraints"][:1]})
    assert [v.detail for v in found] == [
        "line 2-1 after contingency 1-2 is 20 MW over its limit, but is not listed"
    ]
    found = violations(way, SECURE, {"units": OVERLOADED["units"]})
    assert [v.rule for v in found] == ["overload"]
    assert "line 1-2 after contingency 2-1 is 20 MW over" in found[0].detail


def test_a_line_counts_once_by_its_worst_excess(way):
    worst = [limit("1-2", "2-1", 150, 80, 0), limit("2-1", "1-2", -150, 80, 0)]
    right = answer_of(SECURE, [150, 0], 140 * 5000, overload_mw=140) | {"constraints": worst}
    assert not broken(way, SECURE, right)
    assert broken(way, SECURE, changed(right, "constraints/0", limit("1-2", None, 75, 60, 0))) == {
        "constraint"
    }
    idle = [*worst, limit("1-2", "1-2", 0, 80, 0)]
    assert "neither has a price" in violations(way, SECURE, right | {"constraints": idle})[0].detail


@pytest.mark.parametrize(
    ("lines", "network", "most"),
    [
        ([line("1-2"), line("1-2b", tap_ratio=0.8, limit_mw=50)], {}, 90),
        ([line("1-2", limit_mw=50), line("1-2b", shift_degrees=np.degrees(0.02))], {}, 80),
        ([line("1-2", limit_mw=50), line("1-2b", in_service=False)], {}, 50),
        ([line("1-2", reactance_pu=-0.05, limit_mw=100), line("1-2b")], {}, 50),
        ([line("1-2", limit_mw=50), line("2-1")], {"contingencies": "all"}, 50),
        ([line("1-2", limit_mw=50, emergency_limit_mw=10)], {"contingencies": "all"}, 50),
        ([*PAIR, line("1-2b")], {"contingencies": [{"id": "c", "lines": ["2-1", "1-2b"]}]}, 80),
        (PAIR, {"contingencies": [{"id": "c", "lines": ["2-1", "1-2"]}]}, 120),
        (
            PAIR,
            {
                "interfaces": [
                    {"id": "i", "lines": [{"id": "1-2"}, {"id": "2-1", "factor": -2}], "limit_mw": 45}
                ]
            },
            30,
        ),
        (
            PAIR,
            {"interfaces": [{"id": "i", "lines": [{"id": "2-1"}], "limit_mw": 5, "reverse_limit_mw": 20}]},
            40,
        ),
    ],
    ids=[
        "tap",
        "shift",
        "out of service",
        "negative",
        "no emergency limit",
        "a spur",
        "two lost",
        "two that split",
        "interface",
        "reverse",
    ],
)
def test_the_most_that_may_be_sent(way, lines, network, most):
    fleet = small_fleet(lines, "12", {"2": 1}, **network)
    assert not broken(way, fleet, answer_of(fleet, [most, 150 - most]))
    assert "overload" in broken(way, fleet, answer_of(fleet, [most + 0.001, 149.999 - most]))


def test_a_contingency_that_is_left_out_has_no_limits(way):
    fleet = small_fleet([*PAIR, line("2-3")], "12", {"2": 1}, contingencies="all")
    answer = answer_of(fleet, [80, 70]) | {"constraints": [limit("1-2", "2-3", 40, 80, 1)]}
    assert "left out" in violations(way, fleet, answer)[0].detail


@pytest.mark.parametrize(
    ("overrides", "most"),
    [
        ([("2-1", "outage", None)], 60),
        ([("2-1", "derate", 70)], 70),
        ([("1-2", "derate", 20), ("2-1", "outage", None)], 20),
    ],
)
def test_an_override_of_a_line_holds_in_the_steps_that_it_overlaps(way, overrides, most):
    overrides = [line_override(name, kind, 70, 120, mw) for name, kind, mw in overrides]
    for mw, due in ((most, []), (most + 1, [("overload", 2)])):
        answer = {"units": answer_of(SECURE, [mw, 150 - mw])["units"]}
        assert [(v.rule, v.period) for v in violations(way, SECURE, answer, overrides, 3)] == due


def test_links_and_their_losses(way):
    fleet = small_fleet([], "12", {"1": 1, "2": 2}, links=[LINK])

    def sending(mw, outputs, *overrides):
        return broken(
            way, fleet, answer_of(fleet, outputs) | {"links": [{"id": "dc", "flow_mw": mw}]}, overrides
        )

    assert not sending(50, [100, 60]) | sending(-5, [46, 105])
    assert "balance" in sending(50, [100, 50]) & sending(-5, [45, 105])
    assert sending(55, [105, 56]) == sending(-10, [42, 110]) == {"link"}
    assert sending(50, [100, 60], line_override("dc", "derate", mw=49)) == {"link"}
    assert sending(-5, [46, 105], line_override("dc", "outage")) == {"link"}
    assert "link dc has no readable flow_mw" in violations(way, fleet, answer_of(fleet, [50, 100]))[0].detail


def test_each_island_balances_alone(way):
    fleet = small_fleet([line("2-3")], "12", {"1": 1, "2": 1, "3": 1})
    assert not broken(way, fleet, answer_of(fleet, [50, 100]))
    assert "balance" in broken(way, fleet, answer_of(fleet, [60, 90]))
    owned = answer_of(fleet, [60, 90], 10 * 15_000, unserved_mw=10, surplus_mw=10)
    assert not broken(way, fleet, owned | {"buses": [{"id": "3", "unserved_mw": 10}]})
    assert "balance" in broken(way, fleet, owned | {"buses": [{"id": "1", "unserved_mw": 10}]})


def test_demand_goes_unserved_at_its_own_bus(way):
    fleet = small_fleet([line("1-2"), line("2-3", limit_mw=70)], "1", {"3": 1})
    by_bus = [{"id": "2", "demand_mw": 20}, {"id": "3", "demand_mw": 100}]

    def shedding(second, third):
        buses = [{"id": "2", "unserved_mw": second}, {"id": "3", "unserved_mw": third}]
        answer = answer_of(fleet, [80], 40 * 10_000, unserved_mw=40) | {"buses": buses}
        return broken(way, fleet, answer, bus_demand=by_bus)

    assert not shedding(10, 30)
    assert "overload" in shedding(11, 29)
    assert "unserved" in shedding(21, 19) & shedding(-1, 41)
    assert "balance" in shedding(10, 31) & shedding(9, 30)


def test_a_surplus_is_taken_up_in_proportion_to_the_demand(way):
    fleet = small_fleet([line("1-2"), line("2-3", limit_mw=120)], "1", {"2": 1, "3": 2})
    assert not broken(way, fleet, answer_of(fleet, [180], 30 * 5000, surplus_mw=30))
    assert "overload" in broken(way, fleet, answer_of(fleet, [181], 31 * 5000, surplus_mw=31))


def test_reserve_comes_from_its_zone(way):
    fleet = changed(SECURE, "network/buses/1/zone", "south") | {
        "reserves": [{"id": "r", "mw": 10, "zone": "south"}]
    }
    answer = answer_of(fleet, [80, 70]) | {
        "reserves": [{"id": "r", "required_mw": 10, "held_mw": 10, PRICE: 0}]
    }
    assert not broken(way, fleet, changed(answer, "units/1/reserves", [{"id": "r", "mw": 10}]))
    assert broken(way, fleet, changed(answer, "units/0/reserves", [{"id": "r", "mw": 10}])) == {"award"}


def test_a_network_with_no_load_shares_needs_its_demand_by_bus(way):
    fleet = small_fleet(PAIR, "12", {})
    assert "no bus has a load_share" in violations(way, fleet, answer_of(fleet, [80, 70]))[0].detail


def test_a_fleet_with_no_network_takes_the_sum_of_the_buses(way):
    fleet = {key: value for key, value in SECURE.items() if key != "network"}
    by_bus = [{"id": "a", "demand_mw": 170}, {"id": "b", "demand_mw": -20}]
    assert not broken(way, fleet, answer_of(fleet, [150, 0]), bus_demand=by_bus)
    assert "balance" in broken(way, fleet, answer_of(fleet, [170, 0]), bus_demand=by_bus)


def test_an_excess_too_small_to_count_is_no_overload(way):
    assert not broken(way, SECURE, answer_of(SECURE, [80 + 9e-6, 70 - 9e-6]) | {"constraints": []})
