"""Quantities that are valid, but far from anything that the fleet could mean: kW or GW taken for MW."""

from collections.abc import Iterator, Sequence

import numpy as np

from rruc.errors import Fault
from rruc.schema.commit import CommitRequest
from rruc.schema.plan import ForecastSpec
from solver.fleet import Fleet
from solver.inputs import Telemetry

# Shares of the capacity. They leave room for any real shortage or trough, and catch a factor of 1,000.
MOST_SHARE = 2.0
LEAST_DEMAND_SHARE = 0.002
MOST_SIGMA_SHARE = 0.5
METER_MW = 1.0  # by which a reading of even the smallest unit may be off


def implausible_in_call(request: CommitRequest, fleet: Fleet, telemetry: Telemetry | None) -> list[Fault]:
    """`telemetry` is the request's, as arrays."""
    capacity = float(fleet.units.p_max_mw.sum())
    found = [*_outside([request.demand_mw], "/demand_mw", capacity, LEAST_DEMAND_SHARE)]
    if request.forecast is None:
        # The extremes are of the net demand, which renewables can bring near 0.
        least = 0.0 if len(fleet.renewables) else LEAST_DEMAND_SHARE
        for name in ("demand_max_72h_mw", "demand_min_72h_mw"):
            found += _outside([getattr(request, name) or 0.0], f"/{name}", capacity, least)
    for k, amount in enumerate(request.reserves or ()):
        found += _outside([amount.mw], f"/reserves/{k}/mw", capacity)
    found += implausible_in_forecast(request.forecast, request.demand_sigma_mw, fleet)
    return [*found, *_readings(telemetry, fleet)] if telemetry else found


def implausible_in_forecast(forecast: ForecastSpec | None, sigma_mw: float, fleet: Fleet) -> list[Fault]:
    capacity = float(fleet.units.p_max_mw.sum())
    found = [*_outside([sigma_mw], "/demand_sigma_mw", capacity, most=MOST_SIGMA_SHARE)]
    if forecast:
        found += _outside(forecast.demand_mw, "/forecast/demand_mw/{}", capacity, LEAST_DEMAND_SHARE)
        found += _outside(forecast.reserve_mw or (), "/forecast/reserve_mw/{}", capacity)
        for k, series in enumerate(forecast.reserves or ()):
            found += _outside(series.mw, f"/forecast/reserves/{k}/mw/{{}}", capacity)
    return found


def _outside(
    values: Sequence[float], pointer: str, capacity_mw: float, least: float = 0.0, most: float = MOST_SHARE
) -> Iterator[Fault]:
    """The first such value, with its place in the braces of `pointer`. Nothing at all is a fair demand."""
    for k, mw in enumerate(values):
        if (high := abs(mw) > most * capacity_mw) or 0.0 < mw < least * capacity_mw:
            size, unit = ("far too much", "kW") if high else ("next to nothing", "GW")
            detail = f"{mw:,.10g} MW is {size} for a fleet of {capacity_mw:,.6g} MW; is it in {unit}?"
            yield Fault(detail, pointer.format(k))
            return


def _readings(telemetry: Telemetry, fleet: Fleet) -> Iterator[Fault]:
    """The first such reading, and how many more there are. A small negative one is a unit's own load."""
    p_max_mw, mw = fleet.units.p_max_mw[telemetry.unit], telemetry.power_mw
    places = np.flatnonzero((mw > MOST_SHARE * p_max_mw + METER_MW) | (mw < -p_max_mw / 2 - METER_MW))
    for k in places[:1]:
        detail = f"{mw[k]:,.10g} MW is far outside the range of a unit of {p_max_mw[k]:,.6g} MW"
        more = f", and {len(places) - 1:,} more are outside theirs" if len(places) > 1 else ""
        guess = "is it in kW?" if mw[k] > 0 else "is its sign right?"
        yield Fault(f"{detail}{more}; {guess}", f"/telemetry/{k}/power_mw", unit=fleet.ids[telemetry.unit[k]])
