"""The shapes that the checker relies on. Fields that it does not judge are passed over."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import (
    AwareDatetime,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
)
from pydantic_core import PydanticKnownError

from rruc.errors import Fault, InputError
from rruc.schema.bus_demand import absent, total_demand
from rruc.schema.bus_demand_rules import bus_faults, sum_faults
from rruc.schema.fleet import FleetSpec, Stage
from rruc.schema.fleet_rules import parse_fleet
from rruc.schema.strict_json import faults_of, printable, quoted
from solver.network.model import Network

Time = Annotated[AwareDatetime, Field(strict=False)]
Shaped = TypeVar("Shaped", bound=BaseModel)


class Shape(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, strict=True)


class Available(Shape):
    id: str
    min_mw: float | None = None
    max_mw: float


class Reading(Shape):
    id: str
    online: bool
    power_mw: float | None = None


class Amount(Shape):
    id: str
    mw: float


class AmountSeries(Shape):
    id: str
    mw: list[float] = Field(min_length=1)


class Held(Shape):
    id: str
    required_mw: float
    held_mw: float
    price_usd_per_mwh: float


class BusDemand(Shape):
    id: str
    demand_mw: float


class Entry(Shape):
    """Of `buses` or `links`. The checker reads their numbers itself."""

    model_config = ConfigDict(extra="allow")
    id: str


class Constraint(Shape):
    model_config = ConfigDict(extra="allow")
    kind: Literal["line", "interface"] | None = None
    line: str
    contingency: str | None = None


class NetworkLists(Shape):
    buses: list[Entry] | None = None
    constraints: list[Constraint] | None = None
    links: list[Entry] | None = None


class Forecast(Shape):
    start: Time | None = None
    step_minutes: float = Field(60, gt=0)
    demand_mw: Any = None
    bus_demand: Any = None
    reserve_mw: list[float] | None = None
    reserves: list[AmountSeries] | None = None


class Call(Shape):
    period_start: Time | None = None
    bus_demand: list[BusDemand] | None = Field(None, min_length=1)
    demand_mw: float = Field(default_factory=absent, validate_default=True)
    demand_max_72h_mw: float | None = None
    demand_min_72h_mw: float | None = None
    demand_sigma_mw: float | None = None
    available: list[Available] | None = None
    telemetry: list[Reading] | None = None
    forecast: Forecast | None = None
    dry_run: bool = False

    @field_validator("demand_mw", mode="before")
    @classmethod
    def _total(cls, given: object, info: ValidationInfo) -> object:
        return total_demand(given, info)


class Request(Call):
    reserves: list[Amount] | None = None


class Outcome(NetworkLists):
    period_start: Time | None = None
    status: str | None = None
    steered: bool = False
    price_usd_per_mwh: float | None = None
    marginal_price_usd_per_mwh: float | None = None
    cost: dict[str, float | None] | None = None
    shortfall: dict[str, float | None] | None = None
    objective: dict[str, float | None] | None = None


class UnitAnswer(Shape):
    id: str
    state: Stage
    power_mw: float
    action: Literal["start", "stop"] | None = None
    reserves: list[Amount] | None = None


class Answer(Outcome):
    sequence: int | None = None
    revision: int | None = None
    period_minutes: float | None = None
    demand_mw: float | None = None
    dry_run: bool = False
    reserves: list[Held] | None = None
    outlook: Any = None
    units: list[UnitAnswer]


class ReplayReserve(Held):
    mw: float | None = None  # the amount, if it was not the fleet's
    award_mw: list[float]  # by unit


class ReplayPeriod(Call, Outcome):
    reserve_mw: float | None = None  # the forecast's, in this period
    reserves: list[ReplayReserve] | None = None
    overrides: list[Any] | None = None  # those that were set as it began
    starts: list[str]
    stops: list[str]
    state: list[Stage]
    power_mw: list[float]
    bus_price_usd_per_mwh: list[float] | None = None
    bus_marginal_price_usd_per_mwh: list[float] | None = None
    bus_unserved_mw: list[float] | None = None


class Override(Shape):
    line: str | None = None
    unit: str = Field(default_factory=absent, validate_default=True)  # empty if it is a line's
    kind: Literal["outage", "derate", "must_run", "must_off", "fixed_output"]
    start: Time | None = None
    end: Time | None = None
    mw: float | None = None
    # As the service lists them: the latest period when it was set, and when it was lifted.
    after_sequence: int = 0
    lifted_after_sequence: int | None = None

    @field_validator("unit", mode="before")
    @classmethod
    def _unit_or_line(cls, unit: object, info: ValidationInfo) -> object:
        if unit is None and info.data.get("line", "faulty") is None:
            raise PydanticKnownError("missing")
        if unit and info.data.get("line") is not None:
            raise ValueError("give either unit or line, not both")
        return "" if unit is None else unit


class UnitState(Shape):
    id: str
    state: Stage | Literal["unknown"]
    power_mw: float | None = None
    minutes_in_state: float | None = None


class FleetState(Shape):
    units: list[UnitState]


def shaped(shape: type[Shaped], document: object, place: str) -> Shaped:
    try:
        return shape.model_validate(document)
    except ValidationError as error:
        faults = faults_of(error, shape, document)[:20]
        raise InputError(Fault(f.detail, place + (f.pointer or ""), unit=f.unit) for f in faults) from None


def plain(model: BaseModel) -> dict[str, Any]:
    """With only the fields that were given."""
    return model.model_dump(exclude_unset=True)


def refuse_strangers(request: Call, known: dict[str, str], place: str) -> None:
    """`known` gives each unit's kind."""
    faults = [
        Fault("the fleet has no such renewable", f"{place}/available/{k}", unit=printable(entry.id))
        for k, entry in enumerate(request.available or ())
        if known.get(entry.id) != "renewable"
    ] + [
        Fault("the fleet has no such unit", f"{place}/telemetry/{k}", unit=printable(entry.id))
        for k, entry in enumerate(request.telemetry or ())
        if entry.id not in known
    ]
    if faults:
        raise InputError(faults)


def refuse_bad_demand(request: Call, network: Network | None, place: str) -> None:
    entries, place = request.bus_demand or [], f"{place}/bus_demand"
    faults = list(bus_faults([entry.id for entry in entries] or None, network, place))
    if entries:
        total = np.array([sum(entry.demand_mw for entry in entries)])
        faults += sum_faults(total, np.array([request.demand_mw]), place)
    if faults:
        raise InputError(faults[:20])


def refuse_unknown_products(request: Request, spec: FleetSpec, place: str) -> None:
    known = {product.id for product in spec.reserves or ()}
    lists: dict[str, Sequence[Amount | AmountSeries] | None] = {
        "reserves": request.reserves,
        "forecast/reserves": request.forecast.reserves if request.forecast else None,
    }
    faults = [
        Fault(f'the fleet has no reserve product "{printable(entry.id)}"', f"{place}/{name}/{k}/id")
        for name, entries in lists.items()
        for k, entry in enumerate(entries or ())
        if entry.id not in known
    ]
    if faults:
        raise InputError(faults)


def read_overrides(document: object) -> list[dict[str, Any]]:
    """A list, or an object that holds one as `overrides`."""
    entries = document.get("overrides") if isinstance(document, dict) else document
    if not isinstance(entries, list):
        raise InputError([Fault("the overrides must be a list")])
    overrides = [shaped(Override, entry, f"/overrides/{k}") for k, entry in enumerate(entries)]
    for k, override in enumerate(overrides):
        if override.kind in ("derate", "fixed_output") and override.mw is None:
            raise InputError(
                [Fault(f"{override.kind} needs mw", f"/overrides/{k}", unit=printable(override.unit) or None)]
            )
    return [override.model_dump() for override in overrides]


def kinds_of(spec: FleetSpec, overrides: list[dict[str, Any]]) -> dict[str, str]:
    """Each unit's kind, once it is clear that the overrides name only these units, and its lines."""
    kinds: dict[str, str] = {unit.id: unit.kind for unit in spec.units}
    refuse_bad_lines(spec, overrides)
    if strangers := sorted({o["unit"] for o in overrides if o.get("line") is None} - kinds.keys()):
        raise InputError(
            Fault("has an override, but is not in the fleet", unit=printable(u)) for u in strangers
        )
    return kinds


def refuse_bad_lines(spec: FleetSpec, overrides: list[dict[str, Any]], place: str | None = None) -> None:
    if not (named := [override for override in overrides if override.get("line") is not None]):
        return
    lists = (spec.network.lines, spec.network.links) if spec.network else ()
    known, faults = {branch.id for branches in lists for branch in branches}, []
    for line, kind in ((override["line"], override["kind"]) for override in named):
        if line not in known:
            faults.append(Fault(f"the line {quoted(line)} has an override, but is not in the fleet", place))
        elif kind not in ("outage", "derate"):
            faults.append(Fault(f"the line {quoted(line)} takes an outage or a derate, not {kind}", place))
    if faults:
        raise InputError(faults)


def starting_from(spec: FleetSpec, document: object) -> FleetSpec:
    """The fleet with a state, as the service gives it, in the place of its units' `initial`."""
    fleet = spec.as_json()
    units = {unit["id"]: unit for unit in fleet["units"]}
    for k, entry in enumerate(shaped(FleetState, document, "").units):
        if entry.id not in units:
            raise InputError(
                [Fault("has a state, but is not in the fleet", f"/units/{k}", unit=printable(entry.id))]
            )
        if entry.state != "unknown" and units[entry.id]["kind"] == "thermal":
            units[entry.id]["initial"] = entry.model_dump(exclude={"id"}, exclude_none=True)
    return parse_fleet(fleet)
