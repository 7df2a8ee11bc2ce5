"""A synthetic fleet shaped like the paper's: 42 coal and gas units, 9,050 MW.

Times, ramp rates and the ratios between start costs lie within the paper's two tables. Sizes and costs are
made up to be typical of each kind of plant; no unit is a real one.
"""

from typing import Any, NamedTuple

from rruc.schema.fleet import FleetSpec
from rruc.schema.fleet_rules import parse_fleet

_Span = tuple[float, float]


class _Plant(NamedTuple):
    """A kind of plant. Each span runs from its largest unit to its smallest."""

    name: str
    fuel: str
    sizes_mw: tuple[int, ...]
    minimum_share: _Span
    usd_per_mwh: _Span
    ramp_up_percent: _Span  # of the maximum, per minute
    min_up_hours: _Span
    min_down_hours: _Span
    starts_per_day: _Span
    hot_usd_per_mw: _Span
    hot_minutes: _Span
    warm_minutes: _Span
    cold_minutes: _Span
    warm_ratio: _Span
    cold_ratio: _Span
    cooling_hours: tuple[int, int]  # off this long, a start is warm; then cold


# fmt: off
_PLANTS = (
    _Plant("coal", "coal", (850, 720, 610, 520, 430, 340, 250, 180),
           (0.40, 0.34), (17, 26), (1, 5), (24, 8), (12, 4), (1, 3),
           (55, 75), (240, 70), (480, 150), (720, 380), (1.22, 1.40), (1.76, 1.91), (12, 48)),
    _Plant("combined-cycle", "gas", (560, 480, 410, 360, 310, 270, 230, 200, 170, 140),
           (0.42, 0.33), (20, 31), (2.5, 6), (8, 3), (6, 2), (1, 4),
           (30, 45), (110, 50), (220, 110), (300, 190), (1.25, 1.55), (1.70, 2.20), (8, 36)),
    _Plant("turbine", "gas", (190, 175, 160, 150, 140, 125, 115, 105, 95, 90, 85, 80),
           (0.36, 0.28), (34, 52), (7, 10), (3, 1), (2, 1), (3, 8),
           (20, 30), (45, 30), (90, 65), (160, 125), (1.14, 1.30), (1.40, 1.70), (4, 24)),
    _Plant("peaker", "gas", (70, 65, 60, 55, 50, 45, 40, 35, 30, 25, 20, 15),
           (0.32, 0.26), (55, 110), (10, 12), (1, 0), (1, 0), (8, 24),
           (12, 20), (30, 25), (65, 60), (125, 120), (1.13, 1.20), (1.36, 1.50), (4, 24)),
)
# fmt: on
_RAMP_DOWN_PERCENT = {"coal": 5, "gas": 15}


def demo_fleet() -> FleetSpec:
    return parse_fleet({"units": [_unit(plant, k) for plant in _PLANTS for k in range(len(plant.sizes_mw))]})


def _unit(plant: _Plant, k: int) -> dict[str, Any]:
    count, size = len(plant.sizes_mw), plant.sizes_mw[k]

    def along(span: _Span, rank: int = k) -> float:
        return span[0] + (span[1] - span[0]) * rank / (count - 1)

    # Neighbours swap places, so that the merit order is not simply the order of size.
    price = along(plant.usd_per_mwh, k ^ 1)
    hot_usd = size * along(plant.hot_usd_per_mw)
    kinds = zip(
        (0, *plant.cooling_hours),
        (1.0, along(plant.warm_ratio), along(plant.cold_ratio)),
        (plant.hot_minutes, plant.warm_minutes, plant.cold_minutes),
        strict=True,
    )
    return {
        "id": f"{plant.name}-{k + 1}",
        "fuel": plant.fuel,
        "p_min_mw": round(size * along(plant.minimum_share)),
        "p_max_mw": size,
        # The marginal cost rises by a quarter over the range, and no-load is about a tenth of the full cost.
        "cost": {"a": round(price / size / 8, 6), "b": round(price, 2), "c": round(price * size / 8)},
        "ramp_up_mw_per_min": round(size * along(plant.ramp_up_percent) / 100, 2),
        "ramp_down_mw_per_min": size * _RAMP_DOWN_PERCENT[plant.fuel] / 100,
        "min_up_minutes": 30 * round(2 * along(plant.min_up_hours)),
        "min_down_minutes": 30 * round(2 * along(plant.min_down_hours)),
        "max_starts_per_day": round(along(plant.starts_per_day)),
        "starts": [
            {
                "after_off_minutes": 60 * hours,
                "cost_usd": round(hot_usd * ratio),
                "prepare_minutes": 5 * round(along(minutes) / 5),
            }
            for hours, ratio, minutes in kinds
        ],
        "stop_cost_usd": round(hot_usd / 10),
    }
