"""Commits while servers, workers and the database are killed: `python -m benchmarks.drill`."""

import argparse
import contextlib
import random
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.drill_clients import CLIENTS, FLEETS, Clients, audit, fleet_of
from benchmarks.report import hardware, publish, table
from benchmarks.servers import Postgres, Server, new_database, wait_until

FAULTS = ("worker killed", "worker frozen", "server killed", "server sent SIGTERM", "database crashed")
CALL_TIMEOUT_SECONDS = 4
# A call that may have to plan is allowed minutes, so a worker that froze in one is woken and goes on.
FROZEN_SECONDS = 3 * CALL_TIMEOUT_SECONDS


class Outcome(NamedTuple):
    periods: int
    congested: int  # periods in which a limit of the network binds
    faults: Counter[str]
    retries: Counter[str]
    findings: list[tuple[str, str]]
    seconds: float


class Saboteur:
    def __init__(self, servers: Sequence[Server], cluster: Postgres | None, seed: int) -> None:
        self._servers, self._cluster, self._chance = servers, cluster, random.Random(seed)

    def plan(self, rounds: int) -> list[str]:
        kinds = [kind for kind in FAULTS if self._cluster or kind != "database crashed"] * rounds
        return self._chance.sample(kinds, len(kinds))

    def running(self) -> list[Server]:
        """Starts again those that have ended, as a service manager would."""
        for server in self._servers:
            if server.process.poll() is not None:
                server.launch()
        return [server for server in self._servers if server.workers()]

    def strike(self, kind: str) -> None:
        server = self._chance.choice(wait_until(self.running))
        if kind == "server killed":
            server.kill()
        elif kind == "server sent SIGTERM":
            server.process.terminate()
        elif self._cluster and kind == "database crashed":
            self._cluster.crash()
            time.sleep(0.5)
            self._cluster.start()
        else:
            for worker in server.workers()[:1]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    worker.kill() if kind == "worker killed" else _freeze(worker)


def _freeze(worker: psutil.Process) -> None:
    def wake() -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            worker.resume()

    worker.suspend()
    timer = threading.Timer(FROZEN_SECONDS, wake)
    timer.daemon = True
    timer.start()


def drill(folder: Path, cluster: Postgres | None, commits: int, rounds: int, seed: int) -> Outcome:
    """With no cluster, the two replicas share a SQLite file."""
    url = new_database(cluster.url) if cluster else None
    servers = [Server(folder, url, call_timeout_seconds=CALL_TIMEOUT_SECONDS) for _ in range(2)]
    with servers[0], servers[1]:
        for fleet in FLEETS:
            servers[0].client.put(f"/fleets/{fleet}", json=fleet_of(fleet)).raise_for_status()
        clients, saboteur = (
            Clients([server.url for server in servers], commits, seed),
            Saboteur(servers, cluster, seed),
        )
        began, faults = time.perf_counter(), saboteur.plan(rounds)
        _run(clients, saboteur, faults)
        seconds = time.perf_counter() - began
        for server in servers:
            server.kill()  # the audit reads only what outlasts a crash
        findings = [("errors", event["exception"]) for s in servers for event in s.events("call_failed")]
        reader = servers[0].start().client
        findings += [finding for fleet in FLEETS for finding in audit(reader, fleet, clients.told[fleet])]
    answers = [told.answer for fleet in FLEETS for told in clients.told[fleet]]
    congested = len({(a["fleet"], a["sequence"]) for a in answers if a.get("constraints")})
    return Outcome(
        clients.periods * len(FLEETS), congested, Counter(faults), clients.retries, findings, seconds
    )


def _run(clients: Clients, saboteur: Saboteur, faults: Sequence[str]) -> None:
    with ThreadPoolExecutor(CLIENTS) as threads:
        runs = [threads.submit(clients.run, number) for number in range(CLIENTS)]

        def wait_for(share: float) -> None:
            while clients.progress < share and not all(run.done() for run in runs):
                saboteur.running()
                for run in runs:
                    if run.done():
                        run.result()  # a client's failure ends the drill
                time.sleep(0.05)

        try:
            for k, kind in enumerate(faults, 1):
                wait_for(k / (len(faults) + 1))
                saboteur.strike(kind)
            wait_for(float("inf"))
        finally:
            clients.abandon.set()
        for run in runs:
            run.result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--commits", type=int, default=20_000)
    options = parser.parse_args()
    commits, rounds = (400, 1) if options.quick else (options.commits, 5)
    with tempfile.TemporaryDirectory() as folder, Postgres() as cluster:
        outcome = drill(Path(folder), cluster, commits, rounds, options.seed)
    found = Counter(kind for kind, _ in outcome.findings)
    rows = [
        ("periods acknowledged", f"{outcome.periods:,}, in {outcome.seconds:.0f} s"),
        ("of which a line's limit binds in", f"{outcome.congested:,}"),
        ("faults", ", ".join(f"{outcome.faults[kind]} × {kind}" for kind in FAULTS)),
        (
            "retries",
            f"{outcome.retries['503']:,} after a 503, {outcome.retries['no answer']:,} after no answer",
        ),
        ("answers lost or changed", found["lost"]),
        ("fleets with a period stored twice", found["doubled"]),
        ("holes in the sequence", found["holes"]),
        ("violations found by the checker", found["violations"]),
        ("answers of 500", found["errors"]),
    ]
    header = [f"2 replicas, {CLIENTS} clients, PostgreSQL", ""]
    publish("drill", f"{table(header, rows)}\n\nOn {hardware()}.", options.write)
    if outcome.findings:
        raise SystemExit("\n".join(text for _, text in outcome.findings[:20]))


if __name__ == "__main__":
    main()
