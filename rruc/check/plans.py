"""Checks what `rruc plan --out` writes and `POST /plan` returns."""

from typing import Any

from rruc.check.shapes import AmountSeries, NetworkLists, Shape, Time, kinds_of, shaped
from rruc.check.verdict import Context, Verdict
from rruc.errors import Fault, InputError
from rruc.formats import content_of, read_forecast
from rruc.formats.series.as_forecast import forecast_document
from rruc.schema.fleet import Stage
from solver.check import check_plan


class _Schedule(Shape):
    id: str
    state: list[Stage]
    power_mw: list[float]
    reserve_mw: list[float] | None = None
    reserves: list[AmountSeries] | None = None


class _Held(Shape):
    id: str
    required_mw: list[float]
    held_mw: list[float]
    price_usd_per_mwh: list[float]


class _Plan(NetworkLists):
    start: Time | None = None
    step_minutes: list[float] | None = None
    status: str | None = None
    cost: dict[str, float | None] | None = None
    objective: dict[str, float | None] | None = None
    shortfall: dict[str, list[float]] | None = None
    reserve_required_mw: list[float] | None = None
    reserves: list[_Held] | None = None
    units: list[_Schedule]


def check_plan_file(document: dict[str, Any], context: Context) -> Verdict:
    context.refuse_unused("a plan: give --forecast", "requests")
    spec, plan = context.fleet(), shaped(_Plan, document, "")
    kinds_of(spec, context.overrides)
    series = context.series
    if not series and context.fleet_file:
        series = read_forecast(
            content_of(context.fleet_file, context.fleet_options.encoding), context.fleet_options
        )
    if not series:
        raise InputError([Fault("the fleet's file holds no demand: give the plan's --forecast")])
    if context.overrides and not plan.start:
        raise InputError([Fault("the plan needs a start, to place the overrides", "/start")])
    verdict = Verdict("plan", len(plan.units[0].power_mw))
    # A plan may cover only part of a demand file. A case has no date, so its plan begins with it.
    hours = sum(plan.step_minutes) / 60 if plan.step_minutes else None
    forecast = forecast_document(series, plan.start if context.series else None, hours)
    if not context.series:
        del forecast["start"]
    if forecast["reserve_mw"] is None and plan.reserve_required_mw:
        forecast["reserve_mw"] = plan.reserve_required_mw
        verdict.notes.append("The forecast has no reserve, so the plan's own reserve_required_mw is taken")
    verdict.add(
        check_plan(spec.as_json(), forecast, document, context.overrides, tolerance_mw=context.tolerance_mw)
    )
    if not verdict.by_rule:  # so the reported cost is the recomputed one
        verdict.cost_usd = (plan.cost or {}).get("total_usd")
    return verdict
