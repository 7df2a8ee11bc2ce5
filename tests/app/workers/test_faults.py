"""Workers, servers and databases that die or hang."""

import signal
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import sqlalchemy as sa

from app.storage.database import Database
from app.storage.tables import fleets
from benchmarks.servers import Server, new_database, wait_until
from tests.app.desk import Desk, power, two_units


def queued(server):
    (line,) = (row for row in server.client.get("/metrics").text.split("\n") if 'calls{pool="commit"}' in row)
    return float(line.split()[-1])


def assert_try_again(response):
    assert (response.status_code, response.headers["Retry-After"]) == (503, "1")


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def lone(tmp_path_factory):
    """One worker, so that a test knows which has the call."""
    settings = {"workers": 1, "queue_limit": 4, "call_timeout_seconds": 4, "queue_wait_seconds": 120}
    with Server(tmp_path_factory.mktemp("lone"), **settings) as server:
        yield server


@pytest.mark.parametrize("dies", [True, False], ids=["dies", "hangs"])
def test_a_worker_that_fails_costs_only_its_own_call(lone, name, dies):
    desk = Desk(lone.client, name)
    (worker,) = lone.workers()
    worker.suspend()
    with ThreadPoolExecutor() as threads:
        lost = threads.submit(desk.call, 50, 0)
        wait_until(lambda: queued(lone) == 1)
        waiting = threads.submit(desk.call, 60, 0)
        wait_until(lambda: queued(lone) == 2)
        full = desk.call(70, 0)  # one fleet may have half of the queue
        assert "queue is full" in full.text
        assert_try_again(full)
        if dies:
            worker.kill()
        assert_try_again(lost.result())
        assert waiting.result().json()["demand_mw"] == 60
    assert is_gone(worker)
    assert desk.sequences() == [1]


def test_an_idle_worker_that_dies_costs_nothing(lone, name):
    desk = Desk(lone.client, name)
    ended = len(lone.events("worker_ended"))
    lone.workers()[0].kill()
    wait_until(lambda: len(lone.events("worker_ended")) > ended)
    assert desk.commit(50)["sequence"] == 1


def test_sigterm_finishes_the_call_in_flight_and_a_restart_goes_on(tmp_path, database_url):
    with Server(tmp_path, database_url, workers=1) as server, ThreadPoolExecutor() as threads:
        desk = Desk(server.client, "kept", two_units(min_down_minutes=180))
        (worker,) = server.workers()
        worker.suspend()
        in_flight = threads.submit(desk.call, 0, 0)
        wait_until(lambda: queued(server) == 1)
        for process in (server.process, worker):  # as a service manager does
            process.send_signal(signal.SIGTERM)
        wait_until(lambda: not server.ready())
        worker.resume()
        assert in_flight.result().status_code == 200
        assert server.process.wait(60) == 0
        assert is_gone(worker)

        server.start()
        assert desk.call(0, 0).content == in_flight.result().content
        assert [power(desk.commit(50))["A"] for _ in range(3)] == [0, 0, 50]
        desk.assert_sound()
        orphans = psutil.Process(server.process.pid).children()
        server.kill()
        wait_until(lambda: all(map(is_gone, orphans)))


def test_a_fleet_that_is_held_holds_up_no_other(postgres_server, name):
    held, free = (Desk(postgres_server.client, f"{name}-{k}") for k in range(2))
    with ThreadPoolExecutor(6) as threads:
        with Database(postgres_server.database_url).write() as connection:
            connection.execute(sa.select(fleets).filter_by(name=held.name).with_for_update())
            calls = [threads.submit(held.commit, 50) for _ in range(6)]
            wait_until(lambda: queued(postgres_server) == 6)
            assert [free.commit(50)["sequence"] for _ in range(3)] == [1, 2, 3]
            assert not any(call.done() for call in calls)
        assert sorted(call.result()["sequence"] for call in calls) == [1, 2, 3, 4, 5, 6]


def test_the_service_outlives_its_database(postgres, tmp_path):
    with Server(tmp_path, new_database(postgres.url), workers=1) as server:
        desk = Desk(server.client, "kept")
        desk.commit(50, 0)
        postgres.crash()
        try:
            for response in (desk.call(50, 1), server.client.get("/fleets"), server.client.get("/readyz")):
                assert_try_again(response)
            assert [server.client.get(path).status_code for path in ("/healthz", "/metrics")] == [200, 200]
        finally:
            postgres.start()
        assert desk.commit(50, 1)["sequence"] == 2
        assert server.ready()

        frozen = postgres.processes()
        try:
            for process in frozen:
                process.suspend()
            assert_try_again(desk.call(50, 2))
        finally:
            for process in frozen:
                process.resume()
        assert desk.commit(50, 2)["sequence"] == 3
