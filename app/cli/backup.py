"""`rruc backup` and `rruc restore`."""

from pathlib import Path
from typing import Annotated

import typer


def backup(file: Annotated[Path, typer.Argument(help="The file to write; it must not exist.")]) -> None:
    """Copy the database at RRUC_DATABASE_URL to one file. The service may go on running."""
    from app.storage.backup import back_up
    from app.storage.migrate import open_database

    print(f"Wrote {file}, with {back_up(open_database(existing=True), file):,} periods.")


def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="From rruc backup.")],
) -> None:
    """Fill the empty database at RRUC_DATABASE_URL, SQLite or PostgreSQL, from a backup."""
    from app.storage import backup
    from app.storage.migrate import open_database

    print(f"Restored {backup.restore(file, open_database()):,} periods from {file}.")
