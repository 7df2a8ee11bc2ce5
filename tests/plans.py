"""Makes plans from the API's JSON, and passes every one through the checker."""

from dataclasses import replace

import numpy as np

from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.fleet_rules import parse_fleet
from rruc.schema.plan_arrays import plan_document
from solver.check import check_plan
from solver.inputs import OVERRIDE_KINDS, Forecast, Overrides
from solver.plan import solve_plan
from tests.random_fleets import random_fleet, random_products
from tests.runs import position_of


def forecast_of(demand, minutes=60, reserve=0, wind=None):
    """`wind` is the least and the most by step."""
    count = len(demand)
    available = [{"id": "wind", "min_mw": list(wind[0]), "max_mw": list(wind[1])}] if wind is not None else []
    reserve = np.broadcast_to(reserve, count).tolist()
    return {"step_minutes": minutes, "demand_mw": list(demand), "reserve_mw": reserve, "available": available}


def override(unit, kind, start=None, end=None, mw=None):
    return {"unit": unit, "kind": kind, "start": start, "end": end, "mw": mw}


def line_override(line, kind, start=None, end=None, mw=None):
    return {"line": line, "kind": kind, "start": start, "end": end, "mw": mw}


def arrays(document, forecast, overrides=(), start_ages=None):
    """The first arguments of `solve_plan`."""
    fleet, state = to_arrays(parse_fleet(document))
    ages = sorted(
        ((age, fleet.position[i]) for i, own in (start_ages or {}).items() for age in own), reverse=True
    )
    state = state._replace(
        start_age_minutes=np.array([age for age, _ in ages], float),
        start_unit=np.array([i for _, i in ages], int),
    )
    demand = np.array(forecast["demand_mw"], float)
    steps = Forecast(
        np.full(len(demand), forecast["step_minutes"], float), demand, forecast.get("reserve_mw")
    )
    for entry in forecast.get("available", ()):
        steps = replace(steps, available_min_mw=[entry["min_mw"]], available_max_mw=[entry["max_mw"]])
    if named := {entry["id"]: entry["mw"] for entry in forecast.get("reserves") or ()}:
        rows = [named.get(product, np.nan * demand) for product in fleet.products.ids]
        steps = replace(steps, reserves_mw=np.array(rows, float))
    if named := {entry["id"]: entry["demand_mw"] for entry in forecast.get("bus_demand") or ()}:
        rows = [named.get(bus, 0 * demand) for bus in fleet.network.bus_ids]
        steps = replace(steps, bus_demand_mw=np.array(rows, float))
    windows = Overrides(
        np.array([position_of(fleet, o.get("unit") or o["line"]) for o in overrides], np.int64),
        np.array([OVERRIDE_KINDS.index(o["kind"]) for o in overrides], np.int8),
        np.array([o["start"] or 0 for o in overrides], float),
        np.array([o["end"] or np.inf for o in overrides], float),
        np.array([o["mw"] or 0 for o in overrides], float),
    )
    return fleet, state, steps, windows


def planned(document, forecast, overrides=(), start_ages=None, **options):
    """The plan's document, with `units` by id."""
    plan = checked_plan(document, forecast, overrides, start_ages, **options)[2]
    return plan | {"units": {unit["id"]: unit for unit in plan["units"]}}


def checked_plan(document, forecast, overrides=(), start_ages=None, **options):
    """The fleet's arrays, the plan's, and its document."""
    inputs = arrays(document, forecast, overrides, start_ages)
    solved = solve_plan(*inputs, **options)
    plan = plan_document(inputs[0], solved, None)
    initial = {unit["id"]: unit.get("initial") for unit in document["units"]}
    state = {i: {**initial[i], "start_ages_minutes": ages} for i, ages in (start_ages or {}).items()}
    violations = check_plan(document, forecast, plan, overrides, state=state)
    assert not violations, [str(violation) for violation in violations]
    return inputs[0], solved, plan


def random_case(rng, model, count, steps, points=False, unequal=False):
    """A fleet and a forecast that sets out from what the fleet now gives. Some units are on a trajectory."""
    document = random_fleet(rng, model, count)
    period, thermal = document["settings"]["period_minutes"], [u for u in document["units"] if "cost" in u]
    for unit in thermal:
        low, high, cost = unit["p_min_mw"], unit["p_max_mw"], unit["cost"]
        if points and "points" not in cost:
            line = [(mw, (cost["a"] * mw + cost["b"]) * mw + cost["c"]) for mw in sorted({low, high})]
            unit["cost"] = {"points": [{"mw": mw, "usd_per_hour": usd} for mw, usd in line]}
        if model in ("ramp", "smooth") and rng.random() < 0.25:
            state = str(
                rng.choice(["ramping_up", "ramping_down", *(["preparing"] if model == "ramp" else [])])
            )
            mw = 0 if state == "preparing" else low * float(rng.random())
            unit["initial"] = {
                "state": state,
                "power_mw": mw,
                "minutes_in_state": int(rng.choice([0, 7, period])),
            }
        if unit["initial"]["state"] != "on":
            unit["must_run"] &= bool(unequal)  # the MILPs know only a must-run unit that is on
    capacity = sum(unit["p_max_mw"] for unit in thermal)
    now = sum(unit["initial"]["power_mw"] for unit in thermal)
    demand = np.clip(
        now + np.cumsum(rng.normal(0.02, 0.1, steps)) * capacity, 0.05 * capacity, 0.85 * capacity
    )
    minutes = (period * rng.choice([0.2, 0.5, 1, 1, 3], steps)).tolist() if unequal else period
    most = rng.uniform(0, 100, steps)
    wind = (most * rng.choice([0, 0.3]), most) if len(thermal) < len(document["units"]) else None
    return document, forecast_of(demand.tolist(), minutes, float(rng.choice([0, 0.04])) * capacity, wind)


def with_products(rng, document, forecast):
    """The case with random reserve products, some of whose amounts the forecast changes."""
    products, steps = random_products(rng, document), len(forecast["demand_mw"])
    changed = [product for product in products if rng.random() < 0.3]
    amounts = [{"id": p["id"], "mw": (p["mw"] * rng.uniform(0, 2, steps)).tolist()} for p in changed]
    unnamed = forecast["reserve_mw"] if rng.random() < 0.5 else None
    return document | {"reserves": products}, forecast | {"reserves": amounts, "reserve_mw": unnamed}


def random_overrides(rng, document, minutes, count):
    """Windows of one unit do not overlap, but for derates."""
    overrides, free_from = [], {}
    for unit in rng.choice(document["units"], count):
        low, high = unit.get("p_min_mw", 0), unit["p_max_mw"]
        kinds = [kind for kind in OVERRIDE_KINDS if not (unit.get("must_run") and kind == "must_off")]
        kind, start = str(rng.choice(kinds)), float(rng.choice([0, rng.uniform(0, 0.7)])) * minutes
        start += 0 if kind == "derate" else free_from.get(unit["id"], 0)
        end = start + float(rng.uniform(0.05, 0.5)) * minutes
        free_from[unit["id"]] = max(end, free_from.get(unit["id"], 0))
        overrides.append(override(unit["id"], kind, start, end, float(rng.uniform(low, high))))
    return overrides
