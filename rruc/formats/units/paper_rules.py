"""What PJM's offers lack, by the fuel rule and the two tables of Regev, Tsybina and Peleš.

The tables give ranges, and the paper gives larger units the slower end. Here a unit's place in each range
is in proportion to its size, up to LARGEST_GAS_MW.
"""

from typing import Any, NamedTuple

from rruc.formats.units.starts import COOLING_MINUTES

LARGEST_GAS_MW = 1000.0
_COAL_RUN_MINUTES = 1440.0
_COAL_USD_PER_MWH = 10.0

_Span = tuple[float, float]


class _Fuel(NamedTuple):
    """Each span runs from the smallest unit to the largest."""

    ramp_up_percent: _Span  # of the maximum, per minute
    ramp_down_percent: float
    start_minutes: tuple[_Span, _Span, _Span]  # hot, warm, cold
    start_cost_ratios: tuple[_Span, _Span, _Span]  # to the hot start
    daily_starts: _Span


_FUELS = {
    "coal": _Fuel(
        (6, 1), 5, ((60, 240), (120, 480), (360, 720)), ((1, 1), (1.19, 1.42), (1.74, 1.93)), (3, 1)
    ),
    "gas": _Fuel(
        (12, 2), 15, ((25, 120), (60, 240), (120, 300)), ((1, 1), (1.12, 1.58), (1.35, 2.25)), (24, 1)
    ),
}


def fuel_of(high_mw: float, min_up_minutes: float, first_price: float) -> str:
    slow_and_cheap = min_up_minutes >= _COAL_RUN_MINUTES and first_price <= _COAL_USD_PER_MWH
    return "coal" if high_mw > LARGEST_GAS_MW or slow_and_cheap else "gas"


def fill(unit: dict[str, Any], first_price: float, start_costs: list[float | None]) -> list[str]:
    """Adds the fuel, ramp rates and starts to a unit, and says what was assumed."""
    high = unit["p_max_mw"]
    unit["fuel"] = fuel_of(high, unit.get("min_up_minutes") or 0.0, first_price)
    fuel, size = _FUELS[unit["fuel"]], min(1.0, max(0.0, high / LARGEST_GAS_MW))

    def along(span: _Span) -> float:
        return span[0] + (span[1] - span[0]) * size

    up = unit["ramp_up_mw_per_min"] = round(high * along(fuel.ramp_up_percent) / 100, 6)
    down = unit["ramp_down_mw_per_min"] = round(high * fuel.ramp_down_percent / 100, 6)
    minutes = [round(along(span)) for span in fuel.start_minutes]
    said = [
        f"fuel {unit['fuel']}",
        f"ramps {up:g} MW/min up and {down:g} down",
        "prepares {}, {} and {} minutes for a hot, warm and cold start".format(*minutes),
    ]
    ratios = [along(span) for span in fuel.start_cost_ratios]
    hot = next((usd / ratio for usd, ratio in zip(start_costs, ratios, strict=True) if usd is not None), 0.0)
    unit["starts"] = []
    for k, (name, after) in enumerate(COOLING_MINUTES.items()):
        if (usd := start_costs[k]) is None:
            usd = round(hot * ratios[k], 2)
            said.append(f"a {name} start costs ${usd:.2f}")
        unit["starts"].append({"after_off_minutes": after, "cost_usd": usd, "prepare_minutes": minutes[k]})
    if not unit.get("max_starts_per_day"):
        unit["max_starts_per_day"] = round(along(fuel.daily_starts))
        said.append(f"at most {unit['max_starts_per_day']} starts a day")
    return said
