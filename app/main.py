"""Puts the service together. This is the only file that knows every subject."""

import contextlib
import json
from functools import partial

import orjson
from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.access.gate import is_loopback
from app.access.keys import list_keys
from app.access.roles import LOCAL
from app.changes import routes as changes
from app.charts import routes as charts
from app.commits import routes as commits
from app.config import Config
from app.console import routes as console
from app.fleets import routes as fleets
from app.fleets.purge import purge_deleted
from app.fleets.revise import put_fleet
from app.fleets.store import list_fleets
from app.forecasts import routes as forecasts
from app.network import routes as network
from app.overrides import routes as overrides
from app.plans import routes as plans
from app.rewinds import routes as rewinds
from app.storage.migrate import open_database
from app.units import routes as units
from app.web import health, openapi, problems, swagger
from app.web.lingering import LingeringClose
from app.web.logs import configure_logs
from app.web.middleware import Envelope
from app.web.server import address_of, listen, run_server
from app.web.service import Service
from app.workers import context
from rruc.demo import demo_fleet
from rruc.formats import FleetOptions

API_VERSION = "1"
NO_KEY = (
    "There is no API key, so every caller on this machine is an admin."
    " Before you put a proxy or a tunnel in front, run `rruc keys create NAME --role admin`."
)
# What a worker imports before its first call.
JOBS = (
    "app.commits.commit",
    "app.commits.guides",
    "app.fleets.jobs",
    "app.charts.curves",
    "app.charts.outlook",
    "app.units.table",
    "app.units.why",
)


def create_app() -> FastAPI:
    """The caller puts a running `Service` in `app.state.service`."""
    app = FastAPIOffline(
        title="rruc",
        version=API_VERSION,
        description="Relax-and-round unit commitment. Every quantity carries its unit in its name.",
        docs_url=None,
        redoc_url=None,
        static_url=f"/{swagger.FILES}",
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    for subject in (
        commits,
        plans,
        fleets,
        overrides,
        network,
        rewinds,
        changes,
        health,
        charts,
        units,
        forecasts,
        console,
        swagger,
    ):
        app.include_router(subject.router)
    app.add_middleware(Envelope)
    app.add_middleware(LingeringClose)
    problems.install(app)
    app.openapi = partial(openapi.document, app)  # type: ignore[method-assign]
    return app


def serve(config: Config, host: str, port: int, demo: bool) -> None:
    configure_logs()
    database = open_database(config.database_url)
    keyed = bool(list_keys(database))
    listener = listen(host, port, keyed)
    if demo:
        _load_demo(config)
    service = Service(config, database, is_loopback(listener.getsockname()[0]), JOBS)
    announcement = _announce(service, address_of(listener), demo, keyed)
    run_server(create_app(), service, listener, purge_deleted(database), announcement)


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
    if not keyed:
        print(NO_KEY, flush=True)
    for pool in service.pools:
        await pool.started.wait()
    print(f"Ready. The console is at {address}/ and the API at {address}/docs", flush=True)
    if demo:
        key = ' -H "Authorization: Bearer $RRUC_KEY"' if keyed else ""
        body = json.dumps(commits.DEMO_CALL)
        curl = f"curl {address}/commit{key} -H 'Content-Type: application/json' -d '{body}'"
        print(f"Commit a period of the synthetic demo fleet:\n\n  {curl}\n", flush=True)
