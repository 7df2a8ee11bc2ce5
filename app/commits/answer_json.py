"""An answer as JSON and as stored columns. The reply and a later GET are built by the same code."""

from itertools import product
from typing import Any

import numpy as np
import orjson

from app.commits.period import Period
from app.fleets.cache import Revision
from app.fleets.states import from_columns, to_columns
from app.storage.blobs import Columns
from rruc.schema.commit import CommitRequest
from rruc.schema.times import stamp
from solver.results import ACTIONS, HOLDS, START, STOP, Answer
from solver.state import STAGES

_MIDDLES = np.array([b'"state":"%b","power_mw":' % stage.encode() for stage in STAGES], object)
_ENDINGS = np.array(
    [b',"action":%b,"held_by":%b},' % (orjson.dumps(a), orjson.dumps(h)) for a, h in product(ACTIONS, HOLDS)],
    object,
).reshape(len(ACTIONS), len(HOLDS))


def request_json(request: CommitRequest) -> bytes:
    """What was asked of the period, with defaults filled in: two calls are the same if this is."""
    leave_out = {"fleet", "period_start", "dry_run"}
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
        "price_usd_per_mwh": answer.prices.energy,
        "rule_prices": {"peak_usd_per_mwh": answer.prices.peak, "trough_usd_per_mwh": answer.prices.trough},
        "cost": answer.cost._asdict(),
        "objective": answer.objective._asdict(),
        "shortfall": answer.shortfall._asdict(),
        "margin": {"peak_mw": answer.peak_margin_mw, "trough_mw": answer.trough_margin_mw},
        "starts": np.count_nonzero(answer.action == START),
        "stops": np.count_nonzero(answer.action == STOP),
        "units_by_state": dict(zip(STAGES, np.bincount(state.stage, minlength=len(STAGES)), strict=True)),
        "output_by_fuel_mw": dict(zip(fuels, np.bincount(fuel_of, state.power_mw), strict=True)),
        "warnings": answer.warnings,
        "solve_ms": round(answer.solve_ms, 3),
    }
    return orjson.dumps(summary, option=orjson.OPT_SERIALIZE_NUMPY)


def unit_columns(revision: Revision, answer: Answer) -> Columns:
    return {**to_columns(revision.fleet, answer.state), "action": answer.action, "held_by": answer.held_by}


def answer_json(revision: Revision, summary: bytes, columns: Columns) -> bytes:
    """Joins ready-made pieces, which is several times faster than a dict for each unit."""
    power_mw = from_columns(revision.fleet, columns).power_mw
    pieces: list[bytes] = [b""] * (4 * len(power_mw))
    pieces[0::4] = revision.openings
    pieces[1::4] = _MIDDLES[columns["stage"]].tolist()
    pieces[2::4] = orjson.dumps(power_mw, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].split(b",")
    pieces[3::4] = _ENDINGS[columns["action"], columns["held_by"]].tolist()
    return b'%b,"units":[%b]}' % (summary[:-1], b"".join(pieces)[:-1])
