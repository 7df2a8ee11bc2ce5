"""`rruc keys`. It works on the database itself, so whoever can run it is an admin already."""

import getpass
import os
import sys
from typing import Annotated

import typer

from app.access.roles import Caller, Role
from app.cli.failures import explained

keys = typer.Typer(no_args_is_help=True, help="Make, list and revoke API keys, in RRUC_DATABASE_URL.")


def _shell_user() -> Caller:
    try:
        name = getpass.getuser()
    except (KeyError, OSError):
        name = str(os.getuid())
    return Caller(f"({name}, on the command line)", Role.admin)


@keys.command()
@explained()
def create(
    name: Annotated[
        str, typer.Argument(help="Who or what will use it. Changes are recorded under this name.")
    ],
    role: Annotated[
        Role, typer.Option(help="viewer reads, operator commits, admin changes fleets.")
    ] = Role.viewer,
    if_none: Annotated[bool, typer.Option("--if-none", help="Do nothing if a key was ever made.")] = False,
) -> None:
    """Make a key and print it. From then on, every call needs a key."""
    from app.access.keys import create_key, list_keys
    from app.storage.migrate import open_database

    database = open_database()
    if if_none and list_keys(database):
        print(
            "A key has been made before. `rruc keys create NAME --role ROLE` makes another.", file=sys.stderr
        )
        return
    key = create_key(database, name, role, _shell_user())
    print(f"The {role} key {name} is shown only this once:", file=sys.stderr, flush=True)
    print(key)


@keys.command("list")
@explained()
def show() -> None:
    """List the keys' names and roles."""
    from app.access.keys import list_keys
    from app.storage.migrate import open_database

    for key in list_keys(open_database(existing=True)):
        revoked = f"\trevoked {key.revoked_at:%Y-%m-%d}" if key.revoked_at else ""
        print(f"{key.name}\t{key.role}\tmade {key.made_at:%Y-%m-%d} by {key.made_by}{revoked}")


@keys.command()
@explained()
def revoke(name: str) -> None:
    """Revoke a key, at once and on every replica."""
    from app.access.keys import revoke_key
    from app.storage.migrate import open_database

    revoke_key(open_database(existing=True), name, _shell_user())
    print(f"Revoked {name}.")
