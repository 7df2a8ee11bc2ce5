"""rruc replay"""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer
from pydantic import BaseModel, ValidationError

from rruc.cli.options import FleetOptions, SeriesOptions, load_fleet, load_series, reads_files
from rruc.errors import Fault, InputError
from rruc.replay.options import Departure, ReplayOptions, Trip
from rruc.schema.strict_json import printable
from solver.settings import Engine, StartPricing

if TYPE_CHECKING:
    from rich.progress import Progress

    from rruc.schema.fleet import FleetSpec

Event = TypeVar("Event", bound=BaseModel)
_HARD_DAY = "A hard day"


def _option(name: str, panel: str | None = None) -> Any:
    return typer.Option(help=ReplayOptions.model_fields[name].description, rich_help_panel=panel)


def _hard_day(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=_HARD_DAY)


_FORECAST = _hard_day("What was expected, where DEMAND is what happened. Read with the same options.")
_DEPARTURE = _hard_day(
    "The demand leaves its forecast: 0.1@14+6 is 10% more from hour 14, for 6.", "SHARE@HOUR+HOURS"
)
_TRIP = _hard_day(
    "Lose a unit: coal-1@14+6 at hour 14, for 6. With no unit, the one with the most output.",
    "[UNIT@]HOUR[+HOURS]",
)
_TRIP_LINE = _hard_day(
    "Lose a line or link of the network: east@14+6 at hour 14, for 6.", "LINE@HOUR[+HOURS]"
)
WarmUpHours = Annotated[float, _option("warm_up_hours")]
Hours = Annotated[float | None, _option("hours")]
SigmaMw = Annotated[float, _option("sigma_mw")]


@reads_files
def replay(
    fleet: Annotated[Path, typer.Argument(help="A fleet in any format, or `demo`.")],
    demand: Annotated[Path, typer.Argument(help="A demand file, or a pglib-uc case.")],
    fleet_options: FleetOptions,
    series_options: SeriesOptions,
    out: Annotated[Path | None, typer.Option(help="Write the summary and the schedule as JSON.")] = None,
    table: Annotated[Path | None, typer.Option(help="Write the schedule as CSV.")] = None,
    report: Annotated[Path | None, typer.Option(help="Write a self-contained HTML report.")] = None,
    flows: Annotated[Path | None, typer.Option(help="Write every flow of the network as CSV.")] = None,
    warm_up_hours: WarmUpHours = 0,
    hours: Hours = None,
    sigma_mw: SigmaMw = 0,
    engine: Annotated[Engine | None, typer.Option(help="Overrides the fleet's engine.")] = None,
    start_pricing: Annotated[StartPricing | None, typer.Option(help="Overrides the fleet's.")] = None,
    check: Annotated[bool, _option("check")] = True,
    copies: Annotated[float, _option("copies", "Scaling")] = 1,
    demand_scale: Annotated[float, _option("demand_scale", "Scaling")] = 1,
    seed: Annotated[int, _option("seed", "Scaling")] = 0,
    lookahead: Annotated[bool, _option("lookahead", "Looking ahead")] = False,
    horizon_hours: Annotated[int, _option("horizon_hours", "Looking ahead")] = 36,
    fine_hours: Annotated[float, _option("fine_hours", "Looking ahead")] = 0,
    forecast_error: Annotated[float, _option("forecast_error", "Looking ahead")] = 0,
    reserve_mw: Annotated[float | None, _option("reserve_mw", "Looking ahead")] = None,
    forecast: Annotated[Path | None, _FORECAST] = None,
    departure: Annotated[list[str] | None, _DEPARTURE] = None,
    trip: Annotated[list[str] | None, _TRIP] = None,
    trip_line: Annotated[list[str] | None, _TRIP_LINE] = None,
    trip_every_hours: Annotated[float | None, _option("trip_every_hours", _HARD_DAY)] = None,
    trips_per_day: Annotated[float, _option("trips_per_day", _HARD_DAY)] = 0,
    trip_out_hours: Annotated[float, _option("trip_out_hours", _HARD_DAY)] = 4,
    hindsight: Annotated[bool, _option("hindsight", _HARD_DAY)] = False,
) -> None:
    """Run a fleet through a demand file, with no server. Exits with 1 if the checker finds a violation."""
    departures = [_departure(text) for text in departure or ()]
    trips = [_trip(text) for text in trip or ()] + [_line_trip(text) for text in trip_line or ()]
    given = locals()
    options = replay_options(**{name: given[name] for name in ReplayOptions.model_fields})
    refuse_overwriting([fleet, demand, forecast or demand], [out, table, report, flows])

    from rruc.replay.flows import FlowWriter
    from rruc.replay.report import report_html
    from rruc.replay.run import Replay
    from rruc.replay.schedule import ScheduleWriter, TableWriter, whole_or_nothing
    from rruc.replay.wording import summary_lines
    from rruc.schema.times import stamp

    spec = fleet_or_demo(fleet, fleet_options)
    changed = {name: given[name] for name in ("engine", "start_pricing") if given[name]}
    spec = spec.model_copy(update={"settings": spec.settings.model_copy(update=changed)})
    series = load_series(demand, series_options)
    run = Replay(spec, series, options, load_series(forecast, series_options) if forecast else None)
    with ExitStack() as stack:
        # Opened first, so that a wrong path is found before a long run.
        files = [path and stack.enter_context(whole_or_nothing(path)) for path in (out, table, report, flows)]
        schedule = ScheduleWriter(files[0], run) if files[0] else None
        rows = TableWriter(files[1], run) if files[1] else None
        lines = FlowWriter(files[3], run.fleet) if files[3] else None
        with progress_bar() as bar:
            for step in bar.track(run, total=run.periods, description="Periods"):
                if schedule:
                    schedule.add(step)
                if rows:
                    rows.add(step)
                if lines:
                    lines.add(
                        [stamp(run.profile.time(step.index))], step.answer.grid, step.answer.state.power_mw
                    )
        summary = run.finish()
        if schedule:
            schedule.close(summary)
        if files[2]:
            files[2].write(report_html(run, f"Replay of {fleet.name} through {demand.name}").encode())

    for warning in run.warnings[:5]:
        typer.echo(f"warning: {warning}", err=True)
    if summary["warnings"] > 5:
        typer.echo(f"{summary['warnings'] - 5:,} more warnings; --out writes them all", err=True)
    for line in (*summary_lines(summary), *run.violations):
        typer.echo(line)
    if run.violations:
        raise typer.Exit(1)


def _departure(text: str) -> Departure:
    share, _, window = text.rpartition("@")
    at, _, hours = window.partition("+")
    numbers = {"share": share, "at_hours": at, "for_hours": hours}
    return _event(Departure, f"--departure {printable(text)}", "0.1@14+6", numbers)


def _trip(text: str) -> Trip:
    unit, numbers = _trip_parts(text)
    return _event(Trip, f"--trip {printable(text)}", "coal-1@14+6, or just 14", numbers, unit=unit or None)


def _line_trip(text: str) -> Trip:
    line, numbers = _trip_parts(text)
    flag, example = f"--trip-line {printable(text)}", "east@14+6"
    if not line:
        raise InputError([Fault(f"{flag}: write it as {example}")])
    return _event(Trip, flag, example, numbers, line=line)


def _trip_parts(text: str) -> tuple[str, dict[str, str]]:
    name, _, window = text.rpartition("@")
    at, plus, hours = window.partition("+")
    return name, {"at_hours": at} | ({"out_hours": hours} if plus else {})


def _event(model: type[Event], flag: str, example: str, numbers: dict[str, str], **others: Any) -> Event:
    try:
        return model(**{name: float(text) for name, text in numbers.items()}, **others)
    except ValidationError as error:
        raise InputError(Fault(f"{flag}: {e['loc'][0]}: {e['msg']}") for e in error.errors()) from None
    except ValueError:
        raise InputError([Fault(f"{flag}: write it as {example}")]) from None


def replay_options(**values: Any) -> ReplayOptions:
    try:
        return ReplayOptions(**values)
    except ValidationError as error:
        names = [(str(item["loc"][0]).replace("_", "-"), item["msg"]) for item in error.errors()]
        raise InputError(Fault(f"--{name}: {message}") for name, message in names) from None


def is_demo(path: Path) -> bool:
    return path == Path("demo") and not path.is_file()


def fleet_or_demo(path: Path, options: FleetOptions) -> "FleetSpec":
    if not is_demo(path):
        return load_fleet(path, options).spec
    from rruc.demo import demo_fleet
    from rruc.formats import read_fleet

    return read_fleet(demo_fleet().model_dump_json(exclude_none=True).encode(), options).spec


def refuse_overwriting(inputs: list[Path], outputs: list[Path | None]) -> None:
    taken = {path.resolve() for path in inputs}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError([Fault(f"{path} is named twice, and would be overwritten")])
        taken.add(path.resolve())


def progress_bar() -> "Progress":
    """On standard error, and only if that is a terminal."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
