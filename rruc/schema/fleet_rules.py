"""Every fault of a fleet at once: those of single fields, and those between fields.

The rules between fields read the raw document, in which each faulty value has been replaced by NaN. Every
comparison with NaN is false, so a rule holds its peace about what it cannot know, and still sees the rest.
"""

from collections.abc import Iterator
from itertools import pairwise
from math import nan
from typing import Any

from pydantic import ValidationError

from rruc.errors import Fault, InputError, TooLargeError
from rruc.schema.fleet import MAX_UNITS, MAX_USD_PER_MWH, FleetSpec, UnitSpec
from rruc.schema.network_rules import check_network_size, network_faults, singular_faults
from rruc.schema.reserve_rules import product_faults
from rruc.schema.strict_json import MAX_FAULTS, Path, capped, faults_of, locate, pointer_to
from solver.arrays import MW_TOLERANCE
from solver.settings import Settings

Raw = dict[str, Any]
Findings = Iterator[tuple[Path, str]]

SLOPE_TOLERANCE = 1e-7  # relative: float noise, far below a cent
MIN_RAMP_MW_PER_MIN = 1e-6
_FOR_ANY_KIND = ("id", "kind", "fuel", "bus", "p_max_mw")
THERMAL_FIELDS = tuple(name for name in UnitSpec.model_fields if name not in _FOR_ANY_KIND)
_MODELS_WITH = {"preparing": ("ramp",), "ramping_up": ("ramp", "smooth"), "ramping_down": ("ramp", "smooth")}


def parse_fleet(document: object) -> FleetSpec:
    """The fleet, or an InputError with all its faults."""
    units = document.get("units") if isinstance(document, dict) else None
    check_unit_count(len(units) if isinstance(units, list) else 0, "/units")
    check_network_size(document.get("network") if isinstance(document, dict) else None)
    faults: list[Fault] = []
    try:
        spec = FleetSpec.model_validate(document)
    except ValidationError as error:
        faults = faults_of(error, FleetSpec, document)
        if len(faults) > MAX_FAULTS:
            raise InputError(faults) from None
        document = _blanked(document, [locate(item, document)[0] for item in error.errors()])
    if isinstance(document, dict) and isinstance(document.get("units"), list):
        faults += _fleet_faults(document)
    if isinstance(document, dict):
        faults += product_faults(document)
        faults += network_faults(document)
    if faults := faults or singular_faults(spec):
        raise InputError(capped(sorted(faults, key=_unit_position)))
    return spec


def check_unit_count(count: int, pointer: str | None = None) -> None:
    if count > MAX_UNITS:
        raise TooLargeError([Fault(f"a fleet may have at most {MAX_UNITS:,} units", pointer)])


def _unit_position(fault: Fault) -> int:
    parts = (fault.pointer or "").split("/")
    return int(parts[2]) if len(parts) > 2 and parts[1] == "units" else -1


def _blanked(node: Any, paths: list[Path]) -> Any:
    """A copy with NaN at each path. What no path touches is shared."""
    if not isinstance(node, dict | list):
        return nan
    below: dict[Any, list[Path]] = {}
    for path in paths:
        if not path:
            return nan
        below.setdefault(path[0], []).append(path[1:])
    copy = node.copy()
    for key, rest in below.items():
        copy[key] = _blanked(node.get(key) if isinstance(node, dict) else node[key], rest)
    return copy


def _fleet_faults(document: Raw) -> Iterator[Fault]:
    settings = document.get("settings", {})
    model = settings.get("model", Settings.model) if isinstance(settings, dict) else nan
    seen: set[str] = set()
    for i, unit in enumerate(document["units"]):
        if not isinstance(unit, dict):
            continue
        unit_id = unit["id"] if isinstance(unit["id"], str) else None
        if unit_id is not None:
            if unit_id in seen:
                yield Fault(
                    f'duplicate id: an earlier unit is "{unit_id}" too', f"/units/{i}/id", unit=unit_id
                )
            seen.add(unit_id)
        for path, detail in _unit_findings(unit, model):
            yield Fault(detail, pointer_to(("units", i, *path)), unit=unit_id)


def _unit_findings(unit: Raw, model: object) -> Findings:
    kind = unit.get("kind", "thermal")
    if kind == "renewable":
        for name in THERMAL_FIELDS:
            value = unit.get(name)
            if value and value == value:
                yield (name,), f"a renewable takes no {name}: it is free, and gives what is available"
        return
    if kind == "thermal":
        for name in ("p_min_mw", "cost"):
            if unit.get(name) is None:
                yield (name,), f"{name} is required for a thermal unit"
    low, high = _number(unit, "p_min_mw"), unit["p_max_mw"]
    if low > high:
        yield ("p_min_mw",), f"the minimum, {low:.10g} MW, is above the maximum, {high:.10g} MW"
    yield from _limit_findings(unit, low, high, model)
    if isinstance(unit.get("cost"), dict):
        yield from _cost_findings(unit["cost"], low, high)
    if isinstance(unit.get("starts"), list):
        yield from _start_findings(unit["starts"])
    if isinstance(unit.get("initial"), dict):
        yield from _initial_findings(unit["initial"], low, high, model)


def _number(node: object, key: str, default: float = nan) -> float:
    if not isinstance(node, dict):
        return nan
    value = node.get(key)
    return default if value is None else value


def _limit_findings(unit: Raw, low: float, high: float, model: object) -> Findings:
    for name, verb in (("start_limit_mw", "start"), ("stop_limit_mw", "stop")):
        if (limit := _number(unit, name)) < low - MW_TOLERANCE:
            below = f"{limit:.10g} MW, is below the minimum, {low:.10g} MW"
            yield (name,), f"the {verb} limit, {below}, so the unit could never {verb}"
    if high - low > MW_TOLERANCE or (low > 0 and model in ("ramp", "smooth")):
        for name in ("ramp_up_mw_per_min", "ramp_down_mw_per_min"):
            if (rate := _number(unit, name)) < MIN_RAMP_MW_PER_MIN:
                yield (
                    (name,),
                    f"at a ramp rate of {rate:g} the unit could not move; leave it out for no limit",
                )


def _cost_findings(cost: Raw, low: float, high: float) -> Findings:
    points = cost.get("points")
    quadratic = cost.get("a") is not None or cost.get("b") is not None or cost.get("c") is not None
    if quadratic and points is not None:
        yield ("cost",), "give either a, b and c or points, not both"
    elif all(value is None for value in cost.values()):
        yield ("cost",), "cost needs a, b and c, or points"
    if isinstance(points, list):
        curve = [(_number(point, "mw"), _number(point, "usd_per_hour")) for point in points]
        yield from _curve_findings(curve)
        yield from _cover_findings([mw for mw, _ in curve], low, high)


def _curve_findings(curve: list[tuple[float, float]]) -> Findings:
    before = nan
    for k, ((mw, usd), (next_mw, next_usd)) in enumerate(pairwise(curve)):
        if next_mw <= mw:
            detail = f"points must rise in MW, but {next_mw:.10g} MW follows {mw:.10g} MW"
            yield ("cost", "points", k + 1, "mw"), detail
            before = nan
            continue
        slope = (next_usd - usd) / (next_mw - mw)
        if abs(slope) > MAX_USD_PER_MWH:
            detail = f"the cost changes by {slope:.6g} $/MWh here, and the limit is {MAX_USD_PER_MWH:,}"
            yield ("cost", "points", k + 1), detail
        elif slope < before - SLOPE_TOLERANCE * max(abs(before), 0.01):
            where = f"point {k + 1} ({mw:.10g} MW, {usd:.10g} $/h)"
            fall = f"from {before:.9g} to {slope:.9g} $/MWh"
            yield ("cost", "points", k), f"the cost curve is not convex at {where}: its slope falls {fall}"
        before = slope


def _cover_findings(outputs: list[float], low: float, high: float) -> Findings:
    if all(mw > low + MW_TOLERANCE for mw in outputs):
        detail = f"the cost curve begins at {min(outputs):.10g} MW and must reach the minimum, {low:.10g} MW"
        yield ("cost", "points", 0, "mw"), detail
    if all(mw < high - MW_TOLERANCE for mw in outputs):
        detail = f"the cost curve ends at {max(outputs):.10g} MW and must reach the maximum, {high:.10g} MW"
        yield ("cost", "points", len(outputs) - 1, "mw"), detail


def _start_findings(starts: list[object]) -> Findings:
    times = [_number(start, "after_off_minutes", 0.0) for start in starts]
    for k, (earlier, later) in enumerate(pairwise(times), 1):
        if later <= earlier:
            detail = f"starts must rise in time off, but {later:.10g} minutes follows {earlier:.10g}"
            yield ("starts", k, "after_off_minutes"), detail


def _initial_findings(initial: Raw, low: float, high: float, model: object) -> Findings:
    state, power = initial["state"], _number(initial, "power_mw")
    if state in _MODELS_WITH and isinstance(model, str) and model not in _MODELS_WITH[state]:
        yield ("initial", "state"), f"the model {model} has no stage {state}"
    ranges = {"on": (low, high), "ramping_up": (0.0, low), "ramping_down": (0.0, high)}
    least, most = ranges.get(state, (0.0, 0.0))
    if isinstance(state, str) and (power < least - MW_TOLERANCE or power > most + MW_TOLERANCE):
        bound = f"at least {least:.10g}" if power < least else f"at most {most:.10g}"
        yield ("initial", "power_mw"), f"while {state}, this unit gives {bound} MW, not {power:.10g}"
