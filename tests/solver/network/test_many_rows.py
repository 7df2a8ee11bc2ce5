"""A master LP with so many rows that its inverse is updated in batches, against HiGHS."""

import numpy as np
import pytest

from benchmarks.network_milp import LazyMilp
from rruc.schema.fleet_rules import parse_fleet
from solver.decomposition.master import lp
from tests.network_milp import demand_by_bus
from tests.plans import forecast_of, planned
from tests.random_networks import random_network


@pytest.mark.parametrize("seed", [0, 1])
def test_a_long_congested_dispatch_is_the_optimum(seed, monkeypatch):
    rng, steps, solves = np.random.default_rng(seed), 48, []
    network = random_network(rng, 12, 500.0) | {"links": [], "interfaces": [], "contingencies": "all"}
    units = [
        {
            "id": f"u{i}",
            "bus": f"b{i}",
            "p_min_mw": 0,
            "p_max_mw": 300,
            "must_run": True,
            "ramp_up_mw_per_min": 1,
            "ramp_down_mw_per_min": 1,
            "cost": {
                "points": [{"mw": 0, "usd_per_hour": 0}, {"mw": 300, "usd_per_hour": rng.uniform(3e3, 2e4)}]
            },
            "initial": {"state": "on", "power_mw": 80},
        }
        for i in range(12)
    ]
    settings = {"model": "step", "period_minutes": 60}
    document = parse_fleet({"settings": settings, "network": network, "units": units}).as_json()
    forecast, optimise = forecast_of((1000 + 400 * np.sin(np.arange(steps) / 3)).tolist()), lp.optimise

    def noted(*given):
        solves.append((len(given[3]), optimise(*given)))
        return solves[-1][1]

    monkeypatch.setattr(lp, "optimise", noted)
    plan = planned(document, forecast, gap=1e-7, open_end=True)
    rows, pivots = np.array(solves).T
    assert (rows.max() > 140, pivots.min() >= 0) == (True, True)
    assert plan["objective"]["value"] == pytest.approx(
        LazyMilp(*by_bus(document, forecast)).solve(1e-8, 60).value, rel=1e-6
    )


def by_bus(document, forecast):
    """As the benchmark's MILP needs them."""
    penalties = {
        "unserved_usd_per_mwh": 1e4,
        "surplus_usd_per_mwh": 5e3,
        "peak_usd_per_mwh": 1e3,
        "overload_usd_per_mwh": 5e3,
    }
    steps = [demand_by_bus(document["network"], forecast, t) for t in range(len(forecast["demand_mw"]))]
    demand = [{"id": bus, "demand_mw": [step[bus] for step in steps]} for bus in steps[0]]
    return document | {"settings": document["settings"] | penalties}, forecast | {"bus_demand": demand}
