"""Many fleets and a long history, on each database: `python -m benchmarks.throughput`."""

import argparse
import itertools
import os
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import numpy as np
import orjson
import sqlalchemy as sa

from app.storage.database import Database
from app.storage.tables import periods
from benchmarks.calls import Caller, ferc_caller
from benchmarks.report import hardware, publish, table
from benchmarks.servers import Postgres, Server, new_database

FLEETS, CLIENTS = 50, 16
COMPARED = 100


def commit(connection: HTTPConnection, caller: Caller, fleet: str, period: int) -> tuple[float, bytes]:
    """The standard library's client, because it takes least from the cores that the server needs."""
    body, began = orjson.dumps(caller.body(fleet, period)), time.perf_counter()
    connection.request("POST", "/commit", body)
    response = connection.getresponse()
    answer = response.read()
    if response.status != 200:
        raise SystemExit(f"{response.status}: {answer[:500]!r}")
    return 1000 * (time.perf_counter() - began), answer


def together(client: Callable[[int, float], list[float]], seconds: float) -> tuple[float, list[float]]:
    """Calls a second, and the milliseconds of each."""
    began = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as threads:
        each = list(threads.map(client, range(CLIENTS), [began + seconds] * CLIENTS))
    times = list(itertools.chain(*each))
    return len(times) / (time.perf_counter() - began), times


def load(server: Server, caller: Caller, seconds: float) -> tuple[float, list[float]]:
    """Counts from the first call, with cold caches."""

    def client(number: int, until: float) -> list[float]:
        times: list[float] = []
        with closing(HTTPConnection("127.0.0.1", server.port)) as connection:
            for period in itertools.count():
                for fleet in range(number, FLEETS, CLIENTS):
                    times.append(commit(connection, caller, f"fleet-{fleet}", period)[0])
                if time.perf_counter() > until:
                    break
        return times

    return together(client, seconds)


def bare_inserts(database: Database, size: int, seconds: float) -> float:
    """The peer: durable transactions a second that store as many bytes and do nothing else."""
    rows = sa.Table("peer", sa.MetaData(), sa.Column("data", sa.LargeBinary))
    rows.create(database.engine)
    began, count = time.perf_counter(), 0
    while time.perf_counter() < began + seconds:
        with database.write() as connection:
            connection.execute(rows.insert(), {"data": os.urandom(size)})
        count += 1
    return count / seconds


def ageing(server: Server, caller: Caller, count: int) -> tuple[float, float]:
    """Median milliseconds around the solve, from the tenth commit on and from the `count`-th, in turns."""

    def around_solve(fleet: str, period: int) -> float:
        ms, answer = commit(connection, caller, fleet, period)
        return ms - orjson.loads(answer)["solve_ms"]

    with closing(HTTPConnection("127.0.0.1", server.port)) as connection:
        for fleet, length in (("old", count), ("young", 10)):
            for period in range(length - 1):
                commit(connection, caller, fleet, period)
        pairs = [(around_solve("young", 9 + k), around_solve("old", count - 1 + k)) for k in range(COMPARED)]
    young, old = zip(*pairs, strict=True)
    return statistics.median(young), statistics.median(old)


def bytes_for_a_period(database: Database) -> int:
    """On disk, with indexes and slack."""
    postgres = "SELECT pg_total_relation_size('periods')"
    sqlite = "SELECT sum(pgsize) FROM dbstat JOIN sqlite_schema USING (name) WHERE tbl_name = 'periods'"
    with database.read() as connection:
        size = connection.exec_driver_sql(sqlite if database.is_sqlite else postgres).scalar_one()
        return round(size / connection.execute(sa.select(sa.func.count()).select_from(periods)).scalar_one())


def column_for(url: str | None, caller: Caller, seconds: float, count: int) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), url) as server:
        for name in (*(f"fleet-{k}" for k in range(FLEETS)), "young", "old"):
            server.client.put(f"/fleets/{name}", content=caller.document).raise_for_status()
        rate, times = load(server, caller, seconds)
        young, old = ageing(server, caller, count)
        with closing(Database(server.database_url)) as database:
            size = bytes_for_a_period(database)
            peer = bare_inserts(database, size, seconds / 10)
    return {
        "commits a second": f"{rate:.0f}",
        "median, ms": f"{statistics.median(times):.0f}",
        "99th percentile, ms": f"{np.percentile(times, 99):.0f}",
        "peer: bare inserts a second": f"{peer:,.0f}",
        "commit 10, ms around the solve": f"{young:.2f}",
        f"commit {count:,}": f"{old:.2f}",
        "bytes on disk for a period": f"{size:,}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--write", action="store_true")
    options = parser.parse_args()
    caller, size = ferc_caller(978), (5, 300) if options.quick else (20, 10_000)
    sqlite = column_for(None, caller, *size)
    with Postgres() as cluster:
        postgres = column_for(new_database(cluster.url), caller, *size)
    rows = [(label, sqlite[label], postgres[label]) for label in sqlite]
    header = [f"{FLEETS} fleets of 978 units, {CLIENTS} clients", "SQLite", "PostgreSQL"]
    note = f"On {hardware()}; the clients and the database share those cores."
    publish("throughput", f"{table(header, rows)}\n\n{note}", options.write)


if __name__ == "__main__":
    main()
