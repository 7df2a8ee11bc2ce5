"""rruc check"""

from pathlib import Path
from typing import Annotated

import typer

from rruc.cli.options import FleetOptions, SeriesOptions, load_series, reads_files
from rruc.cli.replay import fleet_or_demo, is_demo, refuse_overwriting
from rruc.errors import Fault, InputError

_SHOWN = 20
_FILES = (
    "A replay, a plan, answers of /commit, or a table of unit, time and MW. A replay holds its own fleet."
)
_DEMAND = "The demand of a table, or the forecast of a plan. A plan's default is the fleet's own case."


@reads_files
def check(
    files: Annotated[list[Path], typer.Argument(metavar="[FLEET] SCHEDULE", help=_FILES)],
    fleet_options: FleetOptions,
    series_options: SeriesOptions,
    demand: Annotated[Path | None, typer.Option("--demand", "--forecast", help=_DEMAND)] = None,
    requests: Annotated[Path | None, typer.Option(help="The requests behind answers of /commit.")] = None,
    overrides: Annotated[Path | None, typer.Option(help="A JSON list of the overrides in force.")] = None,
    state: Annotated[Path | None, typer.Option(help="The state that the schedule starts from.")] = None,
    tolerance_mw: Annotated[float, typer.Option(help="How far outputs may have been rounded.")] = 1e-6,
    out: Annotated[Path | None, typer.Option(help="Write the verdict and the violations as JSON.")] = None,
) -> None:
    """Check any schedule against a fleet's rules. Exits with 1 if it breaks one."""
    if len(files) > 2:
        raise InputError([Fault("give one schedule, after its fleet")])
    if not 1e-9 <= tolerance_mw <= 100:
        raise InputError([Fault("--tolerance-mw must lie between 1e-9 and 100")])
    refuse_overwriting([*files, *filter(None, (demand, requests, overrides, state))], [out])

    import orjson

    from rruc.check.files import check_file, json_or_lines
    from rruc.check.shapes import read_overrides, starting_from
    from rruc.check.verdict import Context

    spec = fleet_or_demo(files[0], fleet_options) if len(files) == 2 else None
    if state and not spec:
        raise InputError([Fault("--state needs the fleet: rruc check FLEET SCHEDULE")])
    context = Context(
        spec=starting_from(spec, json_or_lines(state.read_bytes())) if spec and state else spec,
        fleet_file=files[0] if len(files) == 2 and not is_demo(files[0]) else None,
        fleet_options=fleet_options,
        settings=fleet_options.model_dump(include={"model", "period_minutes"}, exclude_none=True),
        series=load_series(demand, series_options) if demand else None,
        requests=json_or_lines(requests.read_bytes()) if requests else None,
        overrides=read_overrides(json_or_lines(overrides.read_bytes())) if overrides else [],
        tolerance_mw=tolerance_mw,
    )
    verdict = check_file(files[-1], context, series_options)
    if out:
        out.write_bytes(
            orjson.dumps(verdict.as_json(), option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)
        )
    for note in verdict.notes:
        typer.echo(f"{files[-1].name}: {note}", err=True)
    for violation in verdict.violations[:_SHOWN]:
        typer.echo(violation)
    cost = "" if verdict.cost_usd is None else f", costing ${verdict.cost_usd:,.2f}"
    counts = ", ".join(f"{rule} {count:,}" for rule, count in verdict.by_rule.most_common())
    typer.echo(f"{'Failed' if counts else 'Passed'}: {verdict.periods:,} periods{cost}.")
    if counts:
        typer.echo(f"Violations by rule: {counts}")
        raise typer.Exit(1)
