"""A whole /commit over HTTP, storage included: `python -m benchmarks.http`."""

import argparse
import sqlite3
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import psutil

from benchmarks.calls import Caller, ferc_caller
from benchmarks.report import hardware, publish, table
from benchmarks.servers import Server
from rruc.schema.commit import CommitAnswer, CommitRequest
from rruc.schema.fleet_arrays import to_arrays

TARGET_MS = {978: 20, 14_784: 150}
TARGET_MB = 400
WARM_UP_CALLS = 5
STEERED_CALLS = 30
IDLE_PLANNER = 'rruc_queue_calls{pool="plan"} 0.0'
KINDS = ("plain", "with telemetry for every unit", "steered, with a 36-hour forecast")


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
            request = caller.body(name, period, forecast="forecast" in kind)
            if answer and "telemetry" in kind:
                request["telemetry"] = readings(answer, renewable, random)
            body = orjson.dumps(request)
            began = time.perf_counter()
            response = server.client.post("/commit", content=body)
            whole = 1000 * (time.perf_counter() - began)
            answer = orjson.loads(response.raise_for_status().content)
            while "forecast" in kind and IDLE_PLANNER not in server.client.get("/metrics").text:
                time.sleep(0.2)  # as in real time, a renewal is over before the next period
            samples.append((whole, answer["solve_ms"], peer.milliseconds(body, answer)))
    return np.array(samples[WARM_UP_CALLS:])


def peak_megabytes(process: psutil.Process) -> float:
    status = Path(f"/proc/{process.pid}/status")
    if not status.exists():
        return process.memory_info().rss / 1e6
    return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def rows_for(size: int, calls: int) -> list[list[str]]:
    caller, rows, medians = ferc_caller(size), [], []
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), plan_workers=1) as server:
        for kind in KINDS if size == 978 else KINDS[:2]:  # a first plan of the larger takes a minute
            count = min(calls, STEERED_CALLS) if "steered" in kind else calls
            whole, solve, peer = measure(server, caller, kind, count, Path(folder)).T
            megabytes = max(map(peak_megabytes, [psutil.Process(server.process.pid), *server.children()]))
            times = (
                statistics.median(whole),
                np.percentile(whole, 99),
                statistics.median(solve),
                statistics.median(peer),
            )
            medians.append(times[0])
            limit = 2 * medians[0] if "steered" in kind else TARGET_MS[size]
            met = "yes" if times[0] <= limit and megabytes < TARGET_MB else "NO"
            target = ("twice the plain call" if "steered" in kind else f"{limit} ms") + f", {TARGET_MB} MB"
            rows.append([f"{size:,}", kind, *(f"{ms:.1f}" for ms in times), f"{megabytes:.0f}", target, met])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--write", action="store_true")
    options = parser.parse_args()
    rows = rows_for(978, 20 if options.quick else 288) + rows_for(14_784, 8 if options.quick else 48)
    header = ["units", "call", "median ms", "99th percentile", "of which the solve", "peer, median ms"]
    header += ["largest process, MB", "target", "met"]
    publish("http", f"{table(header, rows)}\n\nOn {hardware()}, with SQLite.", options.write)


if __name__ == "__main__":
    main()
