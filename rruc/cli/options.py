"""The options and the loading that the commands share."""

import functools
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_type_hints

import typer
from pydantic import ValidationError

from rruc.errors import Fault, InputError
from rruc.formats.options import FleetOptions, SeriesOptions, TableOptions

if TYPE_CHECKING:
    from rruc.formats.results import FleetFile, Note, Series

__all__ = ["FleetOptions", "SeriesOptions", "load_fleet", "load_own_series", "load_series", "reads_files"]

_FITS_SHOWN = 20


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Turns each field of the command's FleetOptions or SeriesOptions parameter into a --option.

    A command that takes both reads two files. The options that they share are then the fleet's, and the
    series has --series-sheet and the like.
    """
    hints = get_type_hints(command, include_extras=True)
    groups = {name: hint for name, hint in hints.items() if hint in (FleetOptions, SeriesOptions)}
    own = [p for p in inspect.signature(command).parameters.values() if p.name not in groups]
    parameters = {p.name: p.replace(annotation=hints[p.name]) for p in own}
    flags: dict[str, dict[str, str]] = {name: {} for name in groups}
    for name, model in sorted(groups.items(), key=lambda group: group[1] is SeriesOptions):
        for field in model.model_fields:
            flag = f"series_{field}" if field in parameters else field
            flags[name][field] = flag
            parameters[flag] = _parameter(flag, model, field)

    @functools.wraps(command)
    def run(**values: Any) -> None:
        for name, model in groups.items():
            values[name] = _options(model, flags[name], values)
        command(**values)

    run.__signature__ = inspect.Signature(list(parameters.values()))  # type: ignore[attr-defined]
    run.__annotations__ = {name: p.annotation for name, p in parameters.items()}
    return run


def _parameter(flag: str, model: type[TableOptions], name: str) -> inspect.Parameter:
    field = model.model_fields[name]
    panel = "Reading the fleet" if model is FleetOptions else "Reading the series"
    option = typer.Option(_spelt(flag), help=field.description, rich_help_panel=panel)
    annotation: Any = Annotated[get_type_hints(model)[name], option]
    return inspect.Parameter(
        flag, inspect.Parameter.KEYWORD_ONLY, default=field.default, annotation=annotation
    )


def _spelt(flag: str) -> str:
    return "--" + flag.replace("_", "-")


def _options(model: type[TableOptions], flags: dict[str, str], values: dict[str, Any]) -> TableOptions:
    try:
        return model(**{field: values.pop(flag) for field, flag in flags.items()})
    except ValidationError as error:
        faults = [Fault(f"{_spelt(flags[str(item['loc'][0])])}: {item['msg']}") for item in error.errors()]
        raise InputError(faults) from None


def load_fleet(path: Path, options: FleetOptions | None = None) -> "FleetFile":
    """Reads a fleet in any format, and prints the reader's notes."""
    from rruc.formats import content_of, read_fleet

    options = options or FleetOptions()
    found = read_fleet(content_of(path, options.encoding), options)
    _show(path, found.notes)
    return found


def load_series(path: Path, options: SeriesOptions | None = None) -> "Series":
    """Reads a demand or forecast file, and prints the reader's notes."""
    from rruc.formats import content_of, read_series

    options = options or SeriesOptions()
    series = read_series(content_of(path, options.encoding), options)
    _show(path, series.notes)
    return series


def load_own_series(path: Path, options: FleetOptions, shown: list["Note"]) -> "Series | None":
    """Reads a case's own demand, and prints the notes that were not `shown` with its fleet."""
    from rruc.formats import content_of, read_forecast

    series, known = read_forecast(content_of(path, options.encoding), options), set(shown)
    if series:
        _show(path, [note for note in series.notes if note not in known])
    return series


def _show(path: Path, notes: list["Note"]) -> None:
    """All that was left out or assumed; then the first fits, and the unused columns in one line."""
    fits = [str(note) for note in notes if note.kind == "fit"]
    unused = [note for note in notes if note.kind == "unused"]
    lines = [str(note) for note in notes if note.kind in ("ignored", "assumed")] + fits[:_FITS_SHOWN]
    if (more := len(fits) - _FITS_SHOWN) > 0:
        lines.append(f"fit: {more:,} more units; `rruc convert --notes FILE` writes them all")
    lines += [str(note) for note in unused if not note.column]
    if columns := [note.column for note in unused if note.column]:
        lines.append(f"unused: these columns were not used: {', '.join(columns)}")
    for line in lines:
        print(f"{path.name}: {line}", file=sys.stderr)
