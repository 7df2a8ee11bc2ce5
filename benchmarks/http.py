"""A whole /commit over HTTP, storage included: `python -m benchmarks.http`."""

import argparse
import re
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import psutil

from benchmarks.calls import Caller, ferc_caller, steered_day
from benchmarks.history import fetch
from benchmarks.report import hardware, publish, table
from benchmarks.servers import Server
from rruc.schema.commit import CommitAnswer, CommitRequest
from rruc.schema.fleet_arrays import to_arrays
from solver.check import Checker

TARGET_MS = {978: 20, 14_784: 150}
TARGET_MB = 400
WARM_UP_CALLS = 5
STEERED_TARGET_MS = {978: 30, 14_784: 500}
STEERED_TAIL = 5  # times that at the 99th percentile
STEERED_TARGET_MB = 600
IDLE_PLANNER = 'rruc_queue_calls{pool="plan"} 0.0'
KINDS = ("plain", "with telemetry for every unit")


class RowForEachUnit:
    """The peer: the textbook way round the same solve, with a model and a row for each unit, and no HTTP."""

    def __init__(self, file: Path) -> None:
        self.database = sqlite3.connect(file)
        self.database.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
            "CREATE TABLE unit (sequence, id, state, power_mw, action, held_by, PRIMARY KEY (sequence, id))"
        )

    def milliseconds(self, body: bytes, answer: dict[str, Any]) -> float:
        began, sequence = time.perf_counter(), answer["sequence"]
        CommitRequest.model_validate(orjson.loads(body))
        self.database.execute("SELECT * FROM unit WHERE sequence = ?", [sequence - 1]).fetchall()
        model = CommitAnswer.model_validate(answer)
        rows = [(sequence, u.id, u.state, u.power_mw, u.action, u.held_by) for u in model.units]
        with self.database:
            self.database.executemany("INSERT INTO unit VALUES (?, ?, ?, ?, ?, ?)", rows)
        model.model_dump_json()
        return 1000 * (time.perf_counter() - began) + answer["solve_ms"]


def readings(answer: dict[str, Any], renewable: np.ndarray, random: np.random.Generator) -> list[Any]:
    """Every thermal unit where it was sent, as a meter sees it."""
    noise = random.uniform(0.999, 1.001, len(renewable)).tolist()
    return [
        {
            "id": u["id"],
            "online": u["state"] == "on" or u["power_mw"] > 0,
            "power_mw": round(u["power_mw"] * f, 2),
        }
        for u, f, skip in zip(answer["units"], noise, renewable, strict=True)
        if not skip
    ]


def measure(server: Server, caller: Caller, kind: str, calls: int, folder: Path) -> np.ndarray:
    """Milliseconds of each call: the whole, its solve, and the peer."""
    name, random = f"fleet-{KINDS.index(kind)}", np.random.default_rng(0)
    server.client.put(f"/fleets/{name}", content=caller.document).raise_for_status()
    peer, renewable = RowForEachUnit(folder / f"{name}.db"), to_arrays(caller.spec)[0].units.renewable
    samples, answer = [], None
    with closing(peer.database):
        for period in range(WARM_UP_CALLS + calls):
            request = caller.body(name, period)
            if answer and "telemetry" in kind:
                request["telemetry"] = readings(answer, renewable, random)
            body = orjson.dumps(request)
            began = time.perf_counter()
            response = server.client.post("/commit", content=body)
            whole = 1000 * (time.perf_counter() - began)
            answer = orjson.loads(response.raise_for_status().content)
            samples.append((whole, answer["solve_ms"], peer.milliseconds(body, answer)))
    return np.array(samples[WARM_UP_CALLS:])


def peak_megabytes(process: psutil.Process) -> float:
    status = Path(f"/proc/{process.pid}/status")
    if not status.exists():
        return process.memory_info().rss / 1e6
    return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def rows_for(size: int, calls: int) -> list[list[str]]:
    caller, rows = ferc_caller(size), []
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), plan_workers=1) as server:
        for kind in KINDS:
            whole, solve, peer = measure(server, caller, kind, calls, Path(folder)).T
            megabytes = max(map(peak_megabytes, [psutil.Process(server.process.pid), *server.children()]))
            times = np.median(whole), np.percentile(whole, 99), np.median(solve), np.median(peer)
            met = "yes" if times[0] <= TARGET_MS[size] and megabytes < TARGET_MB else "NO"
            target = f"{TARGET_MS[size]} ms, {TARGET_MB} MB"
            rows.append([f"{size:,}", kind, *(f"{ms:.1f}" for ms in times), f"{megabytes:.0f}", target, met])
    return rows


def time_steered(server: Server, bodies: list[bytes], paced: bool) -> list[float]:
    """Milliseconds of each call. If `paced`, a renewal is over before the next period, as in real time."""
    times = []
    for body in bodies:
        began = time.perf_counter()
        server.client.post("/commit", content=body).raise_for_status()
        times.append(1000 * (time.perf_counter() - began))
        while paced and IDLE_PLANNER not in server.client.get("/metrics").text:
            time.sleep(0.2)
    return times


def checked_summaries(server: Server, fleet: dict[str, Any], bodies: list[bytes]) -> list[dict[str, Any]]:
    """Read afterwards, so that calls can come back to back."""
    checker = Checker(fleet)
    for sequence, body in enumerate(bodies, 1):
        answer = fetch(server.client, f"/fleets/day/commits/{sequence}")
        if violations := checker.check(orjson.loads(body), answer):
            raise SystemExit(str(violations[0]))
    return fetch(server.client, f"/fleets/day/commits?limit={len(bodies)}")["commits"]


def steered_row(size: int, calls: int, paced: bool) -> list[object]:
    spec, bodies = steered_day(size, "day", calls)
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), plan_workers=1) as server:
        server.client.put("/fleets/day", json=spec.as_json()).raise_for_status()
        first, *whole = time_steered(server, bodies, paced)
        groups = [psutil.Process(server.process.pid)], server.workers("commit"), server.workers("plan")
        megabytes = [max(map(peak_megabytes, group)) for group in groups]
        renewals = dict(
            re.findall(r'renewals_total{outcome="(\w+)"} (\d+)', server.client.get("/metrics").text)
        )
        summaries = checked_summaries(server, spec.as_json(), bodies)
    median, tail, target = np.median(whole), np.percentile(whole, 99), STEERED_TARGET_MS[size]
    met = median <= target and tail <= STEERED_TAIL * target and max(megabytes) < STEERED_TARGET_MB
    return [
        f"{size:,}",
        "paced" if paced else "back to back",
        *(f"{ms:,.1f}" for ms in (median, tail, np.median([s["solve_ms"] for s in summaries[1:]]))),
        f"{first / 1000:.1f}",
        f"{renewals.get('renewed', 0)}, {renewals.get('in_commit', 0)}",
        sum(summary["status"] == "degraded" for summary in summaries),
        ", ".join(f"{mb:.0f}" for mb in megabytes),
        f"{target} ms, {STEERED_TAIL * target:,} ms, {STEERED_TARGET_MB} MB",
        "yes" if met else "NO",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--only", choices=("plain", "steered"))
    parser.add_argument("--units", type=int, choices=TARGET_MS, help="Only this size.")
    options = parser.parse_args()
    sizes, ending = [options.units] if options.units else list(TARGET_MS), f"On {hardware()}, with SQLite."
    header = ["units", "call", "median ms", "99th percentile", "of which the solve"]
    if options.only != "steered":
        calls = {978: 20, 14_784: 8} if options.quick else {978: 288, 14_784: 48}
        rows = [row for size in sizes for row in rows_for(size, calls[size])]
        more = ["peer, median ms", "largest process, MB", "target", "met"]
        publish("http", f"{table([*header, *more], rows)}\n\n{ending}", options.write)
    if options.only != "plain":
        count = 16 if options.quick else 288
        steered = [steered_row(size, count, paced) for size in sizes for paced in (True, False)]
        more = ["first call, s", "long plans: background, in a commit", "degraded periods"]
        more += ["peak MB: server, commit worker, plan worker", "target", "met"]
        publish("http-steered", f"{table([*header, *more], steered)}\n\n{ending}", options.write)


if __name__ == "__main__":
    main()
