"""Fleets, what happened to them and what was forecast, from public data (see docs/benchmarks.md)."""

import csv
from datetime import UTC, date, datetime
from typing import Any, NamedTuple

import numpy as np

from benchmarks.data import data_folder
from rruc.demo import demo_fleet
from rruc.formats import FleetOptions, Series, read_fleet, read_series
from rruc.replay.options import ReplayOptions
from rruc.replay.run import Replay
from rruc.schema.fleet import FleetSpec
from rruc.schema.fleet_rules import parse_fleet
from solver.arrays import Floats

PERIOD_MINUTES = 5
PER_HOUR = 60 // PERIOD_MINUTES
HORIZON_HOURS = 36
FERC_CASE = "ferc/2015-07-01_lw"
JANUARY, APRIL, JULY = date(2020, 1, 27), date(2020, 4, 3), date(2020, 7, 6)
RTS_SOURCE = (
    "RTS-GMLC is pglib-uc's fleet of the first day, in `step`, with σ = 50 MW. Its series are those of "
    "GridMod/RTS-GMLC (DOE/NREL/ALLIANCE): real-time wind, and the day-ahead series for the rest."
)
PJM_SOURCE = "PJM's demand is that of U.S. EIA Form EIA-930, from 17 June 2025."
_DAY_AHEAD = ("WIND/DAY_AHEAD_wind", "PV/DAY_AHEAD_pv", "RTPV/DAY_AHEAD_rtpv", "Hydro/DAY_AHEAD_hydro")


class Scenario(NamedTuple):
    spec: FleetSpec
    actual: Series
    forecast: Series | None  # None: made from the actual series
    options: ReplayOptions

    def changed(self, **options: Any) -> "Scenario":
        return self._replace(options=ReplayOptions(**(dict(self.options) | options)))

    def shortened(self) -> "Scenario":
        """For a quick run: an hour of warm-up, and two more."""
        return self.changed(warm_up_hours=1, hours=3)

    def with_fleet(self, **fields: Any) -> "Scenario":
        return self._replace(spec=parse_fleet(self.spec.as_json() | fields))

    def replay(self) -> Replay:
        return Replay(self.spec, self.actual, self.options, self.forecast)


def pglib_fleet(case: str, model: str) -> FleetSpec:
    options = FleetOptions.model_validate({"model": model, "period_minutes": PERIOD_MINUTES})
    return read_fleet((data_folder() / "pglib-uc" / f"{case}.json").read_bytes(), options).spec


def pjm_week(spec: FleetSpec) -> Scenario:
    """Seven days of PJM's demand after one of warm-up. Forecasts are hourly, and err by 2% a day ahead."""
    series = read_series((data_folder() / "pjm-demand-2025-06.csv").read_bytes())
    options = ReplayOptions(warm_up_hours=24, hours=192, sigma_mw=1000, lookahead=True, forecast_error=0.02)
    return Scenario(spec, series, None, options)


def ferc_week(model: str, case: str = FERC_CASE) -> Scenario:
    return pjm_week(pglib_fleet(case, model))


def demo_week() -> Scenario:
    return pjm_week(demo_fleet()).changed(demand_scale=0.05)


def rts_gmlc(day: date, hours: int = 36, exact: bool = False) -> Scenario:
    """pglib-uc's fleet of that day, with the real-time wind and the day-ahead series of GridMod/RTS-GMLC.

    `hours` follow 12 of warm-up. With `exact`, the forecast is what happens.
    """
    spec, warm_up = pglib_fleet(f"rts_gmlc/{day}", "step"), 12
    span = warm_up + hours + HORIZON_HOURS
    demand = _by_period(np.sum(list(_columns("Load/DAY_AHEAD_regional_Load", day, span).values()), axis=0))
    expected = {unit: _by_period(mw) for name in _DAY_AHEAD for unit, mw in _columns(name, day, span).items()}
    real = expected | _columns("WIND/REAL_TIME_wind", day, span * PER_HOUR)
    none, start = np.zeros(len(demand)), datetime(day.year, day.month, day.day, tzinfo=UTC)
    document = spec.as_json()
    ids = []
    for unit in document["units"]:
        if unit["kind"] == "renewable":  # the case's maximum is only the most of its own two days
            ids.append(unit["id"])
            unit["p_max_mw"] = max(float(most.get(unit["id"], none).max()) for most in (real, expected))

    def series(most: dict[str, Floats]) -> Series:
        # The solar thermal plant gives nothing, as in pglib-uc.
        return Series(start, PERIOD_MINUTES, demand, available={i: (none, most.get(i, none)) for i in ids})

    options = ReplayOptions(
        warm_up_hours=warm_up, hours=warm_up + hours, sigma_mw=50, lookahead=True, fine_hours=4
    )
    return Scenario(parse_fleet(document), series(real), None if exact else series(expected), options)


def _columns(name: str, day: date, rows: int) -> dict[str, Floats]:
    path = data_folder() / "rts-gmlc" / "timeseries_data_files" / f"{name}.csv"
    with path.open(encoding="utf-8", newline="") as file:
        header, *lines = csv.reader(file)
    first = next(k for k, line in enumerate(lines) if date(*map(int, line[:3])) == day)
    return dict(zip(header[4:], np.array(lines[first : first + rows], float).T[4:], strict=True))


def _by_period(hourly: Floats) -> Floats:
    """On straight lines between the hours' midpoints."""
    middles = (np.arange(len(hourly) * PER_HOUR) + 0.5) / PER_HOUR
    return np.interp(middles, np.arange(len(hourly)) + 0.5, hourly)
