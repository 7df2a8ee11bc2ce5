"""Small fleets with networks, whose answers can be worked out by hand."""

from typing import Any

Raw = dict[str, Any]


def line(name: str, from_bus: str, to_bus: str, **fields: object) -> Raw:
    return {"id": name, "from_bus": from_bus, "to_bus": to_bus, "reactance_pu": 0.1, **fields}


def unit(name: str, bus: str, usd_per_mwh: float, **fields: object) -> Raw:
    return {"id": name, "bus": bus, "p_min_mw": 0, "p_max_mw": 300, "cost": {"b": usd_per_mwh}, **fields}


def hill_and_town(**settings: object) -> Raw:
    """Coal at $10 can send the town 80 MW, which one line may carry after the loss of the other."""
    limits = {"limit_mw": 60, "emergency_limit_mw": 80}
    return {
        "settings": {"model": "step", "period_minutes": 60, **settings},
        "network": {
            "buses": [{"id": "hill", "zone": "north"}, {"id": "town", "load_share": 1}],
            "lines": [line("east", "hill", "town", **limits), line("west", "hill", "town", **limits)],
            "contingencies": "all",
        },
        "units": [unit("coal", "hill", 10), unit("gas", "town", 50)],
    }


def triangle() -> Raw:
    """For 150 MW, G1 gives 90 and G2 60. The flows are 10, 70 and 80, and the prices $10, $50 and $90."""
    return {
        "settings": {"model": "step", "period_minutes": 60},
        "network": {
            "buses": [{"id": "1"}, {"id": "2"}, {"id": "3", "load_share": 1}],
            "lines": [line("1-2", "1", "2"), line("2-3", "2", "3"), line("1-3", "1", "3", limit_mw=80)],
        },
        "units": [unit("G1", "1", 10), unit("G2", "2", 50)],
    }
