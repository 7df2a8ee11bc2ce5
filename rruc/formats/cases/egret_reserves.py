"""Egret's ancillary services as reserve products, one for each service in the system, an area or a zone."""

from collections.abc import Iterator
from math import inf
from typing import Any, NamedTuple

import numpy as np

from rruc.formats.cases.case import Case
from rruc.formats.cases.egret_values import series, values
from rruc.formats.cases.node import Node
from rruc.formats.cases.reserve_limits import Unit, compare_capacity, offline_mw, online_mw
from rruc.schema.reserves import MAX_PRODUCTS
from solver.arrays import MW_TOLERANCE, Floats


class Service(NamedTuple):
    minutes: float  # Egret's response time, which no file can change
    direction: str = "up"
    flag: str | None = None  # that a unit needs to give it; for an offline service, to give it while off
    online_capacity: str | None = None
    offline_capacity: str | None = None
    costs: tuple[str, ...] = ()


_AGC_COSTS, _AGC_BAND = ("agc_fixed_cost", "agc_marginal_cost"), ("p_min_agc", "p_max_agc", "ramp_agc")
_SERVICES = {
    "regulation_up": Service(5, flag="agc_capable", costs=_AGC_COSTS),
    "spinning_reserve": Service(10, online_capacity="spinning_capacity", costs=("spinning_cost",)),
    "non_spinning_reserve": Service(
        10, flag="fast_start", offline_capacity="non_spinning_capacity", costs=("non_spinning_cost",)
    ),
    "supplemental_reserve": Service(
        30,
        flag="supplemental_start",
        online_capacity="supplemental_spinning_capacity",
        offline_capacity="supplemental_non_spinning_capacity",
        costs=("supplemental_cost",),
    ),
    "regulation_down": Service(5, "down", "agc_capable", costs=_AGC_COSTS),
    "flexible_ramp_up": Service(20),
    "flexible_ramp_down": Service(20, "down"),
}
# Each may stand in for those after it, whose requirements come on top of its own.
_CASCADE = ("regulation_up", "spinning_reserve", "non_spinning_reserve", "supplemental_reserve")
_UNNAMED = "reserve_requirement"
UNIT_KEYS = {
    *("area", "zone", *_AGC_BAND),
    *(k for s in _SERVICES.values() for k in (s.flag, s.online_capacity, s.offline_capacity, *s.costs) if k),
}


class Region(NamedTuple):
    """The system, an area or a zone."""

    prefix: str  # of its products' ids
    node: Node
    units: dict[str, Node]  # its thermal ones
    required: dict[str, Floats]  # by service, as the file gives them


def read_reserves(case: Case, system: Node, elements: Node, generators: dict[str, Node]) -> None:
    """Follows the units. A spinning requirement of the system alone joins the reserve without a name."""
    thermal = {name: generators[name] for name in case.thermal_units}
    whole, parts = (
        Region("", system, thermal, _required(case, system, _UNNAMED)),
        [*_parts(case, elements, thermal)],
    )
    case.reserve_mw = series(case, system[_UNNAMED], 0.0)
    if not parts and not any(mw.any() for name, mw in whole.required.items() if name != "spinning_reserve"):
        case.reserve_mw += whole.required.get("spinning_reserve", 0.0)
        return
    for part in parts:  # a service that is asked for anywhere may be given anywhere
        whole.required.update({name: np.zeros(case.steps) for name in part.required.keys() - whole.required})
    for region in (whole, *parts):
        products = [*_products(region, whole)]
        if len(case.products) + len(products) > MAX_PRODUCTS:
            what = f"reserves of an area or zone beyond a fleet's {MAX_PRODUCTS} products"
            case.unmodelled(what, region.node, str(region.node.path[-1]))
            continue
        for product, amounts in products:
            case.add_product(product, amounts, region.node)
    for name, node in thermal.items():
        own = [service for part in parts if name in part.units for service in part.required]
        if len(own) > len(set(own)):
            what = "reserve that counts in both an area and a zone (each can be given its own)"
            case.unmodelled(what, node, name)
        for service in _in_order(whole):
            _check_offer(case, _SERVICES[service], case.thermal_units[name], node)


def _required(case: Case, place: Node, *read_elsewhere: str) -> dict[str, Floats]:
    required = {}
    for key, node in place.members().items():
        if not key.endswith("_requirement") or not node.given or key in read_elsewhere:
            continue
        if (service := key.removesuffix("_requirement")) in _SERVICES:
            required[service] = amounts = series(case, node)
            if (amounts < 0).any():
                node.fault(f"is negative in step {np.argmax(amounts < 0) + 1}")
        elif series(case, node).any():
            case.unmodelled("reserves of an unknown kind", node, key)
    return required


def _parts(case: Case, elements: Node, thermal: dict[str, Node]) -> Iterator[Region]:
    """The areas and zones that ask for reserve."""
    for kind in ("area", "zone"):
        members: dict[str, dict[str, Node]] = {}
        for name, unit in thermal.items():
            if isinstance(unit.value, dict) and unit[kind].given:
                members.setdefault(str(unit[kind].value), {})[name] = unit
        for name, node in elements[kind].members(optional=True).items():
            required = _required(case, node)
            if any(mw.any() for mw in required.values()):
                yield Region(f"{kind}/{name}/", node, members.get(name, {}), required)


def _in_order(region: Region) -> list[str]:
    return [name for name in _SERVICES if name in region.required]


def _products(region: Region, whole: Region) -> Iterator[tuple[dict[str, Any], Floats]]:
    cascade = [name for name in _CASCADE if name in region.required]
    for name in _in_order(region):
        service, amounts = _SERVICES[name], region.required[name]
        toward = [] if region is whole else [name]
        if name in cascade:
            k = cascade.index(name)
            amounts = sum((region.required[better] for better in cascade[:k]), amounts)
            toward += [region.prefix + worse for worse in cascade[k + 1 : k + 2]]
        product = {
            "id": region.prefix + name,
            "direction": service.direction,
            "response_minutes": service.minutes,
        }
        units = [unit for unit, node in region.units.items() if _gives(service, node)]
        offline = service.offline_capacity is not None
        yield product | {"units": units, "offline": offline, "counts_toward": toward}, amounts
        if offline and service.online_capacity and len(units) < len(region.units):
            # The other units may give it while they are on, which takes a product of its own.
            online = {"id": f"{product['id']}_online", "counts_toward": [product["id"]]}
            yield product | online | {"units": list(region.units)}, np.zeros(len(amounts))


def _gives(service: Service, unit: Node) -> bool:
    if service.flag and not unit[service.flag].flag(False):
        return False
    return service.offline_capacity is None or values(unit[service.offline_capacity]).value not in (None, 0)


def _check_offer(case: Case, service: Service, unit: Unit, node: Node) -> None:
    """Refuses what a unit says of a service that a product cannot hold."""
    gives = _gives(service, node)
    for key, own_mw in (
        (service.online_capacity, online_mw),
        (service.offline_capacity if gives else None, offline_mw),
    ):
        if key:
            compare_capacity(case, values(node[key]), own_mw(unit, service.minutes), key)
    for key in service.costs if gives or service.online_capacity else ():
        if (np.abs(series(case, node[key], 0.0)) > 0).any():
            case.unmodelled("the cost of reserve (it can be taken as free)", node[key], unit["id"])
    if gives and service.flag == "agc_capable":
        low, high, rate = (
            unit["p_min_mw"],
            unit["p_max_mw"],
            unit.get(f"ramp_{service.direction}_mw_per_min", inf),
        )
        if (
            series(case, node["p_min_agc"], low).max() > low + MW_TOLERANCE
            or series(case, node["p_max_agc"], high).min() < high - MW_TOLERANCE
            or series(case, node["ramp_agc"], rate).min()
            < min(rate, (high - low) / service.minutes) - MW_TOLERANCE
        ):
            what = "a regulation band or ramp_agc within the unit's own range and ramp (those can stand in)"
            case.unmodelled(what, node, unit["id"])
