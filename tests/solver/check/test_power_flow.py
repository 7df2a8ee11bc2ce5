"""The checker's flows against a dense solve of each contingency's own network."""

from math import radians

import numpy as np
import pytest

from solver.check import Answered, Asked, Checker
from solver.check.network import power_flow
from solver.check.network.model import Network, NetworkError
from solver.check.network.power_flow import PowerFlow
from solver.check.records import ON
from tests.network_milp import cases_of, susceptance_of
from tests.random_networks import line, random_network, small_fleet


def dense_flows(document, left, injection):
    buses, lines = [bus["id"] for bus in document["buses"]], document["lines"]
    ends = np.array([[(bus == x["from_bus"]) - (bus == x["to_bus"]) for bus in buses] for x in lines])
    susceptance = np.array([[susceptance_of(x) * (x in left)] for x in lines])
    shifted = susceptance * [[radians(x.get("shift_degrees", 0))] for x in lines]
    angles = np.linalg.lstsq(ends.T @ (susceptance * ends), injection + ends.T @ shifted, 1e-11)[0]
    return susceptance * (ends @ angles) - shifted


@pytest.mark.parametrize("small", [False, True], ids=["kept", "in small batches"])
def test_updated_angles_are_those_of_a_new_factorisation(monkeypatch, small):
    if small:
        monkeypatch.setattr(power_flow, "_BATCH", 30)
        monkeypatch.setattr(power_flow, "_KEPT", 0)
    left_out = several = overloads = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        document = random_network(rng, int(rng.integers(3, 12)), 100)
        network, live = Network(document, ()), [x for x in document["lines"] if x.get("in_service", True)]
        grid, count = PowerFlow(network, network.in_service), len(network.lines)
        injection = rng.normal(0, 30, (len(network.buses), 3))
        injection -= grid.by_island(injection)[grid.island] * grid.shares(0 * injection)
        flow, cases = grid.flows(injection)[:count], cases_of(document, live)
        after = {name: dense_flows(document, left, injection) for name, left in cases.items()}
        assert flow == pytest.approx(after.pop(None), abs=1e-7)
        for name in network.contingencies:
            weights = [grid.weights(k, name) for k in range(count)]
            assert (weights[0] is not None) == (name in after)
            if name in after:
                assert np.array(weights) @ flow == pytest.approx(after[name], abs=1e-7)
                several += len(cases[name]) < len(live) - 1
            left_out += name not in after
        excess, cause = grid.worst_contingencies(flow, network.emergency_mw)
        over = {name: np.abs(mw) - network.emergency_mw[:, None] for name, mw in after.items()}
        assert excess == pytest.approx(np.max([0 * flow, *over.values()], axis=0), abs=1e-7)
        for k, t in np.argwhere(excess > 0):
            assert over[cause[k, t]][k, t] == pytest.approx(excess[k, t], abs=1e-7)
            overloads += 1
    assert min(left_out, several, overloads) > 10


def grid_of(lines):
    network = Network(small_fleet(lines, "", {}, contingencies="all")["network"], ())
    return PowerFlow(network, network.in_service)


def test_reactances_that_cancel():
    pair = [line("1-2"), line("2-1", reactance_pu=-0.1)]
    with pytest.raises(NetworkError, match="singular"):
        grid_of(pair)
    grid = grid_of([*pair, line("1-2b", reactance_pu=0.3)])
    assert grid.weights(0, "1-2b") is None
    assert grid.weights(0, "2-1") is not None


def test_a_weak_way_round_is_not_taken_for_none():
    grid = grid_of([line("1-2", reactance_pu=1e-6), line("2-1", reactance_pu=50)])
    flow = grid.flows(np.array([[10.0], [-10.0]]))
    assert grid.weights(1, "1-2") @ flow == pytest.approx([-10])


def test_outputs_alone_are_judged_by_the_demand_at_each_bus():
    checker = Checker(small_fleet([line("1-2", limit_mw=50)], "12", {"2": 1}))
    answer = Answered(np.array([ON, ON]), np.array([100.0, 50.0]))
    assert not checker.check_arrays(Asked(150, bus_demand_mw=np.array([50.0, 100.0])), answer)
    found = checker.check_arrays(Asked(150), answer)
    assert [str(v) for v in found] == ["period 2, overload: line 1-2 is 50 MW over its limit"]
