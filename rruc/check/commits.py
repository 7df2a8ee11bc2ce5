"""Checks answers of /commit, with their requests if those were kept."""

from typing import Any

from rruc.check.shapes import (
    Answer,
    Request,
    kinds_of,
    plain,
    refuse_bad_demand,
    refuse_strangers,
    refuse_unknown_products,
    shaped,
)
from rruc.check.verdict import Context, Verdict
from rruc.errors import Fault, InputError
from rruc.schema.network_arrays import to_network
from solver.check import Checker


def check_commits(entries: list[Any], context: Context) -> Verdict:
    """Each entry is an answer, or {"request", "answer"}."""
    context.refuse_unused("answers of /commit: give --requests", "series")
    spec, verdict = context.fleet(), Verdict("commits")
    kinds, p_max = kinds_of(spec, context.overrides), {unit.id: unit.p_max_mw for unit in spec.units}
    checker, guessed = Checker(spec.as_json(), context.overrides, context.tolerance_mw), 0
    network = to_network(spec.network, ()) if spec.network else None
    revisions: set[int | None] = set()
    for k, (asked, answered) in enumerate(_pairs(entries, context.requests)):
        answer = shaped(Answer, answered, f"/{k}")
        if answer.period_minutes not in (None, spec.settings.period_minutes):
            detail = f"the answer is for {answer.period_minutes:g} minutes, which is not the fleet's period"
            raise InputError([Fault(f"{detail}: give --period-minutes", f"/{k}/period_minutes")])
        guessed += asked is None
        if asked is None and network and not network.load_share.any():
            raise InputError([Fault("no bus has a load_share, so the flows need --requests", f"/{k}")])
        request = shaped(Request, _implied(answer, kinds, p_max) if asked is None else asked, f"/{k}/request")
        refuse_strangers(request, kinds, f"/{k}/request")
        refuse_bad_demand(request, network, f"/{k}/request")
        refuse_unknown_products(request, spec, f"/{k}/request")
        if context.overrides and not (answer.period_start or request.period_start):
            raise InputError([Fault("period_start is needed to place the overrides", f"/{k}")])
        revisions.add(answer.revision)
        if k == 0 and (answer.sequence or 1) > 1:
            verdict.notes.append(
                f"The answers begin with period {answer.sequence:,}: --state gives the state before"
            )
        checker.overrides = [o for o in context.overrides if _in_force(o, answer.sequence)]
        call = plain(request) | {"demand_mw": request.demand_mw}
        verdict.add(checker.check(call, plain(answer), implied=asked is None))
    if len(revisions - {None}) > 1:
        verdict.notes.append(
            "The answers span several revisions of the fleet, and all are judged by this one"
        )
    if guessed:
        verdict.notes.append(
            f"{guessed:,} answers came without their requests, so their extremes, availability and amounts "
            "of reserve are not judged, and no telemetry is taken"
        )
    if guessed and network:
        verdict.notes.append("Their demand is taken to be spread by the load shares")
    verdict.periods, verdict.cost_usd = checker.periods, checker.totals["total_usd"]
    return verdict


def _in_force(override: dict[str, Any], sequence: int | None) -> bool:
    lifted = override["lifted_after_sequence"]
    return sequence is None or override["after_sequence"] < sequence <= (
        sequence if lifted is None else lifted
    )


def _pairs(entries: list[Any], requests: object) -> list[tuple[Any, Any]]:
    if not entries:
        raise InputError([Fault("the schedule has no periods")])
    if requests is None:
        return [
            (e.get("request"), e["answer"]) if isinstance(e, dict) and "answer" in e else (None, e)
            for e in entries
        ]
    requests = requests if isinstance(requests, list) else [requests]
    if len(requests) != len(entries):
        raise InputError([Fault(f"there are {len(requests):,} requests for {len(entries):,} answers")])
    return list(zip(requests, entries, strict=True))


def _implied(answer: Answer, kinds: dict[str, str], p_max: dict[str, float]) -> dict[str, Any]:
    """A request that the answer could have had."""
    short = answer.shortfall or {}
    supply = sum(unit.power_mw for unit in answer.units)
    blowing = [unit.id for unit in answer.units if kinds.get(unit.id) == "renewable" and unit.state == "on"]
    balanced = supply + (short.get("unserved_mw") or 0.0) - (short.get("surplus_mw") or 0.0)
    return {
        "demand_mw": balanced if answer.demand_mw is None else answer.demand_mw,
        "available": [{"id": unit_id, "max_mw": p_max[unit_id]} for unit_id in blowing],
        "dry_run": answer.dry_run,
    }
