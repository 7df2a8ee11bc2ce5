"""The network's fast kernels against dense linear algebra, on seeded networks."""

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.fleet_rules import parse_fleet
from solver.decomposition.curve import evaluate
from solver.decomposition.kinks import bend
from solver.decomposition.records import KINK, PIECE
from solver.inputs import NO_OVERRIDES
from solver.network import outage_factors
from solver.network.account import operate
from solver.network.connections import find_caps
from solver.network.steps import Grid, derates_of
from tests.random_networks import random_network

STEPS = 3


def random_grid(seed, buses):
    rng = np.random.default_rng(seed)
    network = random_network(rng, buses, 300.0) | {"links": [], "interfaces": []}
    units = [
        {"id": f"u{i}", "bus": f"b{rng.integers(buses)}", "p_min_mw": 0, "p_max_mw": mw, "cost": {"b": 1}}
        for i, mw in enumerate(rng.uniform(50, 400, 4).tolist())
    ]
    fleet = to_arrays(parse_fleet({"network": network, "units": units}))[0]
    derates = derates_of(fleet.network, NO_OVERRIDES, np.arange(STEPS + 1.0))
    return rng, fleet, Grid(fleet.network, derates, rng.uniform(50, 300, STEPS), np.zeros((0, STEPS)))


def dense_flows(network, live, injection):
    """And the number of islands."""
    lines, ends = network.lines, np.eye(len(network.bus_ids))
    incidence, susceptance = ends[lines.from_bus] - ends[lines.to_bus], (lines.susceptance * live)[:, None]
    shifted = susceptance * lines.shift[:, None]
    angle = np.linalg.pinv(incidence.T @ (susceptance * incidence), 1e-12) @ (
        injection + incidence.T @ shifted
    )
    islands = connected_components(incidence[live].T @ incidence[live])[0]
    return susceptance * (incidence @ angle) - shifted, islands


@pytest.mark.parametrize("smallest", [2e-3, 0.3], ids=["most factors kept", "most left out"])
def test_flows_splits_and_worst_excesses_are_those_of_solving_each_outage(smallest, monkeypatch):
    monkeypatch.setattr(outage_factors, "_SMALLEST", smallest)
    splits = after_a_loss = 0
    for seed in range(30):
        rng, fleet, grid = random_grid(seed, 12)
        network, topology = fleet.network, grid.topology(0)
        lines, listed = network.lines, network.contingencies
        injection = rng.normal(0, 60, grid.demand_mw.shape)
        injection[topology.roots] -= topology.island_sums(injection)
        flow, islands = dense_flows(network, lines.in_service, injection)
        assert grid.flows(injection) == pytest.approx(flow, abs=1e-6)
        worst = np.abs(flow) - lines.limit_mw[:, None]
        for c in range(len(listed.ids)):
            live = lines.in_service.copy()
            live[listed.line[listed.at[c] : listed.at[c + 1]]] = False
            after, parts = dense_flows(network, live, injection)
            assert topology.splits[c] == (parts > islands)
            splits += parts > islands
            if parts == islands and (live != lines.in_service).any():
                worst = np.maximum(worst, np.abs(after) - lines.emergency_limit_mw[:, None])
        loading = grid.loading(flow)
        assert np.maximum(loading.excess_mw, 0) == pytest.approx(np.maximum(worst, 0), abs=1e-6)
        after_a_loss += np.count_nonzero((loading.contingency >= 0) & (worst > 0))
    assert min(splits, after_a_loss) > 10


def test_no_outputs_and_no_shedding_overload_a_line_less_than_its_caps_say():
    tight = 0
    for seed in range(60):
        rng, fleet, grid = random_grid(seed, 6)
        size = fleet.units.p_max_mw
        caps = find_caps(grid, size)
        for _ in range(10):
            power = size[:, None] * rng.choice([0, 0.6, 1], (len(size), STEPS))
            shed = grid.demand_mw * rng.integers(2, size=grid.demand_mw.shape)
            excess = np.maximum(operate(grid, power, np.zeros((0, STEPS)), shed).loading.excess_mw, 0)
            charged = np.zeros(excess.shape)
            np.add.at(
                charged,
                (caps.line, caps.step),
                caps.slope * np.maximum(power[caps.unit, caps.step] - caps.mw, 0),
            )
            assert np.all(charged <= excess + 1e-6), seed
            tight += np.count_nonzero((charged > 0) & (charged > excess - 1e-6))
    assert tight > 10


@pytest.mark.parametrize("seed", range(10))
def test_a_bent_curve_is_the_cost_plus_the_overloads(seed):
    rng, cost, kinks, out = (
        np.random.default_rng(seed),
        np.zeros(3, PIECE),
        np.zeros(3, KINK),
        np.zeros(6, PIECE),
    )
    cost["mw"], cost["slope"], cost["curvature"] = (20, 50, 100), (10, 30, 30), 0.1
    cost["usd"] = 100, 490, 2240
    kinks["mw"], kinks["net"] = rng.choice([0, 20, 35, 50, 80, 100], 3), rng.uniform(0, 50, 3)
    bent = out[: bend(cost, kinks, 0.5, out)]
    for mw in np.linspace(20, 100, 17):
        due = evaluate(cost, mw) + 2 * kinks["net"] @ np.maximum(mw - kinks["mw"], 0)
        assert evaluate(bent, mw) == pytest.approx(due)
