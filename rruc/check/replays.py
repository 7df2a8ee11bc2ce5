"""Checks the file that `rruc replay --out` writes."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import IO, Any

import numpy as np
import orjson

from rruc.check.shapes import (
    Override,
    ReplayPeriod,
    kinds_of,
    refuse_bad_demand,
    refuse_bad_lines,
    refuse_strangers,
    shaped,
)
from rruc.check.verdict import Context, Verdict
from rruc.errors import Fault, InputError
from rruc.replay.schedule import BUS_FIELDS, OPENING, VERSION
from rruc.schema.fleet import FleetSpec
from rruc.schema.fleet_rules import parse_fleet
from rruc.schema.network_arrays import to_network
from rruc.schema.strict_json import load_json, printable
from solver.check import Answered, Asked, Checker, Violation
from solver.check.records import START, STATES, STOP

_CODES = {name: code for code, name in enumerate(STATES)}
_TOTALS = ("running_usd", "start_usd", "stop_usd", "starts", "stops", "unserved_mwh", "surplus_mwh")


def stream_replay(first_line: bytes, file: IO[bytes]) -> dict[str, Any]:
    """The document, with `periods` as an iterator that adds the summary when it ends."""
    document: Any = load_json(first_line.removesuffix(OPENING) + b"}")

    def periods() -> Iterator[object]:
        for number, line in enumerate(file, 2):
            try:
                if line.startswith(b"],"):
                    document.update(orjson.loads(b"{" + line[2:]))
                    return
                yield orjson.loads(line.rstrip(b",\r\n"))
            except orjson.JSONDecodeError as error:
                raise InputError([Fault(f"line {number} is not valid JSON: {error.msg}")]) from None
        raise InputError([Fault("the replay is cut short: it has no summary")])

    document["periods"] = periods()
    return document


def check_replay(document: dict[str, Any], context: Context) -> Verdict:
    context.refuse_unused("a replay, which holds its own demand", "series", "requests")
    if document.get("version") not in range(1, VERSION + 1):
        raise InputError(
            [Fault(f"only version {VERSION} of a replay, or an earlier one, can be read", "/version")]
        )
    if not isinstance(document.get("periods"), list | Iterator):
        raise InputError([Fault("periods must be a list", "/periods")])
    own = parse_fleet(document.get("fleet"))
    spec = _judging_fleet(own, context.spec)
    spec = spec.model_copy(update={"settings": spec.settings.model_copy(update=context.settings)})
    checker = Checker(spec.as_json(), context.overrides, context.tolerance_mw)
    kinds, verdict = kinds_of(spec, context.overrides), Verdict("replay")
    position = {unit_id: i for i, unit_id in enumerate(kinds)}
    products = [product.id for product in spec.reserves or ()]
    network = to_network(spec.network, ()) if spec.network else None
    bus_ids = [bus.id for bus in own.network.buses] if own.network else []
    if context.spec and context.spec.network and not network:
        verdict.notes.append("The replay ran with no network, so the fleet's is not judged")
    running: list[Mapping[str, float]] = [Counter()]
    overload_mwh = 0.0
    for k, entry in enumerate(document["periods"]):
        period = shaped(ReplayPeriod, entry, f"/periods/{k}")
        refuse_strangers(period, kinds, f"/periods/{k}")
        refuse_bad_demand(period, network, f"/periods/{k}")
        if period.overrides:
            overrides = list(_overrides(period, kinds, f"/periods/{k}"))
            refuse_bad_lines(spec, overrides, f"/periods/{k}/overrides")
            checker.overrides += overrides
        answered = replace(_answered(period, position, f"/periods/{k}"), legacy=document["version"] == 1)
        if network:
            answered = replace(answered, network={**entry, "buses": _buses(period, bus_ids, f"/periods/{k}")})
        call = {**entry, "reserves": None, "demand_mw": period.demand_mw}
        asked = replace(checker.read_request(call), reserve_mw=period.reserve_mw)
        if document["version"] > 1 or period.reserves:
            asked, answered = _with_reserves(asked, answered, period, products, f"/periods/{k}/reserves")
        verdict.add(checker.check_arrays(asked, answered))
        # The checker has judged the period's own figure.
        overload_mwh += (
            ((period.shortfall or {}).get("overload_mw") or 0.0) * spec.settings.period_minutes / 60
        )
        running.append({**checker.totals, "overload_mwh": overload_mwh})
    verdict.periods, verdict.cost_usd = checker.periods, checker.totals["total_usd"]
    verdict.add(_summary_violations(document.get("summary"), running, context.tolerance_mw, bool(network)))
    return verdict


def _judging_fleet(own: FleetSpec, given: FleetSpec | None) -> FleetSpec:
    """The given fleet's network, and its units in the replay's order, under the replay's settings."""
    if given is None:
        return own
    units = {unit.id: unit for unit in given.units}
    if odd := sorted(units.keys() ^ {unit.id for unit in own.units}):
        raise InputError(Fault("is in only one of the fleet and the replay", unit=u) for u in odd[:20])
    if own.network and not given.network:
        raise InputError([Fault("the replay ran with a network, and the fleet has none")])
    network = given.network if own.network else None
    return own.model_copy(update={"units": [units[unit.id] for unit in own.units], "network": network})


def _buses(period: ReplayPeriod, ids: list[str], place: str) -> list[dict[str, Any]]:
    """As an answer has them."""
    columns = [getattr(period, f"bus_{name}") or () for name in BUS_FIELDS]
    for name, column in zip(BUS_FIELDS, columns, strict=True):
        if len(column) != len(ids):
            raise InputError([Fault(f"bus_{name} needs an entry for each of {len(ids):,} buses", place)])
    return [dict(zip(("id", *BUS_FIELDS), row, strict=True)) for row in zip(ids, *columns, strict=True)]


def _overrides(period: ReplayPeriod, kinds: dict[str, str], place: str) -> Iterator[dict[str, Any]]:
    for k, entry in enumerate(period.overrides or ()):
        override = shaped(Override, entry, pointer := f"{place}/overrides/{k}")
        if override.line is None and override.unit not in kinds:
            detail = "has an override, but is not in the fleet"
        elif override.kind != "outage" or period.period_start is None:
            detail = "a period can hold only outages, and then needs its period_start"
        else:
            yield override.model_dump()
            continue
        raise InputError([Fault(detail, pointer, unit=printable(override.unit) or None)])


def _answered(period: ReplayPeriod, position: dict[str, int], place: str) -> Answered:
    if not len(period.state) == len(period.power_mw) == len(position):
        raise InputError(
            [Fault(f"state and power_mw need an entry for each of {len(position):,} units", place)]
        )
    action = np.zeros(len(position), np.int8)
    for code, ids in ((START, period.starts), (STOP, period.stops)):
        for unit_id in ids:
            if unit_id not in position:
                raise InputError(
                    [Fault("starts or stops, but is not in the fleet", place, unit=printable(unit_id))]
                )
            action[position[unit_id]] = code
    return Answered(
        state=np.fromiter(map(_CODES.__getitem__, period.state), np.int8, len(position)),
        power_mw=np.array(period.power_mw, float),
        action=action,
        status=period.status,
        cost=period.cost or {},
        shortfall=period.shortfall or {},
        objective=period.objective or {},
        steered=period.steered,
    )


def _with_reserves(
    asked: Asked, answered: Answered, period: ReplayPeriod, products: list[str], place: str
) -> tuple[Asked, Answered]:
    entries, units = period.reserves or [], len(period.state)
    if [entry.id for entry in entries] != products or any(len(entry.award_mw) != units for entry in entries):
        detail = f"reserves needs each of the fleet's products in turn, with award_mw for {units:,} units"
        raise InputError([Fault(detail, place)])

    def column(name: str) -> np.ndarray:
        return np.array([getattr(entry, name) for entry in entries], float)  # None becomes NaN

    return replace(asked, reserves_mw=column("mw")), replace(
        answered,
        award_mw=column("award_mw").reshape(len(entries), units),
        required_mw=column("required_mw"),
        held_mw=column("held_mw"),
        reserve_price_usd_per_mwh=column("price_usd_per_mwh"),
    )


def _summary_violations(
    summary: Any, running: list[Mapping[str, float]], tolerance_mw: float, has_network: bool
) -> Iterable[Violation]:
    """`running` holds the totals before the first period and after each."""
    warm_up = summary.get("warm_up_periods") if isinstance(summary, dict) else None
    if not isinstance(warm_up, int) or not 0 <= warm_up < len(running) - 1:
        raise InputError([Fault("the summary needs warm_up_periods, fewer than the periods", "/summary")])
    names = ("total_usd", *_TOTALS, *(["overload_mwh"] if has_network else []))
    due = {name: running[-1][name] - running[warm_up][name] for name in names}
    due |= {"cost_usd": due.pop("total_usd"), "periods": len(running) - 1 - warm_up}
    for name, value in due.items():
        said = summary.get(name)
        slack = len(running) * tolerance_mw if name.endswith(("_usd", "_mwh")) else 0
        if not isinstance(said, int | float) or not math.isclose(said, value, rel_tol=1e-8, abs_tol=slack):
            yield Violation(
                "summary", None, None, f"{name} is {value:.12g}, but {printable(str(said))} is reported"
            )
