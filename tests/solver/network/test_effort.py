"""A congested day that is too large to be solved at once: with little time, and on several threads."""

import numpy as np
import pytest

from tests.plans import forecast_of, planned, random_case
from tests.random_networks import line


def congested_day(model):
    """A ring of 30 buses with chords, and a town whose two lines cannot carry its demand alone."""
    rng = np.random.default_rng(3)
    document = random_case(rng, model, 300, 1)[0]
    units = [unit | {"bus": str(rng.integers(30))} for unit in document["units"] if "cost" in unit]
    now = sum(unit["initial"]["power_mw"] for unit in units)
    lines = [line(f"{b}-{(b + k) % 30}", limit_mw=0.03 * now) for b in range(30) for k in (1, 7)]
    lines += [line("0-town", limit_mw=0.02 * now), line("1-town")]
    buses = [{"id": bus, "load_share": 1} for bus in (*map(str, range(30)), "town")]
    fleet = {
        "settings": document["settings"] | {"overload_usd_per_mwh": 200},
        "network": {"buses": buses, "lines": lines, "contingencies": "all"},
        "units": units,
    }
    demand = now * (1 + 0.1 * np.sin(np.arange(12) / 4))
    return fleet, forecast_of(demand.tolist(), document["settings"]["period_minutes"])


@pytest.mark.parametrize("model", ["step", "ramp"])
@pytest.mark.parametrize("seconds", [1e-6, 0.05])
def test_a_plan_that_runs_out_of_time_is_balanced_and_names_its_overloads(model, seconds):
    plan = planned(*congested_day(model), gap=0, time_limit_seconds=seconds)
    assert (plan["stopped_by"], plan["status"]) == ("time_limit", "degraded")
    assert not any(plan["shortfall"]["unserved_mw"] + plan["shortfall"]["surplus_mw"])
    assert all(plan["shortfall"]["overload_mw"])
    worst = max(
        plan["constraints"],
        key=lambda limit: np.nanmax(np.abs(np.array(limit["flow_mw"], float)) - limit["limit_mw"]),
    )
    assert any(worst["line"] in text and (worst["contingency"] or "") in text for text in plan["warnings"])


def test_threads_do_not_change_the_plan():
    first, second = (planned(*congested_day("step"), gap=0.005, threads=threads) for threads in (1, 3))
    assert first["stopped_by"] != "time_limit"
    assert first | {"solve_ms": 0} == second | {"solve_ms": 0}
