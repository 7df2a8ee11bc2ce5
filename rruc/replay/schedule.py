"""The schedule file: one JSON document with a period on each line, so that it can be streamed."""

import csv
import gzip
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, cast

import numpy as np
import orjson

from rruc.formats.cells import safe_text
from rruc.replay.run import Replay, Step
from rruc.replay.trips import of_units, subject
from rruc.schema.answer_document import figures_document
from rruc.schema.times import stamp
from solver.results import START, STOP
from solver.state import STAGES

FORMAT, VERSION = "rruc-replay", 2
OPENING = b',"periods":[\n'
# Of an answer's `buses`. A period has each as a list in the network's order, under its name after `bus_`.
BUS_FIELDS = ("price_usd_per_mwh", "marginal_price_usd_per_mwh", "unserved_mw")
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
        answer, fleet, time = step.answer, self._replay.fleet, self._replay.profile.time
        ids, figures = fleet.ids, figures_document(fleet, answer)
        period = {
            **request_document(self._replay, step),
            "status": answer.status,
            "steered": answer.steered,
            **{key: figures[key] for key in ("price_usd_per_mwh", "cost", "objective", "shortfall")},
            "warnings": answer.warnings,
            "starts": [ids[i] for i in np.flatnonzero(answer.action == START)],
            "stops": [ids[i] for i in np.flatnonzero(answer.action == STOP)],
            "state": _STAGE_NAMES[answer.state.stage].tolist(),
            "power_mw": answer.state.power_mw,
        }
        if step.reserve_mw is not None:
            period["reserve_mw"] = step.reserve_mw
        if fleet.products and answer.reserves:
            amounts = fleet.products.mw if step.reserves_mw is None else step.reserves_mw
            amounts = np.where(np.isnan(amounts), fleet.products.mw, amounts)
            rows = zip(figures["reserves"], amounts.tolist(), answer.reserves.award_mw.tolist(), strict=True)
            period["reserves"] = [entry | {"mw": mw, "award_mw": awards} for entry, mw, awards in rows]
        if step.network:
            period["marginal_price_usd_per_mwh"] = figures["marginal_price_usd_per_mwh"]
            period |= {name: step.network[name] for name in ("constraints", "links")}
            period |= {f"bus_{name}": [bus[name] for bus in step.network["buses"]] for name in BUS_FIELDS}
        if step.trips:
            period["overrides"] = [
                {**subject(fleet, i), "kind": "outage", "start": stamp(time(first)), "end": stamp(time(end))}
                for i, first, end, _ in step.trips
            ]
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
        times = [stamp(self._profile.time(step.index))] * len(self._ids)
        csv.writer(text).writerows(
            zip(times, self._ids, _STAGE_NAMES[state.stage], state.power_mw.tolist(), strict=True)
        )
        self._file.write(text.getvalue().encode())


def request_document(replay: Replay, step: Step) -> dict[str, Any]:
    """The body that asks /commit for the same period; with look-ahead, less its forecast."""
    demand, fleet = step.demand, replay.fleet
    request: dict[str, Any] = {
        "period_start": stamp(replay.profile.time(step.index)),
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
    if fleet.products and demand.reserves_mw is not None:
        amounts = zip(fleet.products.ids, demand.reserves_mw.tolist(), strict=True)
        request["reserves"] = [{"id": product, "mw": mw} for product, mw in amounts if not np.isnan(mw)]
    if fleet.network and demand.bus_demand_mw is not None:
        buses = list(zip(fleet.network.bus_ids, demand.bus_demand_mw.tolist(), strict=True))
        loaded = [(bus, mw) for bus, mw in buses if mw] or buses[:1]
        request["bus_demand"] = [{"id": bus, "demand_mw": mw} for bus, mw in loaded]
    if tripped := of_units(fleet, step.trips):
        request["telemetry"] = [{"id": fleet.ids[trip.unit], "online": False} for trip in tripped]
    return request


def _dumps(value: object) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)
