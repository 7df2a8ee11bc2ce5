"""An operator's script for a fleet with a network."""

import csv
import io

from solver.check import check_plan
from tests.app.desk import Desk, hour
from tests.rruc.grids import hill_and_town, unit

MIDNIGHT = hour(0)


def with_island():
    """The hill and the town, and beyond a link of 20 MW an island whose diesel costs $90."""
    fleet = hill_and_town(cover_largest_unit=False)
    fleet["network"]["buses"].append({"id": "=isle"})
    fleet["network"]["links"] = [{"id": "cable", "from_bus": "town", "to_bus": "=isle", "limit_mw": 20}]
    fleet["network"]["interfaces"] = [
        {"id": "both", "lines": [{"id": "east"}, {"id": "west"}], "limit_mw": 500}
    ]
    fleet["units"].append(unit("diesel", "=isle", 90))
    for own in fleet["units"]:
        own["initial"] = {"state": "on"}
    return fleet


def overloaded():
    """Coal must give 100 MW, where the lines carry 80 after the loss of one."""
    fleet = with_island()
    fleet["units"][0] |= {"p_min_mw": 100, "must_run": True}
    return fleet


def by_bus(town, isle):
    return [{"id": "town", "demand_mw": town}, {"id": "=isle", "demand_mw": isle}]


def column(entries, field, key="id"):
    return {entry[key]: entry[field] for entry in entries}


class GridDesk(Desk):
    def __init__(self, client, name, fleet=None):
        super().__init__(client, name, fleet or with_island())

    def by_bus(self, town, isle, at=None, **more):
        """A commit that leaves out `demand_mw`."""
        body = self.body(town + isle, at, bus_demand=by_bus(town, isle), **more)
        del body["demand_mw"]
        return self.client.post("/commit", json=body).raise_for_status()

    def line_override(self, line, kind, **more):
        return self.client.post(f"{self.path}/overrides", json={"line": line, "kind": kind, **more})

    def plan(self, town, isle, overrides=(), start=MIDNIGHT):
        """From the fleet's initial state, and through the checker."""
        forecast = {"start": start, "bus_demand": by_bus(town, isle), "reserve_mw": [0] * len(town)}
        body = {"fleet": self.name, "forecast": forecast}
        plan = self.client.post("/plan", json=body).raise_for_status().json()
        assert check_plan(self.get(), forecast, plan, overrides) == []
        return plan

    def table(self, path):
        response = self.client.get(self.path + path).raise_for_status()
        return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))
