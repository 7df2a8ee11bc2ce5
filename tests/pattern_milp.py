"""A plan as a MILP for HiGHS, in any model and at any steps, the slow and obvious way.

Every sequence of states that a unit's rules allow is listed. Each has a binary, and outputs of its own.
"""

from itertools import pairwise
from math import ceil, inf

import highspy
import numpy as np

from benchmarks.plan_milp import Model
from tests import network_milp

CHORDS = 24  # stand in for a quadratic
RULES = {
    "basic": (),
    "runtime": ("min_up_minutes", "min_down_minutes", "max_starts_per_day"),
}
RULES["ramp"] = RULES["smooth"] = (*RULES["runtime"], "ramp_up_mw_per_min", "ramp_down_mw_per_min")
RULES["step"] = (*RULES["ramp"], "start_limit_mw", "stop_limit_mw")


class NaiveUnit:
    def __init__(self, unit, model, minutes, start_ages=()):
        self.unit, self.model, self.minutes, self.start_ages = unit, model, minutes, start_ages
        limits = [unit.get(key) if key in RULES[model] else None for key in RULES["step"]]
        self.min_up, self.min_down = (limit or 0 for limit in limits[:2])
        self.most, self.up, self.down, self.first, self.last = (inf if x is None else x for x in limits[2:])
        self.low, self.high = unit["p_min_mw"], unit["p_max_mw"]
        self.starts = unit.get("starts") or [{"after_off_minutes": 0, "cost_usd": 0}]
        cost = unit["cost"]
        self.points = [(point["mw"], point["usd_per_hour"]) for point in cost.get("points", ())] or [
            (mw, (cost["a"] * mw + cost["b"]) * mw + cost["c"])
            for mw in np.unique(np.linspace(self.low, self.high, CHORDS + 1))
        ]
        self.chord_error = cost.get("a", 0) * ((self.high - self.low) / CHORDS / 2) ** 2 * sum(minutes) / 60

    def patterns(self):
        """Lists of (state, the output on the way up, the cost of switching), and one for what follows."""
        initial = self.unit["initial"]
        prepare, starts = self.starts[-1].get("prepare_minutes", 0), [-age for age in self.start_ages]
        return self._grow([], initial["state"], initial.get("minutes_in_state", 1e9), prepare, starts)

    def _grow(self, done, state, lasted, prepare, starts):
        if len(done) == len(self.minutes):
            # Whether the last step of a way down reaches 0 is a choice too.
            yield from (
                [*done, (after, 0, 0)] for after in ((state, "off") if state == "ramping_down" else (None,))
            )
            return
        now, length = sum(self.minutes[: len(done)]), self.minutes[len(done)]
        for new, usd, new_prepare in self._moves(
            state, lasted, prepare, sum(now - t < 1440 - 1e-6 for t in starts)
        ):
            elapsed, mw = lasted if new == state else 0, 0
            if new == "ramping_up":
                total = self._rise(new_prepare) - 1e-6
                n = max(1, ceil(total / length))
                share = (n + 1 - max(1, ceil((total - elapsed) / length))) / n
                mw = self.low * share ** (2 if self.model == "smooth" else 1)
            started = [now] if state == "off" != new else []
            yield from self._grow(
                [*done, (new, mw, usd)], new, elapsed + length, new_prepare, starts + started
            )

    def _rise(self, prepare):
        return self.low / self.up + (prepare if self.model == "smooth" else 0)

    def _moves(self, state, lasted, prepare, starts_today):
        def over(minutes):
            return lasted > 0 and lasted >= minutes - 1e-6

        if state == "preparing":
            yield "ramping_up" if over(prepare) else state, 0, prepare
        elif state == "ramping_up":
            yield "on" if over(self._rise(prepare)) else state, 0, prepare
        else:
            yield state, 0, prepare
        if state == "ramping_down":  # the outputs decide when it ends
            yield "off", 0, 0
        if state == "on" and over(self.min_up) and not self.unit.get("must_run"):
            yield (
                "ramping_down" if self.model in ("ramp", "smooth") else "off",
                self.unit.get("stop_cost_usd", 0),
                0,
            )
        if state == "off" and over(self.min_down) and starts_today < self.most:
            start = ([s for s in self.starts if s["after_off_minutes"] <= lasted + 1e-6] or self.starts[:1])[
                -1
            ]
            first = {"ramp": "preparing", "smooth": "ramping_up"}.get(self.model, "on")
            yield first, start["cost_usd"], start.get("prepare_minutes", 0)

    def add_to(self, milp, energy_price=None, reserve_price=None, whole=True):
        """Returns its columns of output and of reserve, by step. Prices are in $/MWh."""
        count, choices = len(self.minutes), []
        prices = [np.zeros(count) if price is None else price for price in (energy_price, reserve_price)]
        outputs, reserves = ([[] for _ in range(count)] for _ in range(2))
        for pattern in self.patterns():
            chosen = milp.column(sum(usd for *_, usd in pattern), 0, 1, whole)
            choices.append((chosen, 1))
            was, previous = self.unit["initial"]["state"], (chosen, self.unit["initial"]["power_mw"])
            for t, (state, mw, _) in enumerate(pattern[:-1]):
                hours = self.minutes[t] / 60
                passing = self.points[0][1] / self.low if self.low and state != "on" else 0
                power = milp.column((passing - prices[0][t]) * hours)
                outputs[t].append((power, 1))
                following = pattern[t + 1][0]
                if state == "on":
                    reserves[t].append((milp.column(-prices[1][t] * hours), 1))
                    self._run(milp, t, chosen, power, reserves[t][-1], was, previous, following)
                else:
                    self._pass(milp, t, chosen, power, state, mw, was, previous, following)
                was, previous = state, (power, 1)
        milp.row(choices, 1, 1)
        return outputs, reserves

    def _run(self, milp, t, chosen, power, reserve, was, previous, following):
        hours, (mw, usd) = self.minutes[t] / 60, self.points[0]
        milp.row([(milp.column(usd * hours), 1), (chosen, -1)], 0, 0)
        parts = [(milp.column((v - y) / (u - x) * hours), u - x) for (x, y), (u, v) in pairwise(self.points)]
        for part, width in parts:
            milp.row([(part, 1), (chosen, -width)], high=0)
        milp.row([(power, -1), (chosen, mw), *((part, 1) for part, _ in parts)], 0, 0)
        cap = min(
            self.high, self.first if was != "on" else inf, self.last if following not in ("on", None) else inf
        )
        milp.row([(power, 1), reserve, (chosen, -cap)], high=0)
        column, factor = previous if was == "on" else (chosen, self.low)
        up, down = (min(self.high, rate * self.minutes[t]) for rate in (self.up, self.down))
        milp.row([(power, 1), reserve, (column, -factor), (chosen, -up)], high=0)
        milp.row([(power, 1), (column, -factor), (chosen, down)], low=0)

    def _pass(self, milp, t, chosen, power, state, mw, was, previous, following):
        down = min(self.high + 1, self.down * self.minutes[t])
        if was == "on":
            milp.row([previous, (chosen, -min(self.low + down, self.last))], high=0)
        if was == "ramping_down" and t == 0 and (state == "off") != (previous[1] <= 1e-6):
            milp.row([(chosen, 1)], high=0)
        if state != "ramping_down" or following == "off":
            milp.row([(power, 1), (chosen, -mw)], 0, 0)
        if state == "ramping_down":
            fallen = [previous, (chosen, -down), (power, -1)]
            milp.row(fallen, 0 if following == "ramping_down" else -inf, 0)
            if following == "ramping_down":
                milp.row([(power, 1), (chosen, -1e-4)], low=0)


def least(milp):
    """The optimum, or infinity if there is none."""
    highs = milp.load(mip_rel_gap=1e-9, mip_abs_gap=1e-9, mip_feasibility_tolerance=1e-9)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return inf
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value


def add_balance(milp, document, forecast, t, outputs, shortfalls, overrides):
    """`outputs` has each unit's terms, by id."""
    if "network" in document:
        network_milp.add_step(milp, document, forecast, t, outputs, shortfalls, overrides)
        return
    hours = np.broadcast_to(forecast["step_minutes"], len(forecast["demand_mw"]))[t] / 60
    unserved, surplus = (milp.column(usd * hours, 0, inf if shortfalls else 0) for usd in (1e4, 5e3))
    supply = [term for terms in outputs.values() for term in terms]
    milp.row([(unserved, 1), (surplus, -1), *supply], *[forecast["demand_mw"][t]] * 2)


def optimum(document, forecast, shortfalls, overrides=()):
    """The least value, with or without shortfalls at their penalties, and how far chords may overstate it.

    The overrides are of lines and links.
    """
    milp, minutes = Model(), np.broadcast_to(forecast["step_minutes"], len(forecast["demand_mw"])).tolist()
    units = [
        NaiveUnit(unit, document["settings"]["model"], minutes)
        for unit in document["units"]
        if "cost" in unit
    ]
    columns = [unit.add_to(milp) for unit in units]
    for t, length in enumerate(minutes):
        outputs = {unit.unit["id"]: own[t] for unit, (own, _) in zip(units, columns, strict=True)}
        for entry in forecast["available"]:
            outputs[entry["id"]] = [(milp.column(0, entry["min_mw"][t], entry["max_mw"][t]), 1)]
        add_balance(milp, document, forecast, t, outputs, shortfalls, overrides)
        short = milp.column(1e3 * length / 60, 0, inf if shortfalls else 0)
        milp.row(
            [(short, 1), *(term for _, reserves in columns for term in reserves[t])],
            forecast["reserve_mw"][t],
        )
    return least(milp), sum(unit.chord_error for unit in units)
