"""rruc plan"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from itertools import accumulate
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rruc.cli.options import (
    FleetOptions,
    SeriesOptions,
    load_fleet,
    load_own_series,
    load_series,
    reads_files,
)
from rruc.cli.replay import fleet_or_demo, is_demo, refuse_overwriting
from rruc.errors import Fault, InputError
from rruc.replay.wording import price_range

if TYPE_CHECKING:
    from rruc.formats import FleetFile, Series
    from rruc.schema.plan import PlanRequest
    from solver.plan import Progress

_FLAGS = {"gap": "--gap", "time_limit_seconds": "--time-limit", "demand_sigma_mw": "--sigma-mw"}
_PHASES = {"price": "Pricing", "relax": "Relaxing", "round": "Rounding", "improve": "Improving"}
_ENDINGS = {
    "gap": "within the gap",
    "time_limit": "at the time limit",
    "no_progress": "finding nothing better",
}


@reads_files
def plan(
    case: Annotated[Path, typer.Argument(help="A published case; or a fleet in any format, or `demo`.")],
    fleet_options: FleetOptions,
    series_options: SeriesOptions,
    forecast: Annotated[
        Path | None, typer.Option(help="A demand file or a forecast; by default the case's own.")
    ] = None,
    gap: Annotated[
        float | None, typer.Option(help="Stop this near the bound; 0.001 is 0.1%.", show_default="0.0002")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(help="Stop after so many seconds.", show_default="60")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Write the plan as JSON, as POST /plan returns it.")
    ] = None,
    flows: Annotated[
        Path | None, typer.Option(help="Write every flow of the network: CSV if it ends in .csv, or JSON.")
    ] = None,
    start: Annotated[str | None, typer.Option(help="Plan from this time of the forecast (RFC 3339).")] = None,
    hours: Annotated[
        float | None, typer.Option(help="Plan so many hours of the forecast, up to 168.")
    ] = None,
    sigma_mw: Annotated[float, typer.Option(help="σ of the default reserve, if the forecast has none.")] = 0,
    open_end: Annotated[
        bool, typer.Option("--open-end", help="Ignore the day after, as a case does.")
    ] = False,
    threads: Annotated[int | None, typer.Option(min=1, help="By default, one for each core.")] = None,
) -> None:
    """Plan commitment, output and reserve over a forecast, with a proven bound on the cost."""
    refuse_overwriting([case, *filter(None, [forecast])], [out, flows])

    import orjson

    from rruc.replay.flows import FlowWriter
    from rruc.replay.schedule import whole_or_nothing
    from rruc.schema.fleet_arrays import to_arrays
    from rruc.schema.network_document import flows_document
    from rruc.schema.plan_arrays import plan_document, to_forecast
    from rruc.schema.times import MINUTE, stamp
    from solver.plan import solve_plan

    found = None if is_demo(case) else load_fleet(case, fleet_options)
    fleet, state = to_arrays(found.spec if found else fleet_or_demo(case, fleet_options))
    if flows and fleet.network is None:
        raise InputError([Fault("--flows needs a fleet with a network")])
    series = load_series(forecast, series_options) if forecast else _own_series(case, fleet_options, found)
    begin = _time(start) if start else series.start
    request = _request(series, begin, hours, gap=gap, time_limit_seconds=time_limit, demand_sigma_mw=sigma_mw)
    steps = to_forecast(request.forecast, fleet, begin, request.demand_sigma_mw)
    with ExitStack() as stack:
        file = out and stack.enter_context(whole_or_nothing(out))  # a wrong path is found before the work
        flow_file = flows and stack.enter_context(whole_or_nothing(flows))
        with _progress_line() as show:
            options: dict[str, Any] = {"gap": request.gap, "time_limit_seconds": request.time_limit_seconds}
            made = solve_plan(
                fleet,
                state,
                steps,
                threads=threads,
                progress=show,
                open_end=open_end or not forecast,
                **options,
            )
        document = plan_document(fleet, made, begin)
        if file:
            file.write(orjson.dumps(document, option=orjson.OPT_APPEND_NEWLINE))
        if flows and flow_file and fleet.network and made.grid:
            if ".csv" in flows.suffixes:
                begins = accumulate(document["step_minutes"][:-1], initial=0.0)
                times = [stamp(begin + minutes * MINUTE) for minutes in begins]
                FlowWriter(flow_file, fleet).add(times, made.grid, made.power_mw)
            else:
                head = {name: document[name] for name in ("start", "step_minutes")}
                lists = flows_document(fleet.network, made.grid, made.power_mw, by_step=True)
                flow_file.write(orjson.dumps(head | lists, option=orjson.OPT_APPEND_NEWLINE))
    for warning in made.warnings:
        typer.echo(f"warning: {warning}", err=True)
    for name, value in _summary(document):
        typer.echo(f"{name:<10}{value}")


def _own_series(case: Path, options: FleetOptions, found: "FleetFile | None") -> "Series":
    series = load_own_series(case, options, found.notes) if found else None
    if series is None:
        raise InputError([Fault(f"{case.name} holds no demand: name a file with --forecast")])
    return series


def _time(text: str) -> datetime:
    from pydantic import TypeAdapter, ValidationError

    from rruc.schema.times import Time

    try:
        return TypeAdapter(Time).validate_python(text)
    except ValidationError:
        raise InputError(
            [Fault("--start must be a time with an offset, such as 2025-06-23T17:00:00-04:00")]
        ) from None


def _request(
    series: "Series", start: datetime, hours: float | None, **options: float | None
) -> "PlanRequest":
    from pydantic import ValidationError

    from rruc.formats.series.as_forecast import forecast_document
    from rruc.schema.plan import MAX_HORIZON_MINUTES, MAX_STEPS, PlanRequest

    if hours is not None and not 0 < hours * 60 <= MAX_HORIZON_MINUTES:
        raise InputError([Fault(f"--hours must be above 0 and at most {MAX_HORIZON_MINUTES // 60}")])
    document = forecast_document(series, start, hours)
    count, most = len(document["demand_mw"]), min(MAX_STEPS, int(MAX_HORIZON_MINUTES // series.step_minutes))
    if count > most + (hours is not None):
        longest = most * series.step_minutes / 60
        raise InputError(
            [Fault(f"the forecast has {count:,} steps; the limit is {most:,}: give --hours {longest:g}")]
        )
    try:
        return PlanRequest.model_validate(
            {"forecast": document} | {k: v for k, v in options.items() if v is not None}
        )
    except ValidationError as error:
        places = [("/".join(map(str, item["loc"])), item["msg"]) for item in error.errors()]
        raise InputError(
            Fault(f"{_FLAGS.get(place, place)}: {message}") for place, message in places
        ) from None


@contextmanager
def _progress_line() -> Iterator[Callable[["Progress"], None]]:
    """On standard error: a live line on a terminal; elsewhere a line for each phase, or every two seconds."""
    from rich.console import Console

    console, shown = Console(stderr=True), [("", 0.0)]
    with console.status("Loading the kernels; the first run compiles them") as status:

        def show(progress: "Progress") -> None:
            if console.is_terminal:
                status.update(_describe(progress))
            elif progress.phase != shown[0][0] or progress.seconds > shown[0][1] + 2.0:
                shown[0] = progress.phase, progress.seconds
                typer.echo(_describe(progress), err=True)

        yield show


def _describe(progress: "Progress") -> str:
    parts = [f"{progress.seconds:5.1f} s", _PHASES[progress.phase]]
    if progress.steps_done:
        parts.append(f"{progress.steps_done} steps done")
    if isfinite(progress.bound):
        parts.append(f"bound ${progress.bound:,.2f}")
    if isfinite(progress.value):
        gap = max(0.0, progress.value - progress.bound) / max(abs(progress.value), 1e-9)
        parts.append(f"best ${progress.value:,.2f}, gap {gap:.4%}")
    return "  ".join(parts)


def _network_summary(plan: dict[str, Any]) -> list[tuple[str, str]]:
    prices = [price for bus in plan["buses"] for price in bus["price_usd_per_mwh"]]
    overloads, limits = [mw for mw in plan["shortfall"]["overload_mw"] if mw > 0], plan["constraints"]
    steps = len(plan["step_minutes"])
    listed = f"{len(limits):,} bind or are broken" if limits else "none binds"
    if limits:
        top = max(limits, key=lambda limit: sum(limit["price_usd_per_mwh"]))
        after = f" after {top['contingency']}" if top["contingency"] else ""
        listed += f"; {top['kind']} {top['line']}{after} has the highest price"
    return [
        ("Buses", f"{len(plan['buses']):,}, priced from {price_range(min(prices), max(prices))}"),
        ("Limits", listed),
        (
            "Overload",
            f"in {len(overloads):,} of {steps:,} steps, by up to {max(overloads):,.1f} MW"
            if overloads
            else "none",
        ),
    ]


def _summary(plan: dict[str, Any]) -> list[tuple[str, str]]:
    cost, objective, prices = plan["cost"], plan["objective"], plan["price_usd_per_mwh"]
    parts = ", ".join(f"{name} ${cost[f'{name}_usd']:,.2f}" for name in ("running", "start", "stop"))
    return [
        ("Status", plan["status"]),
        ("Size", f"{len(plan['units']):,} units, {len(prices):,} steps"),
        ("Cost", f"${cost['total_usd']:,.2f} ({parts})"),
        *([("Value", f"${objective['value']:,.2f} with penalties")] if plan["status"] != "ok" else []),
        ("Bound", f"${objective['bound']:,.2f}"),
        ("Gap", f"{objective['gap']:.4%}"),
        ("Prices", price_range(min(prices), max(prices))),
        *(_network_summary(plan) if "buses" in plan else []),
        ("Time", f"{plan['solve_ms'] / 1000:.2f} s; stopped {_ENDINGS[plan['stopped_by']]}"),
    ]
