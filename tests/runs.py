"""Drives the solver with the API's JSON, and passes every period through the checker."""

from datetime import UTC, datetime, timedelta

import numpy as np

from rruc.schema.answer_document import answer_document
from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.fleet_rules import parse_fleet
from solver.check import Checker
from solver.inputs import OVERRIDE_KINDS, Demand, Overrides, Telemetry
from solver.period import solve_period
from solver.telemetry import observe
from solver.transition import skip_periods

ORIGIN = datetime(2025, 6, 23, tzinfo=UTC)


def position_of(fleet, name):
    """Of a unit, or else of a line or link, in `Overrides.unit`."""
    return (
        fleet.position[name] if name in fleet.position else len(fleet) + fleet.network.branch_position[name]
    )


class Run:
    """`overrides` are (unit or line, kind, first period, period after the last, MW), with periods from 0."""

    def __init__(self, document, overrides=()):
        self.document, self.windows = document, overrides
        self.fleet, self.state = to_arrays(parse_fleet(document))
        self.minutes, self.period = self.fleet.settings.period_minutes, 0
        self.checker = Checker(
            document,
            [
                {"unit" if name in self.fleet.position else "line": name}
                | {"kind": kind, "start": self.time(first), "end": self.time(end), "mw": mw}
                for name, kind, first, end, mw in overrides
            ],
        )

    def time(self, period):
        return (ORIGIN + timedelta(minutes=period * self.minutes)).isoformat()

    def overrides(self):
        live = [window for window in self.windows if window[3] > self.period]
        return Overrides(
            np.array([position_of(self.fleet, window[0]) for window in live], np.int64),
            np.array([OVERRIDE_KINDS.index(window[1]) for window in live], np.int8),
            np.array([(window[2] - self.period) * self.minutes for window in live], float),
            np.array([(window[3] - self.period) * self.minutes for window in live], float),
            np.array([window[4] or 0 for window in live], float),
        )

    def miss(self, count):
        self.state, self.period = skip_periods(self.fleet, self.state, count), self.period + count

    def commit(
        self,
        mw,
        high=None,
        low=None,
        sigma=0.0,
        available=None,
        telemetry=(),
        solve=solve_period,
        reserves=None,
        forecast=None,
        bus_demand=None,
    ):
        """`available` maps a renewable to (least, most), `reserves` a product to its amount, and
        `bus_demand` a bus to its part of `mw`.

        `telemetry` holds (unit, online, MW or None). `forecast` is the JSON of the one that `solve` uses.
        """
        available, self.warnings = available or {}, ()
        ranges = np.array([available.get(self.fleet.ids[i], (0, 0)) for i in self.fleet.renewables], float)
        least, most = ranges.reshape(-1, 2).T
        net = mw - most.sum()
        amounts = np.array([reserves.get(p, np.nan) for p in self.fleet.products.ids]) if reserves else None
        extremes = net if high is None else high, net if low is None else low
        by_bus = bus_demand and np.array([bus_demand.get(b, 0) for b in self.fleet.network.bus_ids], float)
        demand = Demand(mw, *extremes, sigma, least, most, amounts, by_bus)
        if telemetry:
            units, online, power = zip(*telemetry, strict=True)
            positions = np.array([self.fleet.position[unit] for unit in units])
            readings = Telemetry(positions, np.array(online), np.array(power, float))
            self.state, self.warnings = observe(self.fleet, self.state, readings)
        answer = solve(self.fleet, self.state, demand, self.overrides())
        request = {
            "period_start": self.time(self.period),
            "demand_mw": mw,
            "demand_max_72h_mw": demand.max_72h_mw,
            "demand_min_72h_mw": demand.min_72h_mw,
            "demand_sigma_mw": sigma,
            "available": [{"id": unit, "min_mw": a, "max_mw": b} for unit, (a, b) in available.items()],
            "telemetry": [{"id": unit, "online": on, "power_mw": p} for unit, on, p in telemetry],
            "reserves": [{"id": product, "mw": amount} for product, amount in (reserves or {}).items()],
            "forecast": forecast,
            "bus_demand": bus_demand and [{"id": bus, "demand_mw": own} for bus, own in bus_demand.items()],
        }
        self.answer = document = self._document(answer)
        violations = self.checker.check(request, document)
        assert not violations, [str(violation) for violation in violations]
        self.state, self.period = answer.state, self.period + 1
        self.units = {unit["id"]: unit for unit in document["units"]}
        return answer

    def _document(self, answer):
        return answer_document(self.fleet, answer, datetime.fromisoformat(self.time(self.period)))

    def follow(self, unit, key, demands, **rest):
        """One field of one unit, period by period."""
        seen = []
        for mw in demands:
            self.commit(mw, **rest)
            seen.append(self.units[unit][key])
        return seen


def two_units(a=None, b=None, **settings):
    """A: 10 to 100 MW at $10/MWh. B: 0 to 200 MW at $50/MWh. Both long on, in hourly `runtime`."""
    on = {"initial": {"state": "on"}}
    return {
        "settings": {"model": "runtime", "period_minutes": 60, "cover_largest_unit": False} | settings,
        "units": [
            {"id": "A", "p_min_mw": 10, "p_max_mw": 100, "cost": {"b": 10}} | on | (a or {}),
            {"id": "B", "p_min_mw": 0, "p_max_mw": 200, "cost": {"b": 50}} | on | (b or {}),
        ],
    }
