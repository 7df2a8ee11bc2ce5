"""Cases of the IEEE PES Power Grid Lib, pglib-uc."""

from datetime import UTC, datetime
from typing import Any

import numpy as np

from app.formats.results import Series
from app.validation import load_json

CASE_START = datetime(2000, 1, 1, tzinfo=UTC)


def fleet_document(case: dict[str, Any]) -> dict[str, Any]:
    units = [_thermal(name, unit) for name, unit in case["thermal_generators"].items()]
    for name, unit in case.get("renewable_generators", {}).items():
        units.append({"id": name, "kind": "renewable", "p_max_mw": max(unit["power_output_maximum"])})
    return {"settings": {"model": "step", "period_minutes": 60}, "units": units}


def _thermal(name: str, unit: dict[str, Any]) -> dict[str, Any]:
    on = unit["unit_on_t0"]
    return {
        "id": name,
        "p_min_mw": unit["power_output_minimum"],
        "p_max_mw": unit["power_output_maximum"],
        "cost": {
            "points": [{"mw": p["mw"], "usd_per_hour": p["cost"]} for p in unit["piecewise_production"]]
        },
        "ramp_up_mw_per_min": unit["ramp_up_limit"] / 60,
        "ramp_down_mw_per_min": unit["ramp_down_limit"] / 60,
        "start_limit_mw": unit["ramp_startup_limit"],
        "stop_limit_mw": unit["ramp_shutdown_limit"],
        "min_up_minutes": unit["time_up_minimum"] * 60,
        "min_down_minutes": unit["time_down_minimum"] * 60,
        "starts": [{"after_off_minutes": s["lag"] * 60, "cost_usd": s["cost"]} for s in unit["startup"]],
        "must_run": bool(unit["must_run"]),
        "initial": {
            "state": "on" if on else "off",
            "power_mw": unit["power_output_t0"],
            "minutes_in_state": unit["time_up_t0" if on else "time_down_t0"] * 60,
        },
    }


def read_forecast(data: bytes) -> Series | None:
    """A case's own demand, reserves and renewables; None for a file that has none."""
    case = load_json(data) if data.lstrip().startswith(b"{") else None
    if not isinstance(case, dict) or "thermal_generators" not in case:
        return None
    available = {
        name: (np.array(unit["power_output_minimum"], float), np.array(unit["power_output_maximum"], float))
        for name, unit in case.get("renewable_generators", {}).items()
    }
    return Series(
        CASE_START, 60, np.array(case["demand"], float), np.array(case["reserves"], float), available
    )
