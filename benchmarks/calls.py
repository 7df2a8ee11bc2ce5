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
HOUR = timedelta(hours=1)
HOURS = 36
PJM_MIDNIGHT = datetime(2025, 6, 18, 4, tzinfo=UTC)
SIGMA_MW = 1000.0


class Caller:
    """Repeats the first day of the series."""

    def __init__(self, spec: FleetSpec, series: Series) -> None:
        self.spec, self.document = spec, orjson.dumps(spec.as_json())
        self._demand = series.demand_mw[:24]
        self._available = {unit: high[:24] for unit, (_, high) in series.available.items()}
        self._net = self._demand - sum(self._available.values())

    def body(self, fleet: str, period: int) -> dict[str, Any]:
        def at(hourly: np.ndarray) -> Any:
            return (
                np.interp(period / 12, np.arange(24), hourly, period=24)
                .round(2)
                .clip(0, hourly.max())
                .tolist()
            )

        return {
            "fleet": fleet,
            "period_start": (FIRST_PERIOD + period * PERIOD).isoformat(),
            "demand_mw": at(self._demand),
            "demand_max_72h_mw": float(self._net.max()),
            "demand_min_72h_mw": float(self._net.min()),
            "demand_sigma_mw": 0.006 * float(self._net.max()),
            "available": [{"id": unit, "max_mw": at(high)} for unit, high in self._available.items()],
        }


def _ferc_system(thermal_units: int) -> tuple[FleetSpec, Series, float]:
    data = (data_folder() / "pglib-uc" / "ferc" / "2015-07-01_lw.json").read_bytes()
    spec = read_fleet(data, FleetOptions(model="ramp", period_minutes=5)).spec
    copies = 1 if thermal_units == 978 else thermal_units / len(spec.units)
    return scale_system(spec, read_series(data), copies)


def ferc_caller(thermal_units: int) -> Caller:
    """`ferc/2015-07-01_lw` in the `ramp` model at five minutes, with copies of its units beyond 978."""
    return Caller(*_ferc_system(thermal_units)[:2])


def steered_day(thermal_units: int, fleet: str, periods: int) -> tuple[FleetSpec, list[bytes]]:
    """The same fleet, and calls with PJM's demand from midnight on 18 June 2025 and the case's own wind.

    The demand lies on straight lines between the hours' midpoints. Each call has the next 36 hourly means as
    its forecast, from the hour in which it falls.
    """
    spec, case, factor = _ferc_system(thermal_units)
    pjm = read_series((data_folder() / "pjm-demand-2025-06.csv").read_bytes())
    demand = factor * pjm.demand_mw[(PJM_MIDNIGHT - pjm.start) // HOUR :][: 24 + HOURS]
    wind = {unit: np.resize(high[:24], len(demand)) for unit, (_, high) in case.available.items()}

    def now(hourly: np.ndarray, period: int) -> float:
        return float(np.interp((period + 0.5) / 12, np.arange(len(hourly)) + 0.5, hourly))

    def body(period: int) -> bytes:
        hour = period // 12
        forecast = {
            "start": PJM_MIDNIGHT + hour * HOUR,
            "demand_mw": demand[hour:][:HOURS].tolist(),
            "available": [{"id": unit, "max_mw": mw[hour:][:HOURS].tolist()} for unit, mw in wind.items()],
        }
        call = {
            "fleet": fleet,
            "period_start": PJM_MIDNIGHT + period * PERIOD,
            "demand_mw": now(demand, period),
            "demand_sigma_mw": factor * SIGMA_MW,
            "available": [{"id": unit, "max_mw": now(mw, period)} for unit, mw in wind.items()],
        }
        return orjson.dumps({**call, "forecast": forecast})

    return spec, [body(period) for period in range(periods)]


def network_day(case: str, fleet: str, periods: int, steered: bool) -> tuple[FleetSpec, list[bytes]]:
    """One of UnitCommitment.jl's networks at five minutes, and calls with its first day's demand by bus.

    A steered call has the next 36 hours by bus, with the case's reserve. The day repeats.
    """
    data = (data_folder() / "ucjl" / "matpower" / f"{case}-2017-02-01.json.gz").read_bytes()
    spec, series = read_fleet(data, FleetOptions(period_minutes=5)).spec, read_series(data)
    buses, by_bus = list(series.bus_demand_mw), np.array(list(series.bus_demand_mw.values()))[:, :24].round(3)
    total = by_bus.sum(0)

    def entries(mw: np.ndarray) -> list[dict[str, Any]]:
        return [{"id": bus, "demand_mw": own} for bus, own in zip(buses, mw.tolist(), strict=True)]

    def body(period: int) -> bytes:
        hour, share = divmod(max((period + 0.5) / 12 - 0.5, 0.0), 1.0)
        mw = by_bus.take((int(hour), int(hour) + 1), axis=1, mode="wrap") @ (1.0 - share, share)
        call = {
            "fleet": fleet,
            "period_start": FIRST_PERIOD + period * PERIOD,
            "bus_demand": entries(mw.round(3)),
        }
        if not steered:
            return orjson.dumps(
                {**call, "demand_max_72h_mw": float(total.max()), "demand_min_72h_mw": float(total.min())}
            )
        hours = (period // 12 + np.arange(HOURS)) % 24
        forecast = {
            "start": FIRST_PERIOD + period // 12 * HOUR,
            "bus_demand": entries(by_bus[:, hours]),
            "reserve_mw": None if series.reserve_mw is None else series.reserve_mw[hours].tolist(),
        }
        return orjson.dumps({**call, "forecast": forecast})

    return spec, [body(period) for period in range(periods)]
