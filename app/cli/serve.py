"""`rruc serve`, and the commands that prepare for it."""

import json
from typing import Annotated

import typer

from app.cli.failures import explained


@explained()
def serve(
    host: Annotated[str, typer.Option(help="Any address but loopback needs an API key.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free port.")] = 8000,
    demo: Annotated[bool, typer.Option("--demo", help="Load a synthetic fleet named demo.")] = False,
) -> None:
    """Migrate the database and run the service. Settings come from RRUC_* variables."""
    from app import main
    from app.config import load_config

    main.serve(load_config(), host, port, demo)


def migrate() -> None:
    """Bring the database at RRUC_DATABASE_URL up to this release's schema."""
    from app.storage.migrate import open_database

    open_database().close()
    print("The database is up to date.")


def openapi() -> None:
    """Print the service's OpenAPI document."""
    from app.main import create_app

    print(json.dumps(create_app().openapi(), indent=1))
