"""What each release left behind, as `record.py` wrote it."""

import json
import lzma
from pathlib import Path

import psycopg

RELEASES = sorted(file.parent.name for file in Path(__file__).parent.glob("*/openapi.json.xz"))


def recorded(release, name):
    return lzma.decompress((Path(__file__).parent / release / f"{name}.xz").read_bytes())


def load_database(release, url):
    """Fills an empty database as the release left one of its kind. Returns what the release answered."""
    kind = "sqlite" if url.startswith("sqlite") else "postgres"
    if kind == "sqlite":
        Path(url.removeprefix("sqlite:///")).write_bytes(recorded(release, "sqlite.db"))
    else:
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute(recorded(release, "postgres.sql"))
    return json.loads(recorded(release, f"{kind}-answers.json"))
