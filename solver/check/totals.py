"""The rules that join the units, the status and the cost."""

import math

import numpy as np

from solver.check.records import MW_TOLERANCE, OFF, RAMPING_DOWN, Answered, Asked
from solver.check.thermal import Move
from solver.check.violation import Findings

_RULES = {
    "unserved_mw": "balance",
    "surplus_mw": "balance",
    "peak_mw": "peak",
    "trough_mw": "trough",
    "reserve_mw": "reserve",
    "overload_mw": "overload",
}
_PENALISED = ("unserved", "surplus", "peak", "trough", "overload")


def shortfalls(move: Move, asked: Asked, least_mw: float, most_mw: float) -> dict[str, float]:
    """Those of the balance and the 72-hour rules that can be known, given the renewables' range."""
    table, answer, settings = move.table, move.answer, move.table.settings
    excess = float(answer.power_mw.sum()) - asked.demand_mw
    short = {"unserved_mw": -excess, "surplus_mw": excess}
    if not answer.steered:
        net = asked.demand_mw - most_mw
        counts = table.thermal & (answer.state != OFF) & (answer.state != RAMPING_DOWN)
        if asked.max_72h_mw is not None:
            maximums = move.windows.cap[counts]
            largest = maximums.max(initial=0.0) if settings["cover_largest_unit"] else 0.0
            peak = net if table.model == "basic" else max(asked.max_72h_mw, net)
            short["peak_mw"] = peak + settings["peak_sigmas"] * asked.sigma_mw + largest - maximums.sum()
        if table.model == "basic":
            short["trough_mw"] = 0.0
        elif asked.min_72h_mw is not None:
            trough = min(asked.min_72h_mw, net) - settings["trough_sigmas"] * asked.sigma_mw
            short["trough_mw"] = _trough_shortfall(
                table.p_min[counts].sum(), trough, most_mw - least_mw, answer
            )
    elif not answer.legacy:
        short["trough_mw"] = 0.0
    return {key: max(float(mw), 0.0) for key, mw in short.items()}


def _trough_shortfall(minimums_mw: float, trough_mw: float, curtailable_mw: float, answer: Answered) -> float:
    """A legacy answer is judged by whichever of the two rules fits its report."""
    lack = max(minimums_mw - max(trough_mw + curtailable_mw, 0.0), 0.0)
    if not answer.legacy:
        return lack
    former, said = max(minimums_mw - trough_mw, 0.0), answer.shortfall.get("trough_mw")
    if said is None:
        return former if answer.status == "degraded" else lack
    return former if abs(said - former) < abs(said - lack) else lack


def judge_shortfalls(short: dict[str, float], answer: Answered, tolerance_mw: float, found: Findings) -> None:
    """A shortfall is no violation if the answer owns up to it."""
    for key, mw in short.items():
        said = answer.shortfall.get(key)
        if said is not None and not abs(said - mw) <= tolerance_mw:
            found.add(_RULES[key], f"{key} is {mw:.9g}, but {said:.9g} is reported")
        elif said is None and mw > tolerance_mw and answer.status != "degraded":
            found.add(_RULES[key], f"{key} is {mw:.9g}")
    known = {**short, **{key: mw for key, mw in answer.shortfall.items() if key in _RULES and mw is not None}}
    worst = max(known.values())
    if answer.status == "ok" and worst > tolerance_mw:
        found.add("status", f"is ok with a shortfall of {worst:.9g} MW")
    elif answer.status == "degraded" and len(known) == len(_RULES) and worst < MW_TOLERANCE / 2:
        found.add("status", "is degraded with no shortfall")
    elif answer.status not in ("ok", "degraded", None):
        found.add("status", f"is {answer.status!r}, neither ok nor degraded")


def costs(move: Move) -> dict[str, float]:
    table, power = move.table, move.answer.power_mw
    hourly = np.where(move.on, table.hourly_cost(power), table.trajectory_price * power)
    cost = {
        "running_usd": float(hourly.sum()) * table.period / 60,
        "start_usd": float(move.start_usd),
        "stop_usd": float(table.stop_cost[move.stops].sum()),
    }
    return {"total_usd": sum(cost.values()), **cost}


def judge_money(cost: dict[str, float], answer: Answered, tolerance_mw: float, found: Findings) -> None:
    # Outputs that were rounded cost a little more or less than the ones that were priced.
    slack = max(tolerance_mw / 1000, 1e-9)
    for key, usd in cost.items():
        said = answer.cost.get(key)
        if said is not None and not math.isclose(said, usd, rel_tol=slack, abs_tol=100 * tolerance_mw):
            found.add("cost", f"{key} is {usd:.12g}, but {said:.12g} is reported")
    value, bound, gap = (answer.objective.get(key) for key in ("value", "bound", "gap"))
    if value is None or bound is None:
        return
    due = (value - bound) / max(abs(value), 1e-9)
    if not bound <= value + 1e-9 * abs(value) + 1e-9:
        found.add("bound", f"the bound {bound:.12g} is above the objective {value:.12g}")
    elif abs(value) > 1e-6 and gap is not None and not math.isclose(gap, due, rel_tol=1e-6, abs_tol=1e-8):
        found.add("bound", f"the gap is {due:.9g}, but {gap:.9g} is reported")


def judge_objective(move: Move, cost: dict[str, float], short: dict[str, float], found: Findings) -> None:
    """A plain period's value is its running cost in $/h and its penalties, unless it charges for a switch."""
    table, answer, value = move.table, move.answer, move.answer.objective.get("value")
    charged = table.model != "basic" and (move.starts.any() or move.stops.any())
    if value is None or answer.steered or charged or short.keys() != _RULES.keys():
        return
    due = cost["running_usd"] * 60 / table.period
    penalties = [(table.settings[f"{name}_usd_per_mwh"], short[f"{name}_mw"]) for name in _PENALISED]
    if table.products:
        if answer.required_mw is None or answer.held_mw is None:
            return
        penalties += zip(table.products.shortfall_usd, answer.required_mw - answer.held_mw, strict=True)
    due += sum(usd * mw for usd, mw in penalties if mw > 0)
    rounding = 2 * move.tolerance * (100 + sum(usd for usd, mw in penalties if mw > 0))
    if not math.isclose(value, due, rel_tol=max(move.tolerance / 1000, 1e-8), abs_tol=rounding):
        found.add("objective", f"is {value:.10g}, but cost and penalties come to {due:.10g}")
