"""What the probes, the log and the metrics say when the machine lets the service down."""

import os
import resource
import time
from pathlib import Path

import psutil
import psycopg
import pytest
from prometheus_client.parser import text_string_to_metric_families

from app import streams
from benchmarks.servers import Server, wait_until
from tests.app.desk import Desk

linux = pytest.mark.skipif(not psutil.LINUX, reason="needs /dev/full and prlimit")
LAST_COMMIT = "rruc_last_commit_timestamp_seconds"


def metric(server, name, **labels):
    families = text_string_to_metric_families(server.client.get("/metrics").text)
    samples = [s for family in families for s in family.samples if (s.name, s.labels) == (name, labels)]
    return samples[0].value if samples else None


def probes(server):
    return [server.client.get(path).status_code for path in ("/healthz", "/readyz")]


def logged(server, response):
    wanted = response.headers["X-Request-Id"]
    return wait_until(lambda: [line for line in server.events("call") if line["request_id"] == wanted])[0]


@linux
def test_a_full_log_disk_stops_nothing_and_a_dead_pool_is_unhealthy(tmp_path):
    server = Server(tmp_path, workers=1)
    server.environment["PYTHONPATH"] = f"{tmp_path}{os.pathsep}{server.cwd}"
    server.launch(Path("/dev/full"))
    try:
        wait_until(lambda: server.ready() or server.process.poll() is not None, 900)
        desk = Desk(server.client, "kept")
        assert metric(server, "rruc_log_lines_dropped_total") > 0

        breaks_python = tmp_path / "sitecustomize.py"
        breaks_python.write_text("import os; os._exit(1)")
        server.children()[0].kill()
        wait_until(lambda: probes(server) == [503, 503])
        assert "No commit worker" in server.client.get("/healthz").text
        breaks_python.unlink()
        wait_until(lambda: probes(server) == [200, 200])
        assert desk.commit(50)["sequence"] == 1
    finally:
        code = server.stop()
    assert code == 0


def test_a_reader_that_stalls_or_ends_costs_only_lines():
    reading, writing = os.pipe()
    stream, before = streams.lossy(writing), streams.dropped_lines
    for _ in range(100):
        print("x" * 9999, file=stream)
    assert 0 < streams.dropped_lines - before < 100
    held = os.read(reading, 10**7)
    print("whole", file=stream)
    assert (held + os.read(reading, 100)).endswith(b"x\nwhole\n")
    os.close(reading)
    before = streams.dropped_lines
    print("unheard", file=stream)
    assert streams.dropped_lines == before + 1
    os.close(writing)


@linux
def test_a_file_that_cannot_grow_is_named_and_makes_the_replica_unready(tmp_path):
    with Server(tmp_path, workers=1) as server:
        desk = Desk(server.client, "kept")
        processes = [psutil.Process(server.process.pid), *server.children()]
        unlimited = resource.getrlimit(resource.RLIMIT_FSIZE)
        for process in processes:
            process.rlimit(resource.RLIMIT_FSIZE, ((tmp_path / "rruc.db-wal").stat().st_size, unlimited[1]))
        refusal = desk.call(50, 0)
        assert (refusal.status_code, "disk" in refusal.json()["detail"]) == (503, True)
        assert logged(server, refusal)["cause"] == "disk I/O error"
        assert probes(server) == probes(server) == [200, 503]
        assert (len(server.events("database_unusable")), desk.sequences()) == (1, [])
        for process in processes:
            process.rlimit(resource.RLIMIT_FSIZE, unlimited)
        assert probes(server) == [200, 200]
        assert desk.commit(50, 0)["sequence"] == 1


def test_a_read_only_postgres_is_named_and_makes_the_replica_unready(postgres_server, name):
    desk = Desk(postgres_server.client, name)
    with psycopg.connect(postgres_server.database_url, autocommit=True) as admin:

        def set_read_only(value):
            admin.execute(f"ALTER DATABASE {admin.info.dbname} SET default_transaction_read_only = {value}")
            admin.execute(
                "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity"
                " WHERE datname = current_database() AND pid <> pg_backend_pid()"
            )

        set_read_only(True)
        try:
            assert probes(postgres_server) == [200, 503]
            refusal = desk.call(50, 0)
            assert (refusal.status_code, refusal.json()["detail"]) == (503, "The database is read-only.")
            assert "read-only transaction" in logged(postgres_server, refusal)["cause"]
            assert desk.commit(50, 0, dry_run=True)["status"] == "ok"
        finally:
            set_read_only(False)
    assert probes(postgres_server) == [200, 200]
    assert desk.commit(50, 0)["sequence"] == 1


def test_a_replica_that_has_just_started_has_the_series_that_alerts_watch(postgres_server, name, tmp_path):
    desk, began = Desk(postgres_server.client, name), time.time()
    desk.commit(50)
    ended, fresh = time.time(), Server(tmp_path, postgres_server.database_url, workers=1)
    fresh.launch()
    try:
        wait_until(lambda: "Starting on" in fresh.log_file.read_text())  # no worker is needed
        first = metric(fresh, LAST_COMMIT, fleet=name)
        assert began <= first <= ended
        assert metric(fresh, "rruc_commits_total", fleet=name, outcome="degraded") == 0
        assert metric(fresh, "rruc_plan_renewals_total", outcome="failed") == 0
        assert metric(fresh, "rruc_http_requests_total", method="POST", route="/commit", status="500") == 0
        desk.commit(50)
        assert metric(fresh, LAST_COMMIT, fleet=name) > first
        desk.client.delete(desk.path)
        assert metric(fresh, LAST_COMMIT, fleet=name) is None
    finally:
        fresh.stop()
