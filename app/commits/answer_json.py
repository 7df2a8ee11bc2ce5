"""An answer as JSON and as stored columns. The reply and a later GET are built by the same code."""

from datetime import datetime
from itertools import product
from typing import Any

import numpy as np
import orjson

from app.commits.period import Period
from app.fleets.cache import Revision
from app.fleets.network import allow_reading, grid_columns, grid_in
from app.fleets.states import from_columns, to_columns
from app.storage.blobs import Columns, record_columns, record_of
from rruc.schema.answer_document import figures_document, outlook_document
from rruc.schema.commit import CommitRequest
from rruc.schema.network_document import network_document
from rruc.schema.times import stamp
from solver.arrays import Floats
from solver.products import Products
from solver.results import ACTIONS, HOLDS, START, STOP, Answer, Outlook
from solver.state import STAGES

_MIDDLES = np.array([b'"state":"%b","power_mw":' % stage.encode() for stage in STAGES], object)
_HOLDS = np.array(
    [b',"action":%b,"held_by":%b' % (orjson.dumps(a), orjson.dumps(h)) for a, h in product(ACTIONS, HOLDS)],
    object,
).reshape(len(ACTIONS), len(HOLDS))
_ENDINGS, _ENDINGS_WITH_NO_AWARD = _HOLDS + b"},", _HOLDS + b',"reserves":[]},'


def request_json(request: CommitRequest) -> bytes:
    """What was asked of the period, with defaults filled in: two calls are the same if this is."""
    leave_out = {"fleet", "period_start", "dry_run"}
    if not request.realign:
        leave_out.add("realign")  # as in the calls that were stored before there was such a field
    return request.model_dump_json(exclude=leave_out, exclude_none=True).encode()


def summary_json(name: str, period: Period, answer: Answer) -> bytes:
    state, (fuels, fuel_of) = answer.state, period.revision.fuels
    summary: dict[str, Any] = {
        "fleet": name,
        "sequence": period.sequence,
        "period_start": stamp(period.start),
        "period_minutes": period.fleet.settings.period_minutes,
        "revision": period.revision.number,
        "missed_periods": period.missed,
        "status": answer.status,
        "steered": answer.steered,
        "demand_mw": period.request.demand_mw,
        "output_mw": state.power_mw.sum(),
        **figures_document(period.fleet, answer),
        "starts": np.count_nonzero(answer.action == START),
        "stops": np.count_nonzero(answer.action == STOP),
        "units_by_state": dict(zip(STAGES, np.bincount(state.stage, minlength=len(STAGES)), strict=True)),
        "output_by_fuel_mw": dict(zip(fuels, np.bincount(fuel_of, state.power_mw), strict=True)),
        "warnings": answer.warnings,
        "solve_ms": round(answer.solve_ms, 3),
    }
    return orjson.dumps(summary, option=orjson.OPT_SERIALIZE_NUMPY)


def answer_columns(revision: Revision, answer: Answer) -> Columns:
    """What the summary leaves out: the units with their awards, the outlook and the network."""
    columns = {**to_columns(revision.fleet, answer.state), "action": answer.action, "held_by": answer.held_by}
    if answer.reserves:
        columns["award_mw"] = answer.reserves.award_mw
    if answer.outlook:
        columns |= record_columns("outlook", answer.outlook)
    if answer.grid:
        columns |= grid_columns(answer.grid)
    return columns


def answer_json(revision: Revision, start: datetime, summary: bytes, columns: Columns) -> bytes:
    """Joins ready-made pieces, which is several times faster than a dict for each unit."""
    fleet, head = revision.fleet, summary[:-1]
    if outlook := record_of(Outlook, "outlook", columns):
        head += b',"outlook":' + orjson.dumps(outlook_document(fleet, outlook, start))
    if fleet.network and (grid := grid_in(columns)):
        allow_reading(fleet.network, grid)
        head += b"," + orjson.dumps(network_document(fleet.network, grid, by_step=False))[1:-1]
    pieces: list[bytes] = [b""] * (4 * len(fleet))
    pieces[0::4] = revision.openings
    pieces[1::4] = _MIDDLES[columns["stage"]].tolist()
    pieces[2::4] = _numbers(from_columns(fleet, columns).power_mw)
    pieces[3::4] = _endings(fleet.products, columns)
    return b'%b,"units":[%b]}' % (head, b"".join(pieces)[:-1])


def _numbers(values: Floats) -> list[bytes]:
    return orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].split(b",") if len(values) else []


def _endings(products: Products | None, columns: Columns) -> list[bytes]:
    """Each unit's JSON object from its `action` on."""
    codes = columns["action"], columns["held_by"]
    if products is None or "award_mw" not in columns:
        return _ENDINGS[codes].tolist()
    lists = np.full(len(codes[0]), b"", object)
    for name, award_mw in zip(products.ids, columns["award_mw"], strict=True):
        holders, opening = np.flatnonzero(award_mw), b',{"id":%b,"mw":' % orjson.dumps(name)
        lists[holders] += np.array([opening + mw + b"}" for mw in _numbers(award_mw[holders])], object)
    endings, holders = _ENDINGS_WITH_NO_AWARD[codes], np.flatnonzero(columns["award_mw"].any(axis=0))
    pairs = zip(_HOLDS[codes][holders].tolist(), lists[holders].tolist(), strict=True)
    endings[holders] = np.array([b'%b,"reserves":[%b]},' % (hold, own[1:]) for hold, own in pairs], object)
    return endings.tolist()
