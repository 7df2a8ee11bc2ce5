"""An operator's script: one fleet on one server."""

import copy
from datetime import UTC, datetime, timedelta

from benchmarks.history import fetch, read_history, violations

LONG_ON = {"state": "on"}
TWO_UNITS = {
    "settings": {"model": "runtime", "period_minutes": 60, "cover_largest_unit": False},
    "units": [
        {"id": "A", "fuel": "coal", "p_min_mw": 10, "p_max_mw": 100, "cost": {"b": 10}, "initial": LONG_ON},
        {"id": "B", "p_min_mw": 0, "p_max_mw": 200, "cost": {"b": 50}, "initial": LONG_ON},
    ],
}
WIND = {"id": "W", "kind": "renewable", "p_max_mw": 30}


def two_units(*more, settings=(), **changes_to_a):
    """A runs from 10 to 100 MW at $10/MWh, and B from 0 to 200 MW at $50/MWh."""
    fleet = copy.deepcopy(TWO_UNITS)
    fleet["settings"].update(settings)
    fleet["units"][0].update(changes_to_a)
    fleet["units"] += more
    return fleet


def hour(count):
    return (datetime(2025, 6, 23, tzinfo=UTC) + timedelta(hours=count)).strftime("%Y-%m-%dT%H:%M:%SZ")


def power(answer):
    return {unit["id"]: unit["power_mw"] for unit in answer["units"]}


def faults(response, status=422):
    """The details of a refusal, by pointer."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    return {error.get("pointer"): error for error in response.json()["errors"]}


class Desk:
    def __init__(self, client, name, fleet=None):
        self.client, self.name, self.path = client, name, f"/fleets/{name}"
        created = self.put(fleet or two_units())
        assert created.status_code == 201, created.text

    def put(self, fleet, **query):
        return self.client.put(self.path, json=fleet, params=query)

    def get(self, path=""):
        return fetch(self.client, self.path + path)

    def body(self, mw, at=None, **more):
        demands = {"demand_mw": mw, "demand_max_72h_mw": mw, "demand_min_72h_mw": mw}
        return {"fleet": self.name, **demands, **({} if at is None else {"period_start": hour(at)}), **more}

    def call(self, mw, at=None, key=None, **more):
        headers = {"Idempotency-Key": key} if key else {}
        return self.client.post("/commit", json=self.body(mw, at, **more), headers=headers)

    def commit(self, mw, at=None, **more):
        response = self.call(mw, at, **more)
        assert response.status_code == 200, response.text
        return response.json()

    def override(self, unit, kind, **more):
        return self.client.post(f"{self.path}/overrides", json={"unit": unit, "kind": kind, **more})

    def rewind(self, to_sequence, **more):
        return self.client.post(f"{self.path}/rewind", json={"to_sequence": to_sequence, **more})

    def sequences(self):
        return [summary["sequence"] for summary in self.get("/commits?limit=10000")["commits"]]

    def assert_reruns_agree(self):
        assert self.sequences()
        for sequence in self.sequences():
            assert self.get(f"/commits/{sequence}/rerun")["differences"] == []

    def assert_sound(self):
        """The history keeps every rule, and each period solves again to the same answer."""
        assert violations(self.client, self.name, *read_history(self.client, self.name)) == []
        self.assert_reruns_agree()
