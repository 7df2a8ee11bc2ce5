"""Puts the routes together."""

from functools import partial

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.changes import routes as changes
from app.commits import routes as commits
from app.console import routes as console
from app.fleets import routes as fleets
from app.forecasts import routes as forecasts
from app.history import routes as history
from app.overrides import routes as overrides
from app.plans import routes as plans
from app.units import routes as units
from app.web import health, openapi, problems
from app.web.middleware import Envelope

API_VERSION = "1"


def create_app() -> FastAPI:
    """The caller puts a running `Service` in `app.state.service`."""
    app = FastAPIOffline(
        title="rruc",
        version=API_VERSION,
        description="Relax-and-round unit commitment. Every quantity carries its unit in its name.",
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
    )
    for subject in (commits, plans, fleets, overrides, changes, health, history, units, forecasts, console):
        app.include_router(subject.router)
    app.add_middleware(Envelope)
    problems.install(app)
    app.openapi = partial(openapi.document, app)  # type: ignore[method-assign]
    return app
