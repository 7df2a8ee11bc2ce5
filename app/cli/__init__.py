"""The `rruc` command. Each subcommand lives in a module of its own, and imports heavy parts when it runs."""

import sys

import typer

from app.cli import backup, check, convert, keys, plan, replay, serve, study
from app.errors import InputError

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
cli.command()(serve.serve)
cli.command()(replay.replay)
cli.command()(plan.plan)
cli.command()(check.check)
cli.command()(study.study)
cli.command()(convert.convert)
cli.command()(convert.template)
cli.command()(serve.migrate)
cli.command()(backup.backup)
cli.command()(backup.restore)
cli.command("compile")(serve.compile_kernels)
cli.command()(serve.openapi)
cli.add_typer(keys.keys, name="keys")


@cli.callback()
def _root() -> None:
    """Relax-and-round unit commitment."""


def main() -> None:
    try:
        cli()
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2)
