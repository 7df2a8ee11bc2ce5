"""Runs the service until it is told to stop."""

import asyncio
import contextlib
import gc
import json
import signal
import socket

import orjson
import uvicorn

from app.access.gate import is_loopback
from app.access.keys import list_keys
from app.access.roles import LOCAL
from app.commits.routes import DEMO_CALL
from app.config import Config
from app.errors import Fault, InputError
from app.fleets.demo import demo_fleet
from app.fleets.revise import put_fleet
from app.fleets.store import list_fleets
from app.formats import FleetOptions
from app.storage.migrate import open_database
from app.web.application import create_app
from app.web.logs import configure_logs
from app.web.service import Service
from app.workers import context

KEEP_ALIVE_SECONDS = 75  # longer than the usual proxies keep theirs


def serve(config: Config, host: str, port: int, demo: bool) -> None:
    configure_logs()
    database = open_database(config.database_url)
    keyed = bool(list_keys(database))
    listener = _listen(host, port, keyed)
    if demo:
        _load_demo(config)
    app = create_app()
    app.state.service = service = Service(config, database, is_loopback(listener.getsockname()[0]))
    options = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        lifespan="off",
        ws="none",
        timeout_keep_alive=KEEP_ALIVE_SECONDS,
    )

    async def run() -> None:
        async with service.running():
            service.in_background(_announce(service, _address(listener), demo, keyed))
            await server.serve([listener])  # on a signal, returns once the calls in flight are answered

    server = uvicorn.Server(options)
    # uvicorn raises the signal again when it is done. The workers are yet to be stopped then.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: setattr(server, "should_exit", True))
    gc.freeze()
    with asyncio.Runner(loop_factory=options.get_loop_factory()) as runner:
        runner.run(run())


def _listen(host: str, port: int, keyed: bool) -> socket.socket:
    try:
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))  # IPv4 first
        if not keyed and not is_loopback(str(address[0])):
            advice = "Make one with `rruc keys create NAME --role admin`."
            raise InputError(
                [Fault(f"With no API key, rruc listens only on loopback, not on {host}. {advice}")]
            )
        return socket.create_server(address, family=family, backlog=2048)
    except OSError as error:
        raise InputError([Fault(f"Cannot listen on {host}, port {port}: {error.strerror}")]) from None


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = "localhost" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    return f"http://{host}:{port}"


def _load_demo(config: Config) -> None:
    """Unless it is there: a restart keeps the demo's history, and any revision of it."""
    context.configure(config)
    context.allow = lambda seconds: None
    with contextlib.closing(context.database):
        with context.database.read() as connection:
            if list_fleets(connection, "demo"):
                return
        put_fleet("demo", orjson.dumps(demo_fleet().as_json()), FleetOptions(), False, LOCAL)


async def _announce(service: Service, address: str, demo: bool, keyed: bool) -> None:
    print(f"Starting on {address}. The first start compiles the solver, which takes a while.", flush=True)
    for pool in service.pools:
        await pool.started.wait()
    print(f"Ready. The console is at {address}/ and the API at {address}/docs", flush=True)
    if demo:
        key = ' -H "Authorization: Bearer $RRUC_KEY"' if keyed else ""
        curl = f"curl {address}/commit{key} -H 'Content-Type: application/json' -d '{json.dumps(DEMO_CALL)}'"
        print(f"Commit a period of the synthetic demo fleet:\n\n  {curl}\n", flush=True)
