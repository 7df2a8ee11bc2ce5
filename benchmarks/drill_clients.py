"""The drill's retrying clients, and the audit of what they were told against what is stored."""

import math
import random
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import httpx
import orjson

from benchmarks.calls import FIRST_PERIOD, PERIOD
from benchmarks.history import read_history, violations
from rruc.demo import demo_fleet

CLIENTS = 16
FLEETS = [f"{kind}-{k}" for kind in ("timed", "keyed") for k in range(CLIENTS // 4)]
PATIENCE_SECONDS = 300
WITH_NETWORK, WITH_FORECAST = {*FLEETS[2::4], *FLEETS[3::4]}, set(FLEETS[3::4])
FORECAST_HOURS = 8
_BUSES = {"coal": "mine", "combined": "coast", "turbine": "city", "peaker": "city"}
_SHARES = {"mine": 0.15, "coast": 0.35, "city": 0.5}


def fleet_of(name: str) -> dict[str, Any]:
    """The demo fleet. In its triangle of lines, N-1 keeps the mine's coal from running at full output."""
    fleet = demo_fleet().as_json()
    if name not in WITH_NETWORK:
        return fleet
    lines = [
        {"id": f"{a}-{b}", "from_bus": a, "to_bus": b, "reactance_pu": 0.01, "limit_mw": mw}
        for a, b, mw in (("mine", "city", 2400), ("mine", "coast", 1300), ("coast", "city", 3000))
    ]
    buses = [{"id": bus, "load_share": share} for bus, share in _SHARES.items()]
    units = [{**unit, "bus": _BUSES[unit["id"].split("-")[0]]} for unit in fleet["units"]]
    return {**fleet, "units": units, "network": {"buses": buses, "lines": lines, "contingencies": "all"}}


def _demand_mw(period: float) -> float:
    return round(5700 + 1400 * math.sin(period / 46), 3)


def _body(fleet: str, k: int) -> dict[str, Any]:
    mw = _demand_mw(k)
    body = {"fleet": fleet, "demand_mw": mw, "demand_max_72h_mw": 7200, "demand_min_72h_mw": 4200}
    if k % 50 == 49:
        body["telemetry"] = [{"id": f"coal-{k // 50 % 8 + 1}", "online": False}]
    if fleet in WITH_NETWORK and k % 2:
        body["bus_demand"] = [{"id": bus, "demand_mw": share * mw} for bus, share in _SHARES.items()]
    if fleet in WITH_FORECAST:
        body["forecast"] = {"demand_mw": [_demand_mw(k + 12 * hour + 6) for hour in range(FORECAST_HOURS)]}
    return body


class Acknowledgement(NamedTuple):
    call: str
    demand_mw: float
    answer: dict[str, Any]


class Clients:
    """Two for each fleet.

    On a `timed` fleet both send every period, with its `period_start`, so they race with the same body. On a
    `keyed` fleet they send different calls with an `Idempotency-Key`, and race for the next period.
    """

    def __init__(self, urls: Sequence[str], commits: int, seed: int) -> None:
        self._urls, self._seed, self.periods = urls, seed, math.ceil(commits / len(FLEETS))
        self.told: dict[str, list[Acknowledgement]] = {fleet: [] for fleet in FLEETS}
        self.retries: Counter[str] = Counter()
        self.abandon = threading.Event()

    @property
    def progress(self) -> float:
        return sum(map(len, self.told.values())) / (1.5 * self.periods * len(FLEETS))

    def run(self, number: int) -> None:
        fleet, chance = FLEETS[number // 2], random.Random(f"{self._seed}-{number}")
        timed = fleet.startswith("timed")
        with httpx.Client(timeout=60, trust_env=False) as client:
            for k in range(self.periods) if timed else range(number % 2, self.periods, 2):
                body = _body(fleet, k)
                if timed:
                    body["period_start"] = (FIRST_PERIOD + k * PERIOD).isoformat()
                answer = self._insist(client, chance, body, {} if timed else {"Idempotency-Key": str(k)})
                self.told[fleet].append(Acknowledgement(str(k), body["demand_mw"], answer))

    def _insist(
        self, client: httpx.Client, chance: random.Random, body: object, headers: dict[str, str]
    ) -> Any:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline and not self.abandon.is_set():
            try:
                response = client.post(f"{chance.choice(self._urls)}/commit", json=body, headers=headers)
            except httpx.TransportError:
                self.retries["no answer"] += 1
            else:
                if response.status_code != 503:
                    return orjson.loads(response.raise_for_status().content)
                self.retries["503"] += 1
            time.sleep(chance.uniform(0.02, 0.2))
        raise TimeoutError(f"no answer to {body}")


def audit(client: httpx.Client, fleet: str, told: Sequence[Acknowledgement]) -> Iterator[tuple[str, str]]:
    """Each kind of fault that the stored history shows, with a description."""
    requests, answers = read_history(client, fleet)
    stored = {answer["sequence"]: answer for answer in answers}
    for call, demand_mw, answer in told:
        if stored.get(answer["sequence"]) != answer or answer["demand_mw"] != demand_mw:
            yield "lost", f"{fleet}: call {call} was told a period {answer['sequence']} that is not stored"
    pairs = {(call, answer["sequence"]) for call, _, answer in told}
    if not len(pairs) == len({call for call, _ in pairs}) == len({s for _, s in pairs}) == len(answers):
        yield "doubled", f"{fleet}: {len(answers)} periods are stored for {len(dict(pairs))} calls"
    starts = [datetime.fromisoformat(answer["period_start"]) for answer in answers]
    for k, answer in enumerate(answers):
        if answer["sequence"] != k + 1 or starts[k] != starts[0] + k * PERIOD:
            yield "holes", f"{fleet}: period {answer['sequence']} is out of place"
    for violation in violations(client, fleet, requests, answers):
        yield "violations", f"{fleet}: {violation}"
