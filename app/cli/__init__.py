"""The service's commands. They join `rruc` through the entry point that pyproject.toml declares."""

import typer

from app.cli import backup, keys, serve
from rruc.cli import main

__all__ = ["commands", "main"]

commands = typer.Typer()
for command in (serve.serve, serve.migrate, backup.backup, backup.restore, serve.openapi):
    commands.command()(command)
commands.add_typer(keys.keys, name="keys")
