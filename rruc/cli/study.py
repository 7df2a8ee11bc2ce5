"""rruc study"""

import json
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from rruc.cli.options import FleetOptions, SeriesOptions, load_series, reads_files
from rruc.cli.replay import (
    Hours,
    SigmaMw,
    WarmUpHours,
    fleet_or_demo,
    progress_bar,
    refuse_overwriting,
    replay_options,
)
from rruc.errors import Fault, InputError

_VARY = "NAME=A,B,...: values of a fleet setting, of a replay option such as copies, or further fleet files."


@reads_files
def study(
    fleet: Annotated[Path, typer.Argument(help="A fleet in any format, or `demo`.")],
    demand: Annotated[list[Path], typer.Argument(help="One demand file for each scenario.")],
    fleet_options: FleetOptions,
    series_options: SeriesOptions,
    vary: Annotated[list[str] | None, typer.Option(help=_VARY)] = None,
    warm_up_hours: WarmUpHours = 0,
    hours: Hours = None,
    sigma_mw: SigmaMw = 0,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Local processes; one a core by default.")
    ] = None,
    dask: Annotated[str | None, typer.Option(help="The address of a Dask scheduler to run on.")] = None,
    out: Annotated[
        Path | None, typer.Option(help="Write the results: CSV if it ends in .csv, or JSON.")
    ] = None,
) -> None:
    """Replay every combination of fleets, demands and settings. Exits with 1 on an error or violation."""
    options, varied = (
        replay_options(warm_up_hours=warm_up_hours, hours=hours, sigma_mw=sigma_mw),
        _parse(vary or []),
    )
    if workers and dask:
        raise InputError([Fault("give --workers or --dask, not both: a cluster has its own workers")])
    fleets = [fleet, *map(Path, varied.pop("fleet", []))]
    refuse_overwriting([*fleets, *demand], [out])

    from rruc.replay.schedule import whole_or_nothing
    from rruc.studies.cases import make_cases, run_study
    from rruc.studies.results import as_csv, as_json, as_text

    specs = {str(path): fleet_or_demo(path, fleet_options) for path in fleets}
    cases = make_cases(
        specs, {str(path): load_series(path, series_options) for path in demand}, options, varied
    )
    with whole_or_nothing(out) if out else nullcontext() as file, progress_bar() as bar:
        task = bar.add_task("Cases", total=len(cases))
        results = run_study(cases, workers, dask, lambda _: bar.advance(task))
        if out and file:
            file.write(as_csv(results) if ".csv" in out.suffixes else as_json(results))
    typer.echo(as_text(results))
    if any(result.get("error") or result.get("violations") for result in results):
        raise typer.Exit(1)


def _parse(entries: list[str]) -> dict[str, list[Any]]:
    varied: dict[str, list[Any]] = {}
    for entry in entries:
        name, _, values = entry.partition("=")
        name = name.strip().replace("-", "_")
        if not values or name in varied:
            raise InputError([Fault(f"--vary {entry}: give each name once, as NAME=A,B")])
        varied[name] = [
            text.strip() if name == "fleet" else _value(text.strip()) for text in values.split(",")
        ]
    return varied


def _value(text: str) -> Any:
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    return text
