"""The schedule file: one JSON document with a period on each line, so that it can be streamed."""

import csv
import gzip
import io
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import IO, Any, cast

import numpy as np
import orjson

from rruc.formats.cells import safe_text
from rruc.replay.run import Replay, Step
from solver.results import START, STOP
from solver.state import STAGES

FORMAT, VERSION = "rruc-replay", 1
OPENING = b',"periods":[\n'
_STAGE_NAMES = np.array(STAGES, object)


@contextmanager
def whole_or_nothing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes its name only once it is complete. A name that ends in .gz compresses it."""
    if path.exists() and not path.is_file():  # such as /dev/stdout, which must not be replaced
        with path.open("wb") as stream:
            yield stream
        return
    draft = path.with_name(f"{path.name}.part")
    try:
        with gzip.open(draft, "wb", compresslevel=1) if path.suffix == ".gz" else draft.open("wb") as file:
            yield cast(IO[bytes], file)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


class ScheduleWriter:
    def __init__(self, file: IO[bytes], replay: Replay) -> None:
        self._file, self._replay = file, replay
        head = {"format": FORMAT, "version": VERSION, "options": replay.options.model_dump()}
        file.write(_dumps(head | {"fleet": replay.spec.as_json()})[:-1] + OPENING)

    def add(self, step: Step) -> None:
        answer, ids = step.answer, self._replay.fleet.ids
        period = {
            **request_document(self._replay, step),
            "status": answer.status,
            "steered": answer.steered,
            "price_usd_per_mwh": answer.prices.energy,
            "cost": answer.cost._asdict(),
            "objective": answer.objective._asdict(),
            "shortfall": answer.shortfall._asdict(),
            "warnings": answer.warnings,
            "starts": [ids[i] for i in np.flatnonzero(answer.action == START)],
            "stops": [ids[i] for i in np.flatnonzero(answer.action == STOP)],
            "state": _STAGE_NAMES[answer.state.stage].tolist(),
            "power_mw": answer.state.power_mw,
        }
        self._file.write(_dumps(period) + (b",\n" if step.index + 1 < self._replay.periods else b"\n"))

    def close(self, summary: dict[str, Any]) -> None:
        self._file.write(b'],"summary":' + _dumps(summary) + b"}\n")


class TableWriter:
    """A CSV with a row for each period and unit."""

    def __init__(self, file: IO[bytes], replay: Replay) -> None:
        self._file, self._profile = file, replay.profile
        self._ids = [safe_text(unit_id) for unit_id in replay.fleet.ids]
        file.write(b"period_start,unit,state,power_mw\r\n")

    def add(self, step: Step) -> None:
        state, text = step.answer.state, io.StringIO()
        times = [_stamp(self._profile.time(step.index))] * len(self._ids)
        csv.writer(text).writerows(
            zip(times, self._ids, _STAGE_NAMES[state.stage], state.power_mw.tolist(), strict=True)
        )
        self._file.write(text.getvalue().encode())


def request_document(replay: Replay, step: Step) -> dict[str, Any]:
    """The body that asks /commit for the same period; with look-ahead, less its forecast."""
    demand, fleet = step.demand, replay.fleet
    request: dict[str, Any] = {
        "period_start": _stamp(replay.profile.time(step.index)),
        "demand_mw": demand.demand_mw,
        "demand_sigma_mw": demand.sigma_mw,
    }
    if not replay.options.lookahead:
        request |= {"demand_max_72h_mw": demand.max_72h_mw, "demand_min_72h_mw": demand.min_72h_mw}
    if demand.available_min_mw is not None and demand.available_max_mw is not None:
        rows = zip(
            fleet.renewables, demand.available_min_mw.tolist(), demand.available_max_mw.tolist(), strict=True
        )
        request["available"] = [{"id": fleet.ids[i], "min_mw": low, "max_mw": high} for i, low, high in rows]
    return request


def _stamp(time: datetime) -> str:
    return time.isoformat().replace("+00:00", "Z")


def _dumps(value: object) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)
