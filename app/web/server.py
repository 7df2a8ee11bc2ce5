"""Runs the service until it is told to stop."""

import asyncio
import gc
import signal
import socket
from collections.abc import Coroutine
from typing import Any

import uvicorn
from fastapi import FastAPI

from app.access.gate import is_loopback
from app.web.service import Service
from rruc.errors import Fault, InputError

KEEP_ALIVE_SECONDS = 75  # longer than the usual proxies keep theirs


def run_server(
    app: FastAPI, service: Service, listener: socket.socket, *tasks: Coroutine[Any, Any, None]
) -> None:
    """The tasks run in the background, once the service has started."""
    app.state.service = service
    paths = app.openapi()["paths"]
    service.metrics.expect_calls((method.upper(), path) for path in paths for method in paths[path])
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
            for task in tasks:
                service.in_background(task)
            await server.serve([listener])  # on a signal, returns once the calls in flight are answered

    server = uvicorn.Server(options)
    # uvicorn raises the signal again when it is done. The workers are yet to be stopped then.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: setattr(server, "should_exit", True))
    gc.freeze()
    with asyncio.Runner(loop_factory=options.get_loop_factory()) as runner:
        runner.run(run())


def listen(host: str, port: int, keyed: bool) -> socket.socket:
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


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = "localhost" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    return f"http://{host}:{port}"
