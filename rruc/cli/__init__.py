"""The `rruc` command. Each subcommand lives in a module of its own, and imports heavy parts when it runs."""

import sys
from importlib.metadata import entry_points
from typing import Annotated

import typer

from rruc import __version__
from rruc.cli import check, compile, convert, plan, replay, study
from rruc.errors import Fault, InputError
from rruc.shadowing import shadowing

SERVICE_COMMANDS = ("serve", "migrate", "backup", "restore", "openapi", "keys")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"rruc {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Relax-and-round unit commitment."""


def _join_service(cli: typer.Typer) -> None:
    """Adds the service's commands or, if another package has taken its name, commands that say so."""
    if not (reason := shadowing("app")):
        for entry in entry_points(group="rruc.commands"):
            cli.add_typer(entry.load())
        return

    def refuse() -> None:
        """Not available: another package named `app` hides the service."""
        raise InputError([Fault(f"The service cannot start. {reason}")])

    for name in SERVICE_COMMANDS:
        cli.command(name, context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(refuse)


def commands() -> typer.Typer:
    cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    cli.callback()(_root)
    for command in (replay.replay, plan.plan, check.check, study.study, convert.convert, convert.template):
        cli.command()(command)
    cli.command("compile")(compile.compile_kernels)
    _join_service(cli)
    return cli


def main() -> None:
    try:
        commands()(prog_name="rruc")
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2)
