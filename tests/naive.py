"""Slow, obvious twins of the period's kernels. They read the fleet's JSON, not the solver's arrays."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

PENALTIES = np.array([10_000, 5_000, 1_000, 100])


@dataclass
class Option:
    low: float
    high: float
    usd: float = 0.0  # besides the running cost of an `on` unit
    on: bool = False
    counts: bool = False


def running_cost(unit, mw):
    cost = unit.get("cost", {})
    if "points" in cost:
        return np.interp(mw, [p["mw"] for p in cost["points"]], [p["usd_per_hour"] for p in cost["points"]])
    return cost.get("a", 0) * mw**2 + cost.get("b", 0) * mw + cost.get("c", 0)


def best_output(unit, price, low, high):
    """For each price, the output within the range that makes the most of it."""
    cost = unit.get("cost", {})
    if "points" in cost:
        mw = np.clip([point["mw"] for point in cost["points"]], low, high)
        return mw[np.argmin(running_cost(unit, mw) - price[:, None] * mw, axis=1)]
    if cost.get("a", 0) > 0:
        return np.clip((price - cost["b"]) / (2 * cost["a"]), low, high)
    return np.where(price > cost.get("b", 0), high, low)


def first_options(unit, settings, smoothed_price):
    """What a thermal unit that is initially on or off may do in the first period."""
    model, period, initial = settings["model"], settings["period_minutes"], unit["initial"]
    low, high, previous = unit["p_min_mw"], unit["p_max_mw"], initial["power_mw"]
    runtime, ramps, slow = model != "basic", model in ("step", "ramp", "smooth"), model in ("ramp", "smooth")
    up, down = (
        unit.get(f"ramp_{way}_mw_per_min", math.inf) * period if ramps else math.inf for way in ("up", "down")
    )
    is_on, minutes = initial["state"] == "on", initial["minutes_in_state"]
    starts = unit.get("starts", [{"after_off_minutes": 0, "cost_usd": 0, "prepare_minutes": 0}])
    start = [s for s in starts if s["after_off_minutes"] <= (0 if is_on else minutes)][-1]
    switch = (
        runtime
        * (start["cost_usd"] + unit.get("stop_cost_usd", 0))
        / 2
        * 60
        / settings["switch_payback_minutes"]
    )
    per_mwh = running_cost(unit, low) / low if low else 0
    best = best_output(unit, np.array([smoothed_price]), low, high)[0]
    anticipated = slow and settings["start_pricing"] == "anticipated"
    loss = anticipated * (running_cost(unit, best) - smoothed_price * best)
    if is_on:
        stay = Option(max(low, previous - down), min(high, previous + up), on=True, counts=True)
        held = (
            unit["must_run"] or (runtime and minutes < unit.get("min_up_minutes", 0)) or previous - down > low
        )
        if held or (model == "step" and previous > unit.get("stop_limit_mw", math.inf)):
            return [stay]
        mw = max(0, previous - down) if slow else 0
        forgone = max(-loss, 0) * (1 + unit.get("min_down_minutes", 0) / 360)
        return [stay, Option(mw, mw, switch + forgone + per_mwh * mw)]
    if runtime and minutes < unit.get("min_down_minutes", 0):
        return [Option(0, 0)]
    if slow:
        periods = max(1, math.ceil(start["prepare_minutes"] / period + low / up - 1e-9))
        mw, typical = low / periods**2 if model == "smooth" else 0, (4 * high + low) / 5
        usd = switch + per_mwh * mw + 0.001 * running_cost(unit, typical) / typical
        usd += loss + max(loss, 0) * unit.get("min_up_minutes", 0) / 360
        begin = Option(mw, mw, usd, counts=True)
    else:
        first = min(high, low + up, unit.get("start_limit_mw", math.inf)) if ramps else high
        begin = Option(low, first, switch, on=True, counts=True)
    return [begin] if unit["must_run"] else [Option(0, 0), begin]


def brute_force(document, call, smoothed_price):
    """The first period's optimum over every choice, and whether any choice meets the rules."""
    settings, units, demand = document["settings"], document["units"], call["mw"]
    wind = call.get("available", {}).get("wind", (0, 0))
    menus = [
        first_options(u, settings, smoothed_price) if "cost" in u else [Option(*wind, on=True)] for u in units
    ]
    picks = np.array(list(itertools.product(*(range(len(menu)) for menu in menus)))).T

    def total(of):
        return np.array(
            [np.array([of(u, o) for o in menu])[p] for u, menu, p in zip(units, menus, picks, strict=True)]
        )

    low, high, on = total(lambda u, o: o.low), total(lambda u, o: o.high), total(lambda u, o: o.on)
    served = np.clip(demand, low.sum(0), high.sum(0))

    def outputs(price):
        best = [best_output(u, price, -1e9, 1e9) for u in units]
        return np.clip(best, low, high)

    below, above = np.full(picks.shape[1], -1e3), np.full(picks.shape[1], 1e3)
    for _ in range(55):
        middle = (below + above) / 2
        short = outputs(middle).sum(0) < served
        below, above = np.where(short, middle, below), np.where(short, above, middle)
    least, most = outputs(below - 1e-9), outputs(above + 1e-9)
    power = least + (most - least) * (served - least.sum(0)) / np.maximum((most - least).sum(0), 1e-300)
    usd = total(lambda u, o: o.usd).sum(0) + sum(
        running_cost(u, p) * o for u, p, o in zip(units, power, on, strict=True)
    )

    net, basic = demand - wind[1], settings["model"] == "basic"
    sizes = total(lambda u, o: u["p_max_mw"] * o.counts)
    peak = (net if basic else max(call.get("high", net), net)) + 3 * call["sigma"]
    peak = peak + settings["cover_largest_unit"] * sizes.max(0) - sizes.sum(0)
    trough = total(lambda u, o: u.get("p_min_mw", 0) * o.counts).sum(0)
    room = min(call.get("low", net), net) - call["sigma"] + wind[1] - wind[0]
    trough = trough - (math.inf if basic else max(room, 0))
    lacks = np.maximum([demand - served, served - demand, peak, trough], 0)
    meets = lacks.max(0) <= 1e-6
    return (usd[meets].min(), True) if meets.any() else ((usd + PENALTIES @ lacks).min(), False)
