"""A study is a list of cases, each one replay."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from rruc.errors import Fault, InputError, TooLargeError
from rruc.formats import Series
from rruc.replay.options import ReplayOptions
from rruc.replay.run import Replay
from rruc.schema.fleet import FleetSpec, SettingsSpec
from rruc.schema.fleet_rules import parse_fleet
from rruc.schema.strict_json import faults_of, nearest, printable
from rruc.studies.pool import run_jobs

MAX_CASES = 10_000
VARIABLE = (*SettingsSpec.model_fields, *ReplayOptions.model_fields)

Fields = TypeVar("Fields", bound=BaseModel)


@dataclass(frozen=True, eq=False)
class Case:
    """It carries its inputs, so a worker needs no shared disk."""

    labels: dict[str, Any]
    spec: FleetSpec
    series: Series
    options: ReplayOptions


def make_cases(
    fleets: Mapping[str, FleetSpec],
    demands: Mapping[str, Series],
    options: ReplayOptions,
    vary: Mapping[str, Sequence[Any]],
) -> list[Case]:
    """Every combination of a fleet, a demand, and a value for each setting or option in `vary`."""
    if faults := list(_name_faults(vary)):
        raise InputError(faults)
    if (count := prod(map(len, (fleets, demands, *vary.values())))) > MAX_CASES:
        raise TooLargeError([Fault(f"the study has {count:,} cases; the limit is {MAX_CASES:,}")])
    cases, checked = [], set()
    for fleet, demand, *values in product(fleets, demands, *vary.values()):
        chosen, spec = dict(zip(vary, values, strict=True)), fleets[fleet]
        spec = spec.model_copy(update={"settings": _changed(spec.settings, chosen)})
        if (fleet, spec.settings.model) not in checked:  # a fleet that suits one model may not suit another
            parse_fleet(spec.as_json())
            checked.add((fleet, spec.settings.model))
        labels = {"fleet": fleet, "demand": demand, **chosen}
        cases.append(Case(labels, spec, demands[demand], _changed(options, chosen)))
    return cases


def run_case(case: Case) -> dict[str, Any]:
    replay = Replay(case.spec, case.series, case.options)
    summary = replay.finish()
    return {"summary": summary, "violations": [violation.as_json() for violation in replay.violations]}


def run_study(
    cases: Sequence[Case],
    workers: int | None = None,
    dask: str | None = None,
    on_result: Callable[[dict[str, Any]], None] | None = None,
) -> list[dict[str, Any]]:
    """For each case in order, {"case", "summary", "violations"}, or {"case", "error"} if it failed."""
    results: dict[int, dict[str, Any]] = {}
    for k, outcome in run_jobs(run_case, cases, workers, dask):
        if isinstance(outcome, BaseException):
            outcome = {"error": str(outcome) if isinstance(outcome, InputError) else repr(outcome)}
        results[k] = {"case": cases[k].labels, **outcome}
        if on_result:
            on_result(results[k])
    return [results[k] for k in range(len(cases))]


def _name_faults(vary: Mapping[str, Sequence[Any]]) -> Iterator[Fault]:
    for name, values in vary.items():
        if name not in VARIABLE:
            yield Fault(
                f'"{printable(name)}" cannot be varied; the nearest name is "{nearest(name, VARIABLE)}"'
            )
        elif not values:
            yield Fault(f"{name} has no values")


def _changed(model: Fields, chosen: Mapping[str, Any]) -> Fields:
    fields = model.model_dump()
    fields |= {name: value for name, value in chosen.items() if name in fields}
    try:
        return type(model).model_validate(fields)
    except ValidationError as error:
        raise InputError(faults_of(error, type(model), fields)) from None
