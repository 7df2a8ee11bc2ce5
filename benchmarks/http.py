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

from benchmarks.calls import Caller, ferc_caller, network_day, steered_day
from benchmarks.history import fetch
from benchmarks.report import hardware, publish, table
from benchmarks.servers import Server
from rruc.schema.commit import CommitAnswer, CommitRequest
from rruc.schema.fleet_arrays import to_arrays
from solver.check import Checker

SIZES = (978, 14_784)
CASES = ("case1888rte", "case6468rte")
WARM_UP_CALLS = 5
IDLE_PLANNER = 'rruc_queue_calls{pool="plan"} 0.0'
PEAKS = "peak MB: server, commit worker, plan worker"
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


def peaks(server: Server) -> str:
    """Megabytes of the server, and of the largest commit worker and plan worker."""
    groups = [psutil.Process(server.process.pid)], server.workers("commit"), server.workers("plan")
    return ", ".join(f"{max(map(peak_megabytes, group)):,.0f}" for group in groups)


def rows_for(size: int, calls: int) -> list[list[str]]:
    caller, rows = ferc_caller(size), []
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), plan_workers=1) as server:
        for kind in KINDS:
            whole, solve, peer = measure(server, caller, kind, calls, Path(folder)).T
            megabytes = max(map(peak_megabytes, [psutil.Process(server.process.pid), *server.children()]))
            times = np.median(whole), np.percentile(whole, 99), np.median(solve), np.median(peer)
            rows.append([f"{size:,}", kind, *(f"{ms:.1f}" for ms in times), f"{megabytes:.0f}"])
    return rows


def time_calls(server: Server, bodies: list[bytes], paced: bool) -> list[float]:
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


def timings(times: list[float], summaries: list[dict[str, Any]]) -> list[str]:
    """Without the first call: the median, the 99th percentile and the solve. Then that call's seconds."""
    later = (
        np.median(times[1:]),
        np.percentile(times[1:], 99),
        np.median([s["solve_ms"] for s in summaries[1:]]),
    )
    return [*(f"{ms:,.1f}" for ms in later), f"{times[0] / 1000:.1f}"]


def steered_row(size: int, calls: int, paced: bool) -> list[object]:
    spec, bodies = steered_day(size, "day", calls)
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), plan_workers=1) as server:
        server.client.put("/fleets/day", json=spec.as_json()).raise_for_status()
        times = time_calls(server, bodies, paced)
        megabytes = peaks(server)
        renewals = dict(
            re.findall(r'renewals_total{outcome="(\w+)"} (\d+)', server.client.get("/metrics").text)
        )
        summaries = checked_summaries(server, spec.as_json(), bodies)
    return [
        f"{size:,}",
        "paced" if paced else "back to back",
        *timings(times, summaries),
        f"{renewals.get('renewed', 0)}, {renewals.get('in_commit', 0)}",
        sum(summary["status"] == "degraded" for summary in summaries),
        megabytes,
    ]


def stored_bytes(file: Path) -> tuple[int, int]:
    """What the periods added, with the guides that steered them, and the calls' part of that."""
    with closing(sqlite3.connect(f"{file.as_uri()}?mode=ro", uri=True)) as database:
        answers, calls, guides = database.execute(
            "SELECT sum(length(CAST(summary AS BLOB)) + length(units)), sum(length(request)),"
            " (SELECT coalesce(sum(length(arrays)), 0) FROM guides) FROM periods"
        ).fetchone()
    return answers + calls + guides, calls


def network_row(case: str, calls: int, steered: bool) -> list[object]:
    spec, bodies = network_day(case, "day", calls, steered)
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), plan_workers=1) as server:
        upload = server.client.put("/fleets/day", json=spec.as_json()).raise_for_status().json()
        times = time_calls(server, bodies, paced=steered)
        megabytes, sizes = peaks(server), stored_bytes(Path(folder, "rruc.db"))
        summaries = checked_summaries(server, spec.as_json(), bodies)
    return [
        f"`{case}`: {upload['bus_count']:,} buses, {upload['unit_count']:,} units",
        "with a forecast" if steered else "plain",
        *timings(times, summaries),
        f"{sum(summary['status'] == 'degraded' for summary in summaries)} of {calls}",
        megabytes,
        *(f"{size // calls:,}" for size in sizes),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--only", choices=("plain", "steered", "network"))
    parser.add_argument("--units", type=int, choices=SIZES, help="Only this size.")
    parser.add_argument("--case", choices=CASES, help="Only this network.")
    options = parser.parse_args()
    sizes, ending = [options.units] if options.units else SIZES, f"On {hardware()}, with SQLite."
    header = ["units", "call", "median ms", "99th percentile", "of which the solve"]
    if options.only in (None, "plain"):
        calls = {978: 20, 14_784: 8} if options.quick else {978: 288, 14_784: 48}
        rows = [row for size in sizes for row in rows_for(size, calls[size])]
        more = ["peer, median ms", "largest process, MB"]
        publish("http", f"{table([*header, *more], rows)}\n\n{ending}", options.write)
    if options.only in (None, "steered"):
        count = 16 if options.quick else 288
        steered = [steered_row(size, count, paced) for size in sizes for paced in (True, False)]
        more = ["first call, s", "long plans: background, in a commit", "degraded periods"]
        publish("http-steered", f"{table([*header, *more, PEAKS], steered)}\n\n{ending}", options.write)
    if options.only in (None, "network"):
        cases, count = [options.case] if options.case else CASES, 6 if options.quick else 144
        networks = [network_row(case, count, ahead) for case in cases for ahead in (False, True)]
        more = ["first call, s", "degraded periods", PEAKS, "bytes stored a period", "of which the call"]
        publish("http-network", f"{table(['case', *header[1:], *more], networks)}\n\n{ending}", options.write)


if __name__ == "__main__":
    main()
