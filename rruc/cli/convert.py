"""`rruc convert` and `rruc template`."""

import csv
import io
import json
import sys
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

from rruc.cli.options import FleetOptions, SeriesOptions, load_fleet, load_series, reads_files
from rruc.errors import Fault, InputError
from rruc.formats import Series, export_fleet
from rruc.formats import template as fleet_template
from rruc.formats.cells import safe_text
from rruc.formats.log import listing
from rruc.formats.results import Note


@reads_files
def convert(
    source: Annotated[Path, typer.Argument(help="A fleet, or with --series a demand file, in any format.")],
    fleet_options: FleetOptions,
    series_options: SeriesOptions,
    out: Annotated[
        Path | None,
        typer.Argument(help="A .json, .csv or .xlsx file for a fleet, or a .csv file for a series."),
    ] = None,
    series: Annotated[bool, typer.Option("--series", help="Read demand or a forecast, not a fleet.")] = False,
    notes: Annotated[
        Path | None, typer.Option(help="Write all that was assumed or left out, as JSON.")
    ] = None,
) -> None:
    """Checks a fleet or a series and writes it in our own format; without OUT, to standard output."""
    if series:
        _kind(out, "csv")
        shared = fleet_options.model_dump(include=set(SeriesOptions.model_fields), exclude_none=True)
        steps = load_series(source, series_options.model_copy(update=shared))
        content, said = _series_csv(steps), steps.notes
        for what, lost in (("reserve products", steps.reserves_mw), ("demand by bus", steps.bus_demand_mw)):
            if lost:
                said = [
                    *said,
                    Note("ignored", f"a table holds no {what}, so it lacks: {listing(list(lost))}"),
                ]
                typer.echo(said[-1], err=True)
    else:
        kind = _kind(out, "json", "csv", "xlsx")
        spec, _, said = load_fleet(source, fleet_options)
        content = _json(spec.as_json()) if kind == "json" else export_fleet(spec, kind)
    _write(out, content)
    if notes:
        notes.write_bytes(_json([note.as_json() for note in said]))


def template(out: Annotated[Path | None, typer.Argument(help="A .csv or .xlsx file.")] = None) -> None:
    """Writes a fleet table to fill in; without OUT, as CSV to standard output."""
    if out and out.exists():
        raise InputError([Fault(f"{out} exists, and may hold a fleet; choose another name")])
    _write(out, fleet_template(_kind(out, "csv", "xlsx")))


def _kind(out: Path | None, *kinds: str) -> Any:
    kind = out.suffix.lower().lstrip(".") if out else kinds[0]
    if kind not in kinds:
        raise InputError([Fault(f"{out} must end in " + " or ".join(f".{kind}" for kind in kinds))])
    return kind


def _json(document: object) -> bytes:
    return (json.dumps(document, indent=1, ensure_ascii=False) + "\n").encode()


def _series_csv(series: Series) -> bytes:
    columns = {"demand_mw": series.demand_mw}
    if series.reserve_mw is not None:
        columns["reserve_mw"] = series.reserve_mw
    for unit, (least, most) in series.available.items():
        columns |= {f"{unit} min_mw": least, f"{unit} max_mw": most}
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(["period_start", *map(safe_text, columns)])
    for k, values in enumerate(zip(*(mw.tolist() for mw in columns.values()), strict=True)):
        start = series.start + timedelta(minutes=k * series.step_minutes)
        writer.writerow([start.strftime("%Y-%m-%dT%H:%M:%SZ"), *values])
    return out.getvalue().encode()


def _write(out: Path | None, content: bytes) -> None:
    if out:
        out.write_bytes(content)
    else:
        sys.stdout.buffer.write(content)
