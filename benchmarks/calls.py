"""A real fleet at any size, and the calls that take it through its days."""

from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
import orjson

from benchmarks.data import data_folder
from rruc.formats import FleetOptions, Series, read_fleet, read_series
from rruc.replay.scaling import scale_system
from rruc.schema.fleet import FleetSpec

FIRST_PERIOD = datetime(2025, 6, 23, tzinfo=UTC)
PERIOD = timedelta(minutes=5)
HOURS = 36


class Caller:
    """Repeats the first day of the series."""

    def __init__(self, spec: FleetSpec, series: Series) -> None:
        self.spec, self.document = spec, orjson.dumps(spec.as_json())
        self._demand = series.demand_mw[:24]
        self._available = {unit: high[:24] for unit, (_, high) in series.available.items()}
        self._net = self._demand - sum(self._available.values())

    def body(self, fleet: str, period: int, forecast: bool = False) -> dict[str, Any]:
        def at(hourly: np.ndarray, hours: Any = 0.0) -> Any:
            return (
                np.interp(period / 12 + hours, np.arange(24), hourly, period=24)
                .round(2)
                .clip(0, hourly.max())
                .tolist()
            )

        body = {
            "fleet": fleet,
            "period_start": (FIRST_PERIOD + period * PERIOD).isoformat(),
            "demand_mw": at(self._demand),
            "demand_max_72h_mw": float(self._net.max()),
            "demand_min_72h_mw": float(self._net.min()),
            "demand_sigma_mw": 0.006 * float(self._net.max()),
            "available": [{"id": unit, "max_mw": at(high)} for unit, high in self._available.items()],
        }
        if forecast:
            middles = np.arange(HOURS) + 0.5
            available = [{"id": unit, "max_mw": at(high, middles)} for unit, high in self._available.items()]
            body["forecast"] = {"demand_mw": at(self._demand, middles), "available": available}
        return body


def ferc_caller(thermal_units: int) -> Caller:
    """`ferc/2015-07-01_lw` in the `ramp` model at five minutes, with copies of its units beyond 978."""
    data = (data_folder() / "pglib-uc" / "ferc" / "2015-07-01_lw.json").read_bytes()
    spec = read_fleet(data, FleetOptions(model="ramp", period_minutes=5)).spec
    copies = 1 if thermal_units == 978 else thermal_units / len(spec.units)
    return Caller(*scale_system(spec, read_series(data), copies)[:2])
