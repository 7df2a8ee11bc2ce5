"""A plan with reserve products as a MILP for HiGHS, by docs/reserves.md, the slow and obvious way."""

from math import inf

import numpy as np

from benchmarks.plan_milp import Model
from tests.pattern_milp import NaiveUnit, add_balance, least

UNNAMED = {"id": None, "response_minutes": 60}


class HoldingUnit(NaiveUnit):
    """Keeps, by step, the binaries and outputs of the patterns in which it is on, or free to start."""

    def add_to(self, milp):
        self.on, self.running, self.free = ([[] for _ in self.minutes] for _ in range(3))
        self.outputs = super().add_to(milp)[0]

    def patterns(self):
        for pattern in super().patterns():
            self.states = [self.unit["initial"]["state"], *(state for state, *_ in pattern)]
            yield pattern

    def _run(self, milp, t, chosen, power, *rest):
        super()._run(milp, t, chosen, power, *rest)
        self.on[t].append((chosen, 1))
        self.running[t].append((power, 1))

    def _pass(self, milp, t, chosen, *rest):
        super()._pass(milp, t, chosen, *rest)
        lasted, starts = self.unit["initial"].get("minutes_in_state", 1e9), []
        for k in range(t):
            was, state = self.states[k : k + 2]
            lasted = self.minutes[k] + (lasted if was == state else 0)
            starts += [sum(self.minutes[k:t])] if was == "off" != state else []
        rested = lasted > 0 and lasted >= self.min_down - 1e-6
        left = sum(age < 1440 - 1e-6 for age in starts) < self.most
        if self.states[t] == "off" == self.states[t + 1] and rested and left:
            self.free[t].append((chosen, 1))

    def awards(self, milp, t, products):
        """The terms of its award of each product, by id."""
        own, awards = [p for p in products if _eligible(p, self.unit)], {p["id"]: [] for p in products}

        def share(kind, room, when, rate, delay):
            columns = [(p, (milp.column(), 1)) for p in kind]
            milp.row([*(term for _, term in columns), *_times(room, -1)], high=0)
            for product, term in columns:
                awards[product["id"]].append(term)
                if (reach := rate * (_minutes(product) - delay)) < inf:
                    due = [term for p, term in columns if _minutes(p) <= _minutes(product)]
                    milp.row([*due, *_times(when, -reach)], high=0)

        up, down = (self.unit.get(f"ramp_{way}_mw_per_min", inf) for way in ("up", "down"))
        on, running = self.on[t], self.running[t]
        share([p for p in own if _is_up(p)], _times(on, self.high) + _times(running, -1), on, up, 0)
        share([p for p in own if not _is_up(p)], running + _times(on, -self.low), on, down, 0)
        delay = max(start.get("prepare_minutes", 0) for start in self.starts)
        in_time = [p for p in own if _minutes(p) > delay and up * (_minutes(p) - delay) >= self.low]
        room = _times(self.free[t], min(self.high, self.first))
        share([p for p in in_time if p.get("offline")], room, self.free[t], up, delay)
        return awards


def _times(terms, factor):
    return [(column, value * factor) for column, value in terms]


def _minutes(product):
    return product.get("response_minutes", inf)


def _is_up(product):
    return product.get("direction", "up") == "up"


def _eligible(product, unit):
    return unit["id"] in product.get("units", [unit["id"]])


def _within_zone(product, document):
    if "zone" not in product:
        return product
    buses = {bus["id"] for bus in document["network"]["buses"] if bus.get("zone") == product["zone"]}
    return product | {
        "units": [u["id"] for u in document["units"] if u["bus"] in buses and _eligible(product, u)]
    }


def _counts(product, toward, by_id):
    further = (by_id[name] for name in product.get("counts_toward", ()))
    return product is toward or any(_counts(other, toward, by_id) for other in further)


def _renewable(milp, entry, t, products):
    """Its output, and its awards."""
    low, high = entry["min_mw"][t], entry["max_mw"][t]
    power = milp.column(0, low, high), 1
    awards = {p["id"]: [(milp.column(), 1)] if p["id"] and _eligible(p, entry) else [] for p in products}
    milp.row([power, *(term for p in products if _is_up(p) for term in awards[p["id"]])], high=high)
    milp.row([power, *_times([x for p in products if not _is_up(p) for x in awards[p["id"]]], -1)], low=low)
    return [power], awards


def optimum(document, forecast, shortfalls, overrides=()):
    """The least value, with or without shortfalls at their penalties, and how far chords may overstate it."""
    milp, minutes = Model(), np.broadcast_to(forecast["step_minutes"], len(forecast["demand_mw"])).tolist()
    units = [HoldingUnit(u, document["settings"]["model"], minutes) for u in document["units"] if "cost" in u]
    for unit in units:
        unit.add_to(milp)
    products = [*(_within_zone(product, document) for product in document["reserves"]), UNNAMED]
    by_id = {p["id"]: p for p in products}
    amounts = {p["id"]: [p.get("mw", 0)] * len(minutes) for p in products}
    amounts |= {entry["id"]: entry["mw"] for entry in forecast.get("reserves", ())}
    amounts[None] = forecast.get("reserve_mw") or amounts[None]
    for t, length in enumerate(minutes):

        def slack(usd, hours=length / 60):
            return milp.column(usd * hours, 0, inf if shortfalls else 0), 1

        thermal = [(unit.outputs[t], unit.awards(milp, t, products)) for unit in units]
        everyone = thermal + [_renewable(milp, entry, t, products) for entry in forecast["available"]]
        ids = [unit.unit["id"] for unit in units] + [entry["id"] for entry in forecast["available"]]
        outputs = {name: output for name, (output, _) in zip(ids, everyone, strict=True)}
        add_balance(milp, document, forecast, t, outputs, shortfalls, overrides)
        for product in products:
            short = slack(product.get("shortfall_usd_per_mwh", 1e3))
            counted = [p["id"] for p in products if _counts(p, product, by_id)]
            for lost in thermal if product.get("cover_largest_unit") else [([], None)]:
                held = [x for _, own in everyone if own is not lost[1] for name in counted for x in own[name]]
                milp.row([short, *held, *_times(lost[0], -1)], amounts[product["id"]][t])
    return least(milp), sum(unit.chord_error for unit in units)
