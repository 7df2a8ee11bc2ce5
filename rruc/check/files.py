"""A schedule's form is known by its content."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from rruc.check.commits import check_commits
from rruc.check.grids import check_grid
from rruc.check.plans import check_plan_file
from rruc.check.replays import check_replay, stream_replay
from rruc.check.tables import read_grid
from rruc.check.verdict import Context, Verdict
from rruc.errors import Fault, InputError
from rruc.formats import SeriesOptions
from rruc.formats.log import Log
from rruc.formats.source import MAX_BYTES, is_json, open_source
from rruc.replay.schedule import FORMAT, OPENING
from rruc.schema.strict_json import load_json


def check_file(path: Path, context: Context, options: SeriesOptions | None = None) -> Verdict:
    options = options or SeriesOptions()
    with _opened(path) as file:
        line = file.readline(MAX_BYTES + 1)
        if line.startswith(b'{"format":"%b"' % FORMAT.encode()) and line.endswith(OPENING):
            return check_replay(stream_replay(line, file), context)
        data = line + file.read(MAX_BYTES + 1)
    source = open_source(data, options.encoding, Log())
    if not (isinstance(source, str) and is_json(source)):
        return check_grid(read_grid(data, context.fleet(), options), context)
    document = json_or_lines(source)
    if isinstance(document, list):
        return check_commits(document, context)
    if isinstance(document, dict):
        if document.get("format") == FORMAT:
            return check_replay(document, context)
        units = document.get("units")
        first = units[0] if isinstance(units, list) and units and isinstance(units[0], dict) else {}
        if isinstance(first.get("power_mw"), list):
            return check_plan_file(document, context)
        if "power_mw" in first or "answer" in document:
            return check_commits([document], context)
    raise InputError([Fault(f"{path.name} is not a replay, a plan, answers of /commit or a table")])


def json_or_lines(text: str | bytes) -> object:
    """One document, or a list of those on each line."""
    try:
        return load_json(text)
    except InputError as error:
        if "Extra data" not in str(error):
            raise
    documents = []
    for number, line in enumerate(
        text.encode().splitlines() if isinstance(text, str) else text.splitlines(), 1
    ):
        try:
            documents += [load_json(line)] if line.strip() else []
        except InputError as error:
            raise InputError(
                Fault(fault.detail, fault.pointer, row=number) for fault in error.faults
            ) from None
    return documents


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    with path.open("rb") as file:
        try:
            yield (
                cast(IO[bytes], gzip.GzipFile(fileobj=file)) if file.peek(2).startswith(b"\x1f\x8b") else file
            )
        except (EOFError, zlib.error) as error:
            raise InputError([Fault(f"{path.name} is damaged or cut short: {error}")]) from None
